"""Programs and blocks with awkward text in every place that holds text."""

from typing import get_args

from hypothesis import strategies as st

from graphprogram.core.grounding import EPISTEMIC_STATUSES
from graphprogram.cypher.literals import quote_name, quote_string
from graphprogram.language.program import ParamType, Returns
from tests.programs import conditional, cypher, group

AWKWARD = [
    ";",
    "--",
    "\n-- ",
    "\n",
    "\n\n",
    "\r",
    "{",
    "}",
    "'",
    '"',
    "\\",
    "`",
    "```",
    "$x",
    "@api",
    "@param",
    "@block ",
    "//",
    "/*",
    " ",
    "Step 1: ",
    "Name: ",
    "- MATCH",
    "é",
    "\u2028",
]
text = st.lists(st.sampled_from(AWKWARD) | st.text(max_size=3) | st.just("word"), max_size=5).map("".join)
some_text = text.filter(bool)
numbers = st.integers(-(2**63), 2**63 - 1) | st.floats(allow_nan=False, allow_infinity=False)
json_values = st.recursive(
    st.none() | st.booleans() | numbers | text,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(text, inner, max_size=2),
    max_leaves=3,
)
json_objects = st.dictionaries(text, json_values, max_size=2)
operators = st.sampled_from("+-&=?!")
counts = st.integers(1, 6)

queries = (
    st.builds(
        lambda a, b: f"MATCH (a:{quote_name(a)} {{k: {quote_string(b)}}})\n--(b)\n\n-->(c) RETURN a.x\n- 1",
        some_text,
        text,
    )
    | st.sampled_from(
        [
            "RETURN 5\n-- 3",
            "RETURN 1 // the end; }",
            "RETURN 1;",
            "MATCH (n) WHERE EXISTS { (n)--() } RETURN n",
        ]
    )
    | some_text
)
conditions = (
    st.sampled_from(["empty", "has_results"])
    | st.fixed_dictionaries({"test": st.sampled_from(["count_gte", "count_lte"]), "value": numbers})
    | st.fixed_dictionaries({"test": st.just("has_ontology"), "ontology": text})
    | st.fixed_dictionaries({"test": st.just("has_relationship"), "type": text})
)
annotations = st.fixed_dictionaries(
    {
        "blockType": st.sampled_from(["search", "and", "limit", "enrich"]),
        "params": json_objects | st.fixed_dictionaries({"query": some_text}),
    }
)


def annotated(statements):
    return st.builds(
        dict.__or__, statements, st.fixed_dictionaries({}, optional={"label": text, "block": annotations})
    )


calls = st.fixed_dictionaries(
    {"type": st.just("api"), "endpoint": st.just("/search/concepts") | some_text, "params": json_objects}
)
statements = st.recursive(
    annotated(
        st.builds(cypher, queries, operators, limit=st.none() | counts)
        | st.fixed_dictionaries({"op": operators, "operation": calls})
    ),
    lambda inner: annotated(
        st.builds(
            conditional,
            conditions,
            st.lists(inner, min_size=1, max_size=2),
            st.lists(inner, max_size=2),
            operators,
        )
        | st.builds(group, st.lists(inner, min_size=1, max_size=2), operators)
    ),
    max_leaves=4,
)
scalars = text | numbers | st.booleans()
declarations = st.fixed_dictionaries(
    {"name": st.sampled_from(["a", "b_2", "IF"]), "type": st.sampled_from(get_args(ParamType))},
    optional={
        "default": scalars | st.lists(scalars, max_size=2),
        "description": text,
        "optional": st.booleans(),
        "enum": st.lists(scalars, min_size=1, max_size=2),
    },
)
programs = st.fixed_dictionaries(
    {"version": st.just(1), "statements": st.lists(statements, min_size=1, max_size=3)},
    optional={
        "metadata": st.fixed_dictionaries(
            {}, optional={"name": text, "description": text, "author": st.just("agent"), "created": text}
        ),
        "params": st.lists(declarations, max_size=2),
        "returns": st.sampled_from(get_args(Returns)),
    },
)


def block(kind, optional=None, **required):
    params = st.fixed_dictionaries(required, optional=optional)
    return st.fixed_dictionaries({"blockType": st.just(kind), "params": params}, optional={"label": text})


names = st.lists(some_text, min_size=1, max_size=2)
searching = {"similarity": st.floats(0, 1), "limit": counts, "ontology": text}
boundable = st.one_of(
    block("search", {"limit": counts}, query=some_text),
    block("vectorSearch", searching, query=some_text.filter(str.strip)),
    block("sourceSearch", searching, query=some_text.filter(str.strip)),
    block("selectConcept", conceptId=some_text),
    block(
        "neighborhood",
        {
            "depth": counts,
            "direction": st.sampled_from(["outgoing", "incoming", "both"]),
            "relationshipTypes": names,
        },
    ),
    block("pathTo", {"maxHops": counts}, targetConceptId=some_text),
    block("pathTo", {"maxHops": counts}, targetQuery=some_text),
    block("filterOntology", ontologies=names),
    block("filterEdge", relationshipTypes=names),
    block("filterNode", {"nodeLabels": names, "minConfidence": st.floats(0, 1)}),
    block("not", {"excludeProperty": st.sampled_from(["label", "ontology"])}, excludePattern=some_text),
    block("cypher", query=st.just("MATCH (n) RETURN n")),
)
statuses = st.lists(st.sampled_from(EPISTEMIC_STATUSES[:3]), max_size=2)
unboundable = block("enrich", {"fetchGrounding": st.booleans(), "fetchOntology": st.booleans()}) | block(
    "epistemicFilter", {"includeStatuses": statuses, "excludeStatuses": st.just(["CONTRADICTED"])}
)
combiners = st.lists(
    st.sampled_from([{"blockType": "and", "params": {}}, {"blockType": "or", "params": {}}]), max_size=1
)
limits = st.lists(counts.map(lambda count: {"blockType": "limit", "params": {"count": count}}), max_size=1)
groups = st.builds(lambda a, b, c: [*a, b, *c], combiners, boundable, limits) | st.builds(
    lambda a, b: [*a, b], combiners, unboundable
)
block_lists = st.lists(groups, min_size=1, max_size=4).map(
    lambda found: [each for group in found for each in group]
)
