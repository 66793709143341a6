"""What people call the columns and attributes that hold ids, ends, labels and types."""

import re
from collections import Counter
from collections.abc import Sequence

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

_EXTENSIONS = re.compile(r"(?:\.\w{1,8})?(?:\.(?:gz|bz2|xz))?$", re.IGNORECASE)
_ROLE = r"(?:nodes?|vertices|vertex|edges?|edge_?list|links|rels?|relations?|relationships?)"
_PART = re.compile(r"^part[-_]?\d.*|(?:[-_. ]+(?:headers?|(?:part|chunk|batch)[-_]?\d+|\(?\d+\)?))+$", re.I)
_ROLE_AFFIX = re.compile(rf"^{_ROLE}(?:[-_. ]+|\d*$)|[-_. ]+{_ROLE}$|^(?:data|export|graph|\d+)$", re.I)


def file_stem(name: str) -> str:
    """A file's name without its extensions."""
    return _EXTENSIONS.sub("", name) or name


def telling_names(stems: Sequence[str]) -> list[str | None]:
    """The label or type that each file's name gives, if the names tell at least two kinds apart.

    `Person_nodes` gives `Person`, parts such as `Person-1` and `Person-2` share it, and `nodes` gives none.
    """
    names = [_ROLE_AFFIX.sub("", _PART.sub("", stem)) for stem in stems]
    unnumbered = Counter(name.rstrip("0123456789") for name in names)
    names = [bare if unnumbered[bare := name.rstrip("0123456789")] > 1 else name for name in names]
    names = [name.encode(errors="replace").decode() for name in names]
    are_telling = len({folded(name) for name in names if name}) > 1
    return [name if name and are_telling else None for name in names]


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
