"""A client's file, which is changed only if all of it is understood, and only after a backup."""

import itertools
import json
import os
import stat
import tempfile
from pathlib import Path

from graphprogram.core.errors import InputError, UnavailableError
from graphprogram.core.values import Json
from graphprogram.storage.files import publish


class ClientFile:
    """A file as it was when it was read. A symbolic link is followed, and stays one."""

    def __init__(self, path: Path) -> None:
        self.path = Path(os.path.realpath(path))
        self._content = self._read()

    def servers(self, key: str) -> dict[str, Json]:
        servers: dict[str, Json] = self._document(key)[key]
        return servers

    def with_server(self, key: str, name: str, entry: Json) -> bytes | None:
        """The content with a server added or replaced, or None if it has that one already."""
        document = self._document(key)
        if document[key].get(name) == entry:
            return None
        document[key][name] = entry
        # Half a surrogate pair goes back to the escape that it was read from.
        return (json.dumps(document, indent=2, ensure_ascii=False) + "\n").encode(errors="backslashreplace")

    def replace(self, content: bytes, *, private: bool = False) -> Path | None:
        """Write new content, and give the backup's path if there was any other."""
        if content == self._content:
            return None
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            mode = 0o600 if private or self._content is None else stat.S_IMODE(self.path.stat().st_mode)
            with tempfile.TemporaryDirectory(dir=self.path.parent) as folder:
                draft = Path(folder, self.path.name)
                draft.write_bytes(content)
                if self._read() != self._content:
                    raise UnavailableError(
                        f"{self.path} has just changed.", "Close the client, and try again."
                    )
                backup = None if self._content is None else self._back_up(self._content)
                draft.chmod(mode)
                publish(draft, self.path)
        except OSError as error:
            raise UnavailableError(
                f"{self.path} cannot be written: {error.strerror}.", "Check its permissions and free space."
            ) from None
        return backup

    def _read(self) -> bytes | None:
        try:
            return self.path.read_bytes()
        except FileNotFoundError:
            return None
        except OSError as error:
            raise UnavailableError(
                f"{self.path} cannot be read: {error.strerror}.", "Check its permissions."
            ) from None

    def _document(self, key: str) -> dict[str, Json]:
        try:
            text = (self._content or b"").decode("utf-8-sig")
            document = json.loads(text, object_pairs_hook=_object) if text.strip() else {}
            json.dumps(document, allow_nan=False)
        except json.JSONDecodeError as error:
            raise self._left_alone(
                f"line {error.lineno} is not plain JSON, perhaps for a comment or a comma"
            ) from None
        except UnicodeDecodeError:
            raise self._left_alone("it is not UTF-8") from None
        except KeyError as error:
            raise self._left_alone(f"an object has the key {str(error)[:80]} twice") from None
        except (ValueError, RecursionError):
            raise self._left_alone("it has a number or a depth that could not be written back") from None
        if not isinstance(document, dict) or not isinstance(document.setdefault(key, {}), dict):
            raise self._left_alone(f"it is not an object whose `{key}` is an object")
        return document

    def _left_alone(self, cause: str) -> InputError:
        return InputError(
            f"{self.path} is left alone: {cause}.", "Add the entry by hand, or correct the file."
        )

    def _back_up(self, content: bytes) -> Path:
        """Write a copy that only its owner can read, as it may hold passwords. None is ever overwritten."""
        names = (self.path.with_name(f"{self.path.name}.backup-{number}") for number in itertools.count(1))
        backup = next(name for name in names if not os.path.lexists(name))
        backup.touch(0o600, exist_ok=False)
        backup.write_bytes(content)
        return backup


def _object(members: list[tuple[str, Json]]) -> dict[str, Json]:
    found: dict[str, Json] = {}
    for key, value in members:
        if key in found:
            raise KeyError(key)
        found[key] = value
    return found
