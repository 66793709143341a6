"""The query that asks which members of W can be the value of one returned variable."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from graphprogram.cypher import tree
from graphprogram.execution.planning.steps import Clause, Flat, Matching, Step, Target, Test
from graphprogram.language.program import W_IDS


@dataclass(frozen=True, slots=True)
class Probe:
    """The steps that matter to a target, in the order in which a search from it meets them."""

    target: str
    steps: Sequence[Step]
    tests: Sequence[Test]

    @classmethod
    def of(cls, flat: Flat, target: Target) -> "Probe":
        steps, tests = _needed(flat, target)
        tests = [test for test in tests if not _is_membership(test, target.name)]
        return cls(target.name, _nearest_first(steps, target.name), tests)

    def wordings(self, members: str) -> list[str]:
        """The best first. A search inside EXISTS ends at its first match, and every engine can join."""
        head, steps = self._head()
        needed = {self.target}.union(*(_all_reads(step) for step in steps), *(t.reads for t in self.tests))
        own, *later = self._placed(steps)
        own.insert(0, f"{self.target}.concept_id IN ${members}")
        clauses = (_clause(step, tests, needed) for step, tests in zip(steps, later, strict=True))
        joined = " ".join([f"MATCH {head}{_where(own)}", *clauses, f"RETURN DISTINCT {self.target}"])
        if not all(isinstance(step, Matching) and not step.optional for step in steps):
            return [joined]
        inner: list[str] = []
        for step, tests in zip(reversed(steps), reversed(later), strict=True):
            inner = [f"EXISTS {{ {_clause(step, [*tests, *inner], needed)} }}"]
        return [f"MATCH {head}{_where([*own, *inner])} RETURN {self.target}", joined]

    def _head(self) -> tuple[str, Sequence[Step]]:
        """The pattern for the target alone, and the steps that are then left."""
        match self.steps:
            case [Matching(walks=[walk], optional=False, consults=consults), *rest] if (
                not walk.hops
                and walk.stops[0].name == self.target
                and consults <= {self.target}
                and not any(
                    walk.name in reads for reads in (*map(_all_reads, rest), *(t.reads for t in self.tests))
                )
            ):
                return walk.stops[0].text([self.target]), rest
        return f"({self.target})", self.steps

    def _placed(self, steps: Sequence[Step]) -> list[list[str]]:
        """The tests of the target alone, and then those that can be made after each step."""
        bound, waiting, placed = {self.target}, list(self.tests), []
        for step in (None, *steps):
            if step:
                bound |= step.binds | step.reads
            placed.append([written_term(test) for test in waiting if test.reads <= bound])
            waiting = [test for test in waiting if not test.reads <= bound]
        return placed


def _needed(flat: Flat, target: Target) -> tuple[list[Step], list[Test]]:
    """A row without a match gives null, so an OPTIONAL MATCH whose node is needed is a MATCH."""
    steps: list[Step] = []
    tests = list(flat.tests)
    read = {name for test in tests for name in test.reads}
    present: set[str] = set()
    for index, step in reversed(list(enumerate(flat.steps))):
        if isinstance(step, Matching) and index == target.step and target.instead:
            walks = (*step.walks[: target.walk], target.instead, *step.walks[target.walk + 1 :])
            step = replace(step, walks=walks, binds=step.binds | {target.name})
        if isinstance(step, Matching) and (not step.optional or index == target.step or step.binds & present):
            tests[:0] = step.tests
            read |= _all_reads(step)
            present |= step.nodes
            steps.append(replace(step, optional=False, tests=()))
        elif not step.optional or step.binds & read:
            read |= _all_reads(step)
            steps.append(step)
    return steps[::-1], tests


def _nearest_first(steps: list[Step], target: str) -> list[Step]:
    """Plain MATCH clauses that only share nodes can come in any order. The others follow in their own."""
    free: list[Matching] = []
    fixed: list[Step] = []
    for step in steps:
        shared = {node for earlier in free for node in earlier.nodes}
        if (
            isinstance(step, Matching)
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


def _is_membership(test: Test, name: str) -> bool:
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
    return (
        step.reads.union(*(test.reads for test in step.tests)) if isinstance(step, Matching) else step.reads
    )


def _clause(step: Step, tests: Sequence[str], needed: Collection[str]) -> str:
    if isinstance(step, Clause):
        text = step.text
    else:
        text = "MATCH " + ", ".join(walk.text(needed) for walk in step.walks)
        if not step.optional:
            return text + _where(tests)
        text = f"OPTIONAL {text}{_where(map(written_term, step.tests))}"
    return f"{text} WITH *{_where(tests)}" if tests else text


def written_term(test: Test) -> str:
    is_loose = isinstance(test.expression, tree.Chain) and test.expression.operators[0] in ("OR", "XOR")
    return f"({test.text})" if is_loose else test.text


def _where(terms: Iterable[str]) -> str:
    joined = " AND ".join(terms)
    return joined and f" WHERE {joined}"
