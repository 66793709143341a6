"""The warnings about statements that are valid and almost surely not what was meant."""

from collections.abc import Generator, Iterator, Sequence

from graphprogram.cypher import tree
from graphprogram.cypher.literals import readable_name
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.shapes import Kind, Shape
from graphprogram.language.issues import ADVICE, Issue
from graphprogram.language.program import (
    FILTERS,
    TOP,
    W_IDS,
    W_SCORES,
    ConditionalOp,
    GroupOp,
    Place,
    Statement,
    last_statements,
)
from graphprogram.validation.subject import Subject

_WITHOUT_NODES = {"-": "removes nothing", "&": "empties W", "=": "empties W", "!": "always aborts"}


def _may_hold_nodes(shape: Shape) -> bool:
    return _may_hold_nodes(shape.item) if shape.item else shape.kind in (Kind.NODE, Kind.PATH, Kind.ANY)


def _returns_nodes(query: ParsedQuery) -> bool:
    return any(_may_hold_nodes(column.shape) for column in query.analysis.columns)


def returns_no_node(subject: Subject) -> Iterator[Issue]:
    for step in subject.sound_queries:
        if step.selector or step.statement.op not in _WITHOUT_NODES or _returns_nodes(step.query):
            continue
        last = step.query.tree.branches[0].clauses[-1]
        nodes = [
            part.name
            for part in (*last.walk(), *step.query.parts)
            if isinstance(part, tree.Variable) and step.query.analysis.shape(part).kind is Kind.NODE
        ]
        message = f"The query returns no node, so `{step.statement.op}` {_WITHOUT_NODES[step.statement.op]}."
        hint = f"Return the node itself: `RETURN {nodes[0]}`." if nodes else "Name a node and return it."
        if step.statement.op == "=":
            hint += " For a table of values, use `+`."
        yield subject.query_issue("V060", message, hint, step, last.start)


def unfiltered_match(subject: Subject) -> Iterator[Issue]:
    for step in subject.sound_queries:
        if (
            step.selector
            or "group" in step.place.parts
            or step.statement.op in FILTERS
            or step.operation.limit
        ):
            continue
        for branch in step.query.tree.branches:
            parts = list(branch.walk())
            matches = [part for part in parts if isinstance(part, tree.Match)]
            summarises = not _returns_nodes(step.query) and any(
                isinstance(part, tree.Projection)
                and (part.distinct or part in step.query.analysis.aggregating)
                for part in parts
            )
            if matches and not summarises and not any(map(_narrows, parts)):
                message = "This match has no filter and no limit, so it returns everything of its kind."
                hint = "Add a WHERE or a LIMIT, or start from W with `WHERE n.concept_id IN $W_IDS`."
                yield subject.query_issue("V061", message, hint, step, matches[0].start)
                break


def _narrows(part: tree.Syntax) -> bool:
    match part:
        case tree.Match():
            return bool(part.where)
        case tree.Projection():
            return bool(part.where or part.limit)
        case tree.NodePattern() | tree.RelationshipPattern():
            return bool(part.where or part.properties)
    return isinstance(part, tree.Group) and bool(part.where)


def filter_on_empty(subject: Subject) -> Iterator[Issue]:
    adds_nothing = {step.place for step in subject.sound_queries if not _returns_nodes(step.query)}

    def follow(statements: Sequence[Statement], within: Place, empty: bool) -> Generator[Issue, None, bool]:
        """Report filters on an empty W, and return whether W must be empty after the statements."""
        for index, statement in enumerate(statements):
            place, operation = within.child(index), statement.operation
            if isinstance(operation, ConditionalOp):
                test = operation.condition.test
                then = yield from follow(operation.then, place.child("then"), empty or test == "empty")
                otherwise = yield from follow(
                    operation.else_, place.child("else"), empty or test == "has_results"
                )
                empty = then and otherwise
                continue
            finds_nothing = place in adds_nothing
            if isinstance(operation, GroupOp):
                finds_nothing = yield from follow(operation.statements, place.child("group"), True)
            if statement.op not in FILTERS:
                empty = finds_nothing and (empty or statement.op == "=")
            elif empty:
                message = f"W is always empty here, so `{statement.op}` has nothing to act on."
                yield subject.issue(
                    "V062", message, "Add nodes with `+` first, or use `+` here.", place, "op"
                )
        return empty

    yield from follow(subject.program.statements, TOP, not subject.use.inherits)


def rows_of_a_filter(subject: Subject) -> Iterator[Issue]:
    last = last_statements(subject.program.statements) if subject.program.returns == "rows" else {}
    for step in subject.sound_queries:
        op, query = step.statement.op, step.query
        is_about_w = op == "&" and W_IDS in query.parameters
        only_elements = all(column.shape.only_elements for column in query.analysis.columns)
        if step.place in last and op in FILTERS and only_elements and not (is_about_w or step.selector):
            message = f"`@return rows` gives all that this query finds, and not what `{op}` leaves in W."
            yield subject.issue("V063", message, "For W, write `@return nodes`.", step.place, "op")


def limit_in_a_filter(subject: Subject) -> Iterator[Issue]:
    for step in subject.sound_queries:
        op, query = step.statement.op, step.query
        if step.selector or op not in FILTERS or query.parameters & {W_IDS, W_SCORES}:
            continue
        clauses = [clause for branch in query.tree.branches for clause in branch.clauses]
        cuts = [
            clause
            for clause in clauses
            if isinstance(clause, tree.Projection) and (clause.limit or clause.skip)
        ]
        # A cut before a later MATCH picks where that starts, as in "all that the newest node links to".
        if cuts and not any(isinstance(each, tree.Match) and each.start > cuts[-1].start for each in clauses):
            nodes = (column.name for column in query.analysis.columns if column.shape.kind is Kind.NODE)
            name = readable_name(next(nodes, "n"))
            message = f"{ADVICE}This takes the first rows of the whole graph, which need not be in W."
            hint = f"For the first among W, add `WHERE {name}.concept_id IN $W_IDS` to the MATCH."
            yield subject.query_issue("V064", message, hint, step, (cuts[-1].limit or cuts[-1]).start)
