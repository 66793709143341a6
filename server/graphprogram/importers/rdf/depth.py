"""The limits on what the RDF parser follows on the native stack, where an overflow ends the process."""

import re
from collections.abc import Iterator

from graphprogram.core.rdf.dataset import MAX_DEPTH
from graphprogram.importers.import_warnings import Place, shown
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.json_input import JsonObject, is_list, json_records

_JSON_DEPTH = 200
_DEFINITION_DEPTH = 32
# Every token that can hold `<<`, `#` or a quote. An unclosed string is taken whole, and so is read only once.
_TOKEN = re.compile(
    "|".join(
        [
            *(rf"{q * 3}(?:[^{q}\\]++|\\.|{q}(?!{q * 2}))*+(?:{q * 3})?" for q in "\"'"),
            *(rf"{q}(?:[^{q}\\\r\n]++|\\.)*+{q}?" for q in "\"'"),
            r"<<|>>|<[^<> \r\n]*+>|#[^\r\n]*+|\\.",
        ]
    ),
    re.DOTALL,
)


def check_quoting(text: str, file: InputFile) -> None:
    """Refuse triples that are quoted too deep, in Turtle and its relatives."""
    depth = 0
    for found in _TOKEN.finditer(text) if "<<" in text else ():
        depth += (found[0] == "<<") - (found[0] == ">>" and depth > 0)
        if depth > MAX_DEPTH:
            raise file.line(text.count("\n", 0, found.start()) + 1).error(
                f"quoted triples are nested more than {MAX_DEPTH} deep.",
                "Give the inner statements IRIs of their own.",
            )


def check_json_ld(file: InputFile) -> None:
    for place, record in json_records(file):
        level: list[object] = [record]
        for _ in range(_JSON_DEPTH):
            for holder in level:
                if isinstance(holder, dict) and "@context" in holder:
                    _check_context(holder["@context"], place)
            if not (level := [inner for holder in level for inner in _containers_in(holder)]):
                break
        else:
            raise place.error(f"the JSON is nested more than {_JSON_DEPTH} deep.", "Flatten it with `@id`.")


def _containers_in(holder: object) -> Iterator[object]:
    items = holder.values() if isinstance(holder, dict) else holder if is_list(holder) else ()
    return (item for item in items if isinstance(item, dict) or is_list(item))


def _check_context(given: object, place: Place) -> None:
    for context in given if isinstance(given, list) else [given]:
        if not isinstance(context, dict):
            continue
        named = {term: set(_named_by(term, context)) - {term} for term in context}
        needed = set(context)
        for _ in range(_DEFINITION_DEPTH):
            needed = set().union(*map(named.__getitem__, needed))
        if needed:
            raise place.error(
                f"the @context reaches {shown(min(needed))} through a circle of terms, "
                f"or through {_DEFINITION_DEPTH} or more.",
                "Define its terms by whole IRIs.",
            )


def _named_by(term: str, context: JsonObject) -> Iterator[str]:
    """The terms and prefixes that have to be defined before this one."""
    definition = context[term]
    members = definition if isinstance(definition, dict) else {"@id": definition}
    for text in (term, *(members.get(key) for key in ("@id", "@type", "@reverse", "@index"))):
        if isinstance(text, str):
            prefix, _, rest = text.partition(":")
            yield from (name for name in (text, text if rest.startswith("//") else prefix) if name in context)
