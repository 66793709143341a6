"""What people call the columns and attributes that hold ids, ends, labels and types."""

import re

ID_NAMES = ("id", "nodeid", "conceptid")
END_NAMES = (
    ("source", "target"),
    ("from", "to"),
    ("sourceid", "targetid"),
    ("fromid", "toid"),
    ("startid", "endid"),
    ("src", "dst"),
    ("source", "destination"),
    ("sourcenode", "targetnode"),
    ("fromnode", "tonode"),
    ("node1", "node2"),
)
LABEL_NAMES = ("labels", "nodetype", "entitytype", "type", "kind")
TYPE_NAMES = (
    *("relationshiptype", "relationtype", "reltype", "edgetype", "type"),
    *("relationship", "relation", "predicate", "interaction", "kind", "label"),
)
NO_VALUE_WORDS = frozenset({"", "NULL", "\\N"})
"""What stands for a missing key. `NA` is not among them: it may be Namibia."""
DIRECTIONS = frozenset({"directed", "undirected", "mixed", "mutual"})
"""What Gephi writes as an edge's `type`, which says nothing of its meaning."""


def folded(name: str) -> str:
    """A name without its case and spacing, as those above are written."""
    return re.sub(r"[\s_\u200b\ufeff-]", "", name).casefold()


def split_list(text: str, delimiter: str) -> list[str]:
    """The items of a cell. A backslash keeps a delimiter inside an item."""
    if "\\" not in text:
        return [item.strip() for item in text.split(delimiter)]
    items = re.split(rf"(?<!\\){re.escape(delimiter)}", text)
    return [item.replace("\\" + delimiter, delimiter).strip() for item in items]


def split_labels(text: str, delimiter: str) -> list[str]:
    """`A;B`, or APOC's `:A:B`."""
    names = split_list(text[1:], ":") if text.startswith(":") else split_list(text, delimiter)
    return [name for name in names if name]
