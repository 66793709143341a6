"""Labels and types in formats that have only attributes, such as GraphML and node-link JSON."""

from collections.abc import Sequence
from functools import lru_cache

from graphprogram.core.values import Properties
from graphprogram.importers.draft import Draft
from graphprogram.importers.import_warnings import Place
from graphprogram.importers.names import DIRECTIONS, LABEL_NAMES, TYPE_NAMES, folded, split_labels

# These exist only to carry labels and types. Any other attribute that gives one is a property as well.
_CARRIERS = frozenset({"labelV", "labelE", "labels", "relationship_type"})
_TYPE_NAMES = ("labele", *TYPE_NAMES)
_TYPE_NAMES_BUT_LABEL = tuple(name for name in _TYPE_NAMES if name != "label")


def add_attributed_node(
    draft: Draft, place: Place, id_: object, attributes: Properties, default_label: str | None = None
) -> None:
    labels: Sequence[object] = ()
    for key in _candidates(tuple(attributes), draft.options.label_column, ("labelv", *LABEL_NAMES)):
        value = attributes[key]
        draft.names_seen.add(key)
        if isinstance(value, str):
            labels = split_labels(value, draft.options.array_delimiter)
        elif isinstance(value, list) and all(isinstance(item, str) and item for item in value):
            labels = value
        elif value is not None and key == draft.options.label_column:
            labels = [value]
        else:
            continue
        if key in _CARRIERS:
            del attributes[key]
        break
    draft.add_node(place, id_, labels or filter(None, [default_label]), attributes)


def add_attributed_edge(
    draft: Draft,
    place: Place,
    start: object,
    end: object,
    attributes: Properties,
    default_type: str | None = None,
    *,
    label_is_type: bool = True,
) -> None:
    type_: object = default_type
    usual = _TYPE_NAMES if label_is_type else _TYPE_NAMES_BUT_LABEL
    for key in _candidates(tuple(attributes), draft.options.type_column, usual):
        value = attributes[key]
        draft.names_seen.add(key)
        if key == draft.options.type_column or (
            value and isinstance(value, str) and value.lower() not in DIRECTIONS
        ):
            type_ = attributes.pop(key) if key in _CARRIERS else value
            break
    draft.add_edge(place, start, type_, end, attributes)


@lru_cache(maxsize=256)
def _candidates(keys: tuple[str, ...], chosen: str | None, usual: tuple[str, ...]) -> list[str]:
    return [key for name in ((folded(chosen),) if chosen else usual) for key in keys if folded(key) == name]
