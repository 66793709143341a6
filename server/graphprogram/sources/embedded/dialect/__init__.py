"""The embedded engine's dialect: the rewrites that make KGLite answer as openCypher and Neo4j 5 would."""

from dataclasses import dataclass

from graphprogram.core.cache import query_cache
from graphprogram.cypher.parts import atom
from graphprogram.cypher.query import ParsedQuery
from graphprogram.sources.embedded.dialect import (
    functions,
    match,
    operators,
    projections,
    properties,
    subqueries,
)
from graphprogram.sources.embedded.dialect.optimizer_passes import unsafe_passes
from graphprogram.sources.embedded.dialect.writer import EmbeddedWriter, Vocabulary
from graphprogram.sources.embedded.encoding import CONCEPT_ID, EDGE_ROW
from graphprogram.sources.embedded.messages import PropertyIndex, ResultColumn
from graphprogram.sources.translation.rewrites import formulas, loops
from graphprogram.sources.translation.writer import Dialect, Translation

EMBEDDED = Dialect(
    "The embedded engine",
    (
        subqueries.whole_query,
        subqueries.call_subquery,
        subqueries.hoist_before_unwind,
        subqueries.refuse_procedures,
        subqueries.pattern_as_condition,
        subqueries.size_and_exists,
        subqueries.pattern_as_value,
        subqueries.subquery_as_value,
        match.match_in_steps,
        projections.with_in_stages,
        properties.read_property,
        properties.read_index,
        properties.prefix_map_keys,
        properties.expand_map_projection,
        properties.label_test,
        properties.element_functions,
        functions.constructors,
        formulas(functions.FORMULAS),
        functions.trim_characters,
        functions.round_to_places,
        functions.function_names,
        operators.bracket_operands,
        operators.split_comparisons,
        operators.arithmetic,
        operators.type_test,
        operators.slice_of_null,
        operators.one_test_a_branch,
        loops(atom),
    ),
    node_id=f"{{0}}.{CONCEPT_ID}",
    # As a value, an end node is its title, which holds the concept id.
    link_ids=f"[startNode({{0}}), type({{0}}), endNode({{0}}), {{0}}.{EDGE_ROW}]",
)


@dataclass(frozen=True)
class EmbeddedTranslation(Translation):
    columns: tuple[ResultColumn, ...]
    indexes: tuple[PropertyIndex, ...]
    disabled_passes: tuple[str, ...]


@query_cache
def translate(query: ParsedQuery, vocabulary: Vocabulary) -> EmbeddedTranslation:
    writer = EmbeddedWriter(query, EMBEDDED, vocabulary)
    written = Translation("", {}, {}, ()) if query.problems else writer.translation()
    return EmbeddedTranslation(
        **vars(written),
        columns=tuple(writer.columns),
        indexes=tuple(writer.indexes),
        disabled_passes=unsafe_passes(query),
    )
