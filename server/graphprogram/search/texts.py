"""The text that stands for a node in a search."""

import re
from collections.abc import Iterator

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import InputError
from graphprogram.core.graph import Node
from graphprogram.core.spelling import suggestion
from graphprogram.core.values import Json
from graphprogram.search.knowledge_model import CONCEPT, SOURCE, concept_label, properties_of
from graphprogram.search.request import Corpus
from graphprogram.sources.source import Snapshot

_PASSAGE_TEXT = "full_text"
_CONCEPT_TEXT = ("description", "search_terms")
_NOT_PROSE_KEY = re.compile(r"(?i:(.*[_ ])?(id|ids|uuid|hash)|ontology)|.*[a-z](Id|ID)")
_NOT_PROSE_VALUE = re.compile(r"\w+://\S+|[\d\W_TZ]*\d[\d\W_TZ]*|[\da-fA-F-]{32,}")
_SENTENCE_ENDS = (".", "!", "?", "。")


def passage_corpus(graph: Snapshot, deadline: Deadline) -> Corpus:
    """Where passages are searched. On a graph that has none, each concept's own text is its passage."""
    properties = properties_of(graph.schema(deadline), SOURCE)
    has_text = properties is not None and (
        _PASSAGE_TEXT in properties or SOURCE in graph.settings.text_properties
    )
    return "passages" if has_text else "concepts"


class Texts:
    """The texts of one corpus of a graph."""

    def __init__(self, graph: Snapshot, corpus: Corpus, deadline: Deadline) -> None:
        _check_settings(graph, deadline)
        schema = graph.schema(deadline)
        self.label = SOURCE if corpus == "passages" else concept_label(schema)
        self._chosen = graph.settings.text_properties
        self._is_rdf = graph.capabilities.quads is not None
        self.usual: tuple[str, ...] | None = None
        if corpus == "passages":
            self.usual = (_PASSAGE_TEXT,)
        elif set(_CONCEPT_TEXT).intersection(properties_of(schema, CONCEPT) or ()):
            self.usual = ("label", *_CONCEPT_TEXT)

    def of(self, node: Node) -> str:
        """A node's text, which is empty if it is not to be found."""
        if self._is_rdf and _has_no_iri(node):
            return ""
        chosen = [self._chosen[label] for label in node.labels if label in self._chosen]
        keys = [key for keys in chosen for key in keys] if chosen else self.usual
        if keys is None:
            parts = list(_prose(node)) or [node.label]
        else:
            parts = [_written(node.label if key == "label" else node.properties.get(key)) for key in keys]
        *first, last = list(dict.fromkeys(filter(None, parts))) or [""]
        return "".join(part + (" " if part.endswith(_SENTENCE_ENDS) else ". ") for part in first) + last


def _has_no_iri(node: Node) -> bool:
    return node.concept_id.startswith("_:") or (node.concept_id.startswith("fact:") and "Fact" in node.labels)


def _prose(node: Node) -> Iterator[str]:
    """A node's name, and whichever of its properties read as words."""
    if node.label != node.concept_id or not any(map(str.isdigit, node.label)):
        yield node.label
    for key, value in node.properties.items():
        if not _NOT_PROSE_KEY.fullmatch(key):
            items = value if isinstance(value, list) else [value]
            if text := _written([item for item in items if _is_prose(item)]):
                yield text


def _is_prose(value: Json) -> bool:
    # The length bound keeps the pattern, which backtracks, away from long texts.
    return isinstance(value, str) and not (len(value) <= 300 and _NOT_PROSE_VALUE.fullmatch(value))


def _written(value: Json) -> str:
    if isinstance(value, list | dict):
        return ", ".join(filter(None, map(_written, value.values() if isinstance(value, dict) else value)))
    return "" if value is None else str(value).strip()


def _check_settings(graph: Snapshot, deadline: Deadline) -> None:
    """Refuse a misspelt name, which would leave text out of every search unnoticed."""
    schema = graph.schema(deadline)
    if schema.sampled:
        return
    setting = f"`text_properties` of the graph `{graph.name}`"
    for label, keys in graph.settings.text_properties.items():
        known = properties_of(schema, label)
        if known is None:
            hint = suggestion(label, (found.name for found in schema.labels))
            raise InputError(f"{setting} names the label `{label}`, which no node has.", hint)
        for key in keys:
            if key not in (*known, "label"):
                raise InputError(f"{setting} names `{key}`, which no `{label}` has.", suggestion(key, known))
