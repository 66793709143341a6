"""The server's log: one JSON object a line, on standard error, with no token or password."""

import datetime as dt
import json
import logging
import re

_SECRETS = re.compile(
    r"(?<=:)[^\s/@:]+(?=@)"  # In a URL.
    r"|(?:(?<=Bearer )|(?<=password=)|(?<=ed25519-private:))[^\s&'\"]+"
    r"|\bgp_[\w-]{20,}|\beyJ[\w-]+\.[\w-]+\.[\w-]*"
)


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": dt.datetime.fromtimestamp(record.created, dt.UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
            **({"traceback": self.formatException(record.exc_info)} if record.exc_info else {}),
        }
        # Nothing of ours logs a secret, but a library's message or a caller's path may hold one.
        return json.dumps(
            {
                key: _SECRETS.sub("***", value) if isinstance(value, str) else value
                for key, value in entry.items()
            }
        )


def log_to_stderr() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    logging.getLogger("graphprogram").setLevel(logging.INFO)
