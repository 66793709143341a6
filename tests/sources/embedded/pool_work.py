"""Work for a worker, in a module of its own so that the worker imports little."""

import time
from pathlib import Path
from typing import NamedTuple


class UntilFile(NamedTuple):
    """Tells the server its file's name, waits for the file, and answers with the name."""

    path: str

    def __call__(self, ask):
        ask(Path(self.path).name)
        while not Path(self.path).exists():
            time.sleep(0.01)
        return Path(self.path).name
