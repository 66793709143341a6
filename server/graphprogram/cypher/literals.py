"""Names and values written as literals, so that they cannot become syntax."""

_ESCAPES = str.maketrans({"\\": "\\\\", "'": "\\'", "\n": "\\n", "\r": "\\r", "\t": "\\t"})


def quote_name(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def readable_name(name: str) -> str:
    """A label, type or key as a person would write it: in backticks only when it needs them."""
    return name if name.isascii() and name.isidentifier() else quote_name(name)


def quote_string(text: str) -> str:
    return "'" + text.translate(_ESCAPES) + "'"
