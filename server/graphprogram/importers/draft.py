"""The graph as the files give it, before its edges are joined to its nodes."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from graphprogram.core.rdf.dataset import Dataset
from graphprogram.core.values import Properties
from graphprogram.importers.import_warnings import Place, Warnings, shown
from graphprogram.importers.options import ImportOptions, MissingEnds
from graphprogram.importers.spool import Spool
from graphprogram.importers.values import storable_name, storable_properties

# Plain tuples, because millions of them are pickled. Each ends with the two halves of its Place.
NodeRecord = tuple[str, tuple[str, ...], Properties, str, int]
"""Key, labels, properties."""
EdgeRecord = tuple[str, str, str, Properties, str, int]
"""The start's key, type, the end's key, properties."""


def space_prefix(space: str | None) -> str:
    """What stands before an id in its key. No id holds a NUL, so keys of different spaces never meet."""
    return f"{space}\0" if space else ""


def id_of(key: str) -> str:
    return key.replace("\0", ":")


class Draft:
    """What a format writes to. Nodes and edges may come in any order; a key is an id as the files use it."""

    def __init__(self, folder: Path, options: ImportOptions, warnings: Warnings) -> None:
        self.options = options
        self.warnings = warnings
        self.meta: dict[str, str] = {}
        self.dataset: Dataset | None = None
        """The quads of an RDF graph, of which the nodes and edges are a view."""
        self.missing_ends: MissingEnds = "refuse"
        """What the format calls for when the user has not chosen."""
        self.expects_nodes = False
        """The edges are in a form that comes with nodes, so a lack of any is worth a warning."""
        self.nodes = Spool[NodeRecord](folder)
        self.edges = Spool[EdgeRecord](folder)
        self.ids: dict[str, str] = {}
        """The concept_id for each key."""
        self.repeats: dict[str, list[NodeRecord]] = {}
        """The later nodes that claim a concept_id, which are not in `nodes`."""
        self.lone_ends: dict[str, Place] = {}
        """The keys in rows whose other end is empty. They are nodes wherever an edge's ends would be."""
        self.labels: set[str] = set()
        self.names_seen: set[str] = set()
        """Columns and attributes, against which the options that name one are checked."""
        self._taken: set[str] = set()
        self._not_text: set[str] = set()

    def add_node(
        self, place: Place, id_: object, labels: Iterable[object], properties: Mapping[str, object]
    ) -> None:
        key = storable_name(id_, "the node's id", place)
        if key in self.ids and isinstance(id_, str) == (key in self._not_text):
            raise place.error(
                f"one node has the id {shown(key)} as text and another not as text.",
                "Ids become text, so rename one of them.",
            )
        if not isinstance(id_, str):
            self._not_text.add(key)
        names = tuple(dict.fromkeys(storable_name(label, "a label", place) for label in labels))
        self.add_node_record((key, names, storable_properties(properties, place, self.warnings), *place))

    def add_edge(
        self, place: Place, start: object, type_: object, end: object, properties: Mapping[str, object]
    ) -> None:
        record = (
            storable_name(start, "the edge's start", place),
            self.options.default_type
            if type_ in (None, "")
            else storable_name(type_, "the edge's type", place),
            storable_name(end, "the edge's end", place),
            storable_properties(properties, place, self.warnings),
            *place,
        )
        self.edges.append(record)

    def add_node_record(self, record: NodeRecord) -> None:
        """Add a node whose names and values are known to be storable."""
        key, labels, properties, origin, number = record
        if properties.get("concept_id", "") != "":
            own = storable_name(properties["concept_id"], "`concept_id`", Place(origin, number))
            properties["concept_id"] = own
        else:
            own = id_of(key)
            properties.pop("concept_id", None)
        if not labels and self.options.default_label:
            record = key, (self.options.default_label,), properties, origin, number
        self.labels.update(record[1])
        concept_id = self.ids.setdefault(key, own)
        if concept_id in self._taken:
            self.repeats.setdefault(concept_id, []).append(record)
        else:
            self._taken.add(concept_id)
            self.nodes.append(record)

    def add_lone_end(self, place: Place, key: str | None) -> None:
        """Note a row that gives no edge, such as the root of a tree, and the one end that it may have."""
        self.warnings.count(
            "Rows that give no edge, because an end is empty, `NULL` or `\\N`",
            place,
            key and id_of(key),
            "If the word is a node's id, pass --keep-null.",
        )
        if key:
            self.lone_ends.setdefault(key, place)

    def warn_undirected(self, name: str) -> None:
        self.warnings.add(
            f"{name} has undirected edges. Each is stored once, from its source to its target: "
            "match them without an arrow, as in (a)--(b)."
        )

    def close(self) -> None:
        self.nodes.close()
        self.edges.close()
