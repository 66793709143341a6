"""A dataset as a property graph."""

import hashlib
import json
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cache, partial
from itertools import islice

from graphprogram.core.graph import LABEL_PROPERTIES
from graphprogram.core.rdf.dataset import ASKED, Dataset
from graphprogram.core.rdf.literals import value_of
from graphprogram.core.rdf.terms import DEFAULT_GRAPH, LABEL, STANDARD_PREFIXES, TYPE, Term, triple
from graphprogram.core.values import Properties
from graphprogram.importers.draft import Draft
from graphprogram.importers.import_warnings import Place
from graphprogram.storage.graph_format import LINK_TYPES

FACT = "Fact"

_Said = dict[Term, defaultdict[Term, dict[Term, None]]]
"""For each node, its predicates and their objects in order."""

_FACT_KEYS = ("subject", "predicate", "object")
_LINK_KEYS = ("predicate", "graphs")


def project(dataset: Dataset, draft: Draft) -> None:
    said: _Said = {}
    graphs: defaultdict[tuple[Term, Term, Term], list[str]] = defaultdict(list)

    def note_node(term: Term) -> None:
        if term.kind != "l" and term not in said:
            said[term] = defaultdict(dict)
            for part in term.parts[::2]:
                note_node(part)

    for subject, predicate, object_, graph in dataset.layer(ASKED):
        note_node(subject)
        note_node(object_)
        said[subject][predicate][object_] = None
        if object_.kind != "l" and not _is_class(predicate, object_):
            graphs[subject, predicate, object_].append("@default" if graph == DEFAULT_GRAPH else graph.value)

    naming, called = _Naming(dataset, said), cache(partial(_called, said))
    for number, (term, about) in enumerate(said.items(), 1):
        labels = [naming.classes[kind] for kind in about.get(TYPE, ()) if _is_class(TYPE, kind)]
        properties = naming.properties(about, literals_only=True)
        if term.parts:
            labels, properties = (
                [FACT, *labels],
                {"label": _sentence(term, called), **_parts(term), **properties},
            )
        draft.add_node(Place("RDF node", number), term.concept_id, labels, properties)
    for number, ((subject, predicate, object_), in_graphs) in enumerate(graphs.items(), 1):
        annotations = naming.properties(
            said.get(triple(subject, predicate, object_), {}), literals_only=False
        )
        properties = {"predicate": predicate.value, "graphs": in_graphs, **annotations}
        draft.add_edge(
            Place("RDF link", number),
            subject.concept_id,
            naming.predicates[predicate],
            object_.concept_id,
            properties,
        )
    linking = {predicate.value: naming.predicates[predicate] for _, predicate, _ in graphs}
    draft.meta[LINK_TYPES] = json.dumps(linking)


def _is_class(predicate: Term, object_: Term) -> bool:
    return predicate == TYPE and object_.kind == "i"


def _native(term: Term) -> object:
    if term.kind != "l":
        return term.concept_id
    return value.native if (value := value_of(term)) else term.value


def _parts(fact: Term) -> Properties:
    return dict(zip(_FACT_KEYS, map(_native, fact.parts), strict=True))


def _local_name(term: Term) -> str:
    return re.split("[#/:]", term.value.rstrip("#/:"))[-1] or "_"


def _sentence(fact: Term, called: Callable[[Term], str]) -> str:
    """A fact in words, with each part called what its own node is."""
    return " ".join(f"({_sentence(part, called)})" if part.parts else called(part) for part in fact.parts)


def _called(said: _Said, term: Term) -> str:
    texts = {
        _local_name(key): text for key, objects in said.get(term, {}).items() for text in islice(objects, 1)
    }
    named = next((texts[key] for key in LABEL_PROPERTIES if key in texts and texts[key].kind == "l"), term)
    return _local_name(named) if named.kind == "i" else named.value


class _Naming:
    """The names of IRIs: each one's local name, unless another has it or the projection needs it."""

    def __init__(self, dataset: Dataset, said: _Said) -> None:
        self._prefixes = {
            namespace: prefix for prefix, namespace in (STANDARD_PREFIXES | dataset.prefixes).items()
        }
        predicates = dict.fromkeys(predicate for about in said.values() for predicate in about)
        of_facts = {
            _local_name(predicate) for term, about in said.items() if term.parts for predicate in about
        }
        needed = {"label", "concept_id", *of_facts.intersection((*_FACT_KEYS, *_LINK_KEYS))}
        naming_nothing = (
            [TYPE] if all(kind.kind == "i" for about in said.values() for kind in about.get(TYPE, ())) else []
        )
        self.predicates = self._names(
            [predicate for predicate in predicates if predicate not in naming_nothing], needed
        )
        classes = (kind for about in said.values() for kind in about.get(TYPE, ()) if _is_class(TYPE, kind))
        self.classes = self._names(
            dict.fromkeys(classes), {FACT} if any(term.parts for term in said) else set()
        )

    def _names(self, iris: Collection[Term], needed: set[str]) -> dict[Term, str]:
        uses = Counter(map(_local_name, iris))
        taken, names = needed | uses.keys(), {}
        for iri in sorted(iris):
            name = local = _local_name(iri)
            if uses[local] > 1 or local in needed:
                prefix = self._prefixes.get(iri.value.removesuffix(local))
                name = f"{prefix}_{local}"
                if not prefix or name in taken:
                    name = f"{local}_{hashlib.sha256(iri.value.encode()).hexdigest()[:8]}"
                taken.add(name)
            names[iri] = name
        return names

    def properties(self, about: Mapping[Term, Iterable[Term]], *, literals_only: bool) -> Properties:
        """A node's properties, in which one value stands alone and several are a list."""
        properties: Properties = {}
        for predicate, objects in about.items():
            kept = [
                term
                for term in objects
                if term.kind == "l" or not (literals_only or _is_class(predicate, term))
            ]
            if predicate == LABEL and kept:
                properties["label"] = min(
                    kept, key=lambda term: (bool(term.language), not term.language.startswith("en"))
                ).value
                if len(kept) == 1:
                    continue
            if kept:
                properties[self.predicates[predicate]] = (
                    _native(kept[0]) if len(kept) == 1 else list(map(_native, kept))
                )
        return properties
