"""The six tests that a conditional can make of W."""

from graphprogram.core.deadline import Deadline
from graphprogram.execution.contents import Contents
from graphprogram.execution.working_graph import WorkingGraph
from graphprogram.language.program import Condition, CountTest, OntologyTest, RelationshipTest, SizeTest


def holds(condition: Condition, w: WorkingGraph, contents: Contents, deadline: Deadline) -> bool:
    match condition:
        case SizeTest():
            return bool(w.nodes) == (condition.test == "has_results")
        case CountTest(test="count_gte"):
            return len(w.nodes) >= condition.value
        case CountTest():
            return len(w.nodes) <= condition.value
        case OntologyTest():
            return any(node.ontology == condition.ontology for node in contents.nodes(w.nodes, deadline))
        case RelationshipTest():
            return w.has_link(condition.type)
