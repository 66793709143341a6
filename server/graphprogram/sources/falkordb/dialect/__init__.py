"""FalkorDB's dialect, an older and looser Cypher. A query ends in a WITH whose `row` lists its columns."""

from graphprogram.sources.falkordb.dialect import clauses, expressions
from graphprogram.sources.remote.rewrites import SERVER_REWRITES, link_ids
from graphprogram.sources.translation.rewrites import formulas, loops
from graphprogram.sources.translation.writer import Dialect

FALKORDB = Dialect(
    "FalkorDB",
    (
        *SERVER_REWRITES,
        clauses.whole_query,
        clauses.hoist_patterns,
        clauses.hoist_size_and_exists,
        expressions.scoped_variable,
        expressions.searched_case,
        expressions.label_test,
        expressions.null_test,
        expressions.bracket_operands,
        expressions.search_map_parameter,
        formulas(expressions.FORMULAS),
        expressions.refuse_absent_functions,
        loops(str),
    ),
    node_id="id({0})",
    link_ids=link_ids("id"),
    path_parts=(expressions.FORMULAS["nodes", 1], expressions.FORMULAS["relationships", 1]),
    is_node="typeOf({0}) = 'Node'",
    unquotable=r"[`\x7f\x00\ud800-\udfff]",
)
