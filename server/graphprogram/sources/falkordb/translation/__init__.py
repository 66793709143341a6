"""From the user's Cypher to the older and looser one that FalkorDB speaks."""

from functools import lru_cache

from graphprogram.cypher.query import ParsedQuery
from graphprogram.sources.falkordb.translation.queries import QueryTranslator
from graphprogram.sources.remote.cypher_text import Translation


@lru_cache(maxsize=256)
def translate(query: ParsedQuery, engine_ids: bool) -> Translation:
    """The text ends in a WITH whose variable `row` lists the query's columns."""
    return QueryTranslator(query, engine_ids=engine_ids).translation()
