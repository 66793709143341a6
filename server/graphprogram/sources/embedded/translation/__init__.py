"""From the user's Cypher to a query that the engine answers as openCypher and Neo4j 5 would."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from graphprogram.core.errors import QueryError
from graphprogram.core.values import Json
from graphprogram.cypher.problems import Problem
from graphprogram.cypher.query import ParsedQuery
from graphprogram.sources.embedded.messages import Fetch, Lookup
from graphprogram.sources.embedded.translation.base import Bound
from graphprogram.sources.embedded.translation.passes import unsafe_passes
from graphprogram.sources.embedded.translation.queries import QueryTranslator
from graphprogram.sources.embedded.translation.vocabulary import Vocabulary
from graphprogram.sources.translation.refusals import TooLongError


@dataclass(frozen=True, slots=True)
class Translation:
    text: str
    columns: tuple[Fetch, ...]
    problems: tuple[Problem, ...]
    """With any of these, the text is not to be run."""
    parameters: Mapping[Bound, str]
    spellings: Mapping[str, str]
    unsafe_passes: tuple[str, ...] = ()
    lookups: tuple[Lookup, ...] = ()

    def bind(self, params: Mapping[str, Json]) -> dict[str, Json]:
        """The values of the translated text's parameters."""
        bound = {}
        for (name, as_ids), engine_name in self.parameters.items():
            if name not in params:
                raise QueryError(f"The parameter `${name}` has no value.", "Give it one in `params`.")
            bound[engine_name] = _distinct_ids(name, params[name]) if as_ids else params[name]
        return bound


@lru_cache(maxsize=256)
def translate(query: ParsedQuery, vocabulary: Vocabulary) -> Translation:
    if query.problems:
        return Translation("", (), (), {}, {})
    translator = QueryTranslator(query, vocabulary)
    try:
        text, columns = translator.statement()
    except (RecursionError, TooLongError):
        translator.refusals.too_deep(query.tree)
        text, columns = "", ()
    return Translation(
        text,
        columns,
        translator.refusals.problems,
        translator.parameters,
        translator.spellings,
        unsafe_passes(query),
        tuple(translator.lookups),
    )


def _distinct_ids(name: str, value: Json) -> list[str]:
    if value is not None and not isinstance(value, list | tuple):
        raise QueryError(f"`IN ${name}` needs a list.", f"Give a list, or write `= ${name}`.")
    return list(dict.fromkeys(item for item in value or () if isinstance(item, str)))
