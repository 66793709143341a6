"""The queries that the planner sends: probes for the members of W, and samples of other starts."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from graphprogram.cypher import tree
from graphprogram.cypher.printer import NEW, query_of, returning, variable
from graphprogram.execution.planning.logical_plan import (
    ClauseStep,
    Filter,
    LogicalPlan,
    MatchStep,
    Node,
    Path,
    Step,
    Target,
)
from graphprogram.language.program import W_IDS

_Terms = list[tree.Expression]


@dataclass(frozen=True, slots=True)
class Probe:
    """A search for the members of W that one returned variable can be, with its steps nearest first."""

    target: str
    steps: Sequence[Step]
    filters: Sequence[Filter]

    @classmethod
    def of(cls, logical: LogicalPlan, target: Target) -> "Probe":
        steps, filters = _needed(logical, target)
        filters = [test for test in filters if not _is_membership(test, target.name)]
        return cls(target.name, _nearest_first(steps, target.name), filters)

    def queries(self, members: str) -> list[tree.Query]:
        """Its forms, the best first. EXISTS ends at its first match, and every engine can join."""
        head, steps = self._head()
        needed = {self.target}.union(*map(_all_reads, steps), *(each.reads for each in self.filters))
        own, *later = self._placed(steps)
        concept_id = tree.Property(NEW, NEW, variable(self.target), tree.Name(NEW, NEW, "concept_id"))
        own.insert(0, tree.Chain(NEW, NEW, ("IN",), [concept_id, tree.Parameter(NEW, NEW, members)]))
        placed = list(zip(steps, later, strict=True))
        clauses = (clause for step, terms in placed for clause in _clauses(step, terms, needed))
        joined = query_of(_match_node(head, own), *clauses, returning([self.target], distinct=True))
        if not all(isinstance(step, MatchStep) and not step.optional for step in steps):
            return [joined]
        inner: _Terms = []
        for step, terms in reversed(placed):
            inner = [tree.Subquery(NEW, NEW, "EXISTS", query_of(*_clauses(step, terms + inner, needed)))]
        return [query_of(_match_node(head, own + inner), returning([self.target])), joined]

    def _head(self) -> tuple[Node, Sequence[Step]]:
        """The pattern for the target alone, and the steps that are then left."""
        match self.steps:
            case [MatchStep(paths=[Path(name, [node], [])], optional=False, consults=consults), *rest]:
                is_read = any(name in r for r in (*map(_all_reads, rest), *(t.reads for t in self.filters)))
                if node.name == self.target and consults <= {self.target} and not is_read:
                    return node, rest
        return Node(self.target, tree.NodePattern(NEW, NEW, None, None, None, None)), self.steps

    def _placed(self, steps: Sequence[Step]) -> list[_Terms]:
        """The filters of the target alone, and then those that can be made after each step."""
        bound, waiting, placed = {self.target}, list(self.filters), []
        for step in (None, *steps):
            if step:
                bound |= step.binds | step.reads
            placed.append([test.expression for test in waiting if test.reads <= bound])
            waiting = [test for test in waiting if not test.reads <= bound]
        return placed


def samples(logical: LogicalPlan, size: int, *, needs_label: bool) -> Iterator[tree.Query]:
    """A query for the first few values of each filtered node, when a probe would take several hops.

    A probe stops at its first match, so its worst case is a pattern with a node that hardly any fit, which
    the schema cannot tell. That is the best case of the query as written, which starts from those few.
    With `needs_label`, a node without one is left out: a database has no index for it, and would scan.
    """
    steps = [step for step in logical.steps if isinstance(step, MatchStep) and not step.optional]
    hops = (hop for step in steps for path in step.paths for hop in path.hops)
    if sum(hop.length[1] or 2 if hop.length else 1 for hop in hops) < 2:
        return
    filters = [*logical.filters, *(test for step in steps for test in step.filters)]
    first, targets = steps[0], {target.name for target in logical.targets}
    for node in (node for path in first.paths for node in path.nodes):
        own = [test.expression for test in filters if test.reads == {node.name}]
        is_filtered = (own or node.pattern.properties or node.pattern.where) and (
            node.pattern.labels or not needs_label
        )
        reads_w = any(isinstance(p, tree.Parameter) and p.name == W_IDS for t in own for p in t.walk())
        if is_filtered and targets != {node.name} and first.consults <= {node.name} and not reads_w:
            yield query_of(_match_node(node, own), returning([node.name], limit=size))


def _needed(logical: LogicalPlan, target: Target) -> tuple[list[Step], list[Filter]]:
    """The steps and filters that matter to a target. An OPTIONAL MATCH whose node is needed is a MATCH."""
    steps: list[Step] = []
    filters = list(logical.filters)
    read = {name for test in filters for name in test.reads}
    present: set[str] = set()
    for index, step in reversed(list(enumerate(logical.steps))):
        if isinstance(step, MatchStep) and index == target.step and target.instead:
            paths = (*step.paths[: target.path], target.instead, *step.paths[target.path + 1 :])
            step = replace(step, paths=paths, binds=step.binds | {target.name})
        if isinstance(step, MatchStep) and (
            not step.optional or index == target.step or step.binds & present
        ):
            filters[:0] = step.filters
            read |= _all_reads(step)
            present |= step.nodes
            steps.append(replace(step, optional=False, filters=()))
        elif not step.optional or step.binds & read:
            read |= _all_reads(step)
            steps.append(step)
    return steps[::-1], filters


def _nearest_first(steps: list[Step], target: str) -> list[Step]:
    """Order the plain MATCH steps that share only nodes outward from the target. The others follow."""
    free: list[MatchStep] = []
    fixed: list[Step] = []
    for step in steps:
        shared = {node for earlier in free for node in earlier.nodes}
        if (
            isinstance(step, MatchStep)
            and not step.optional
            and step.consults <= step.binds | step.nodes
            and step.reads - step.binds <= shared & step.nodes
        ):
            free.append(step)
        else:
            fixed.append(step)
    ordered: list[Step] = []
    bound = {target}
    while free:
        nearest = next((step for step in free if step.nodes & bound), free[0])
        free.remove(nearest)
        ordered.append(replace(nearest, binds=nearest.binds | nearest.nodes))
        bound |= nearest.nodes
    return ordered + fixed


def _is_membership(test: Filter, name: str) -> bool:
    """Whether it is `name.concept_id IN $W_IDS`, which every member passes."""
    match test.expression:
        case tree.Chain(
            operators=("IN",),
            operands=[
                tree.Property(subject=tree.Variable(), key=tree.Name(text="concept_id")),
                tree.Parameter() as ids,
            ],
        ):
            return ids.name == W_IDS and test.reads == {name}
    return False


def _all_reads(step: Step) -> frozenset[str]:
    return step.reads.union(*(each.reads for each in (step.filters if isinstance(step, MatchStep) else ())))


def _match_node(node: Node, terms: _Terms) -> tree.Match:
    return tree.Match(NEW, NEW, False, [Path("", (node,), ()).syntax([node.name])], _all_of(terms))


def _clauses(step: Step, terms: _Terms, needed: Collection[str]) -> list[tree.Clause]:
    """A step, and the test of some terms after it."""
    if isinstance(step, ClauseStep):
        clause = step.clause
    else:
        own = [each.expression for each in step.filters] if step.optional else terms
        clause = tree.Match(NEW, NEW, step.optional, [p.syntax(needed) for p in step.paths], _all_of(own))
        terms = terms if step.optional else []
    testing = tree.Projection(NEW, NEW, "WITH", False, True, [], [], None, None, _all_of(terms))
    return [clause, testing] if terms else [clause]


def _all_of(terms: Iterable[tree.Expression]) -> tree.Expression | None:
    operands = [tree.Parenthesized(NEW, NEW, term) if _is_loose(term) else term for term in terms]
    if len(operands) > 1:
        return tree.Chain(NEW, NEW, ("AND",) * (len(operands) - 1), operands)
    return operands[0] if operands else None


def _is_loose(term: tree.Expression) -> bool:
    return isinstance(term, tree.Chain) and term.operators[0] in ("OR", "XOR")
