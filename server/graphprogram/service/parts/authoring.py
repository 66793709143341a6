"""Writing programs: validating, converting, and the language's own description."""

from collections.abc import Callable, Mapping

from graphprogram.core.values import Json
from graphprogram.execution import explanation
from graphprogram.language.blocks.graph_names import ANY_GRAPH, Naming
from graphprogram.language.forms import Form, in_form
from graphprogram.language.issues import InvalidProgramError, Issue, ValidationResult
from graphprogram.language.reader import ProgramInput, read_program
from graphprogram.service import published
from graphprogram.service.checking import Explained, naming_for
from graphprogram.service.parts.wiring import Wiring
from graphprogram.validation.subject import Use


class Authoring(Wiring):
    def validate(
        self,
        program: ProgramInput,
        *,
        params: Mapping[str, Json] | None = None,
        graph: str | None = None,
        explain: bool = False,
    ) -> ValidationResult:
        """Every error and warning, without running anything. `explain` adds a `plan` to a valid one."""
        with self._open(graph) as (snapshot, note):
            checked = self._checker.check(program, Use(params or {}), snapshot, note, self._deadline)
            if not (explain and checked.validation.valid):
                return checked.validation
            plan = explanation.explain(checked.valid().program, snapshot, self.settings, self._deadline)
        return Explained(**dict(checked.validation), plan=plan)

    def convert(
        self,
        program: ProgramInput,
        to: Form,
        *,
        graph: str | None = None,
        warn: Callable[[Issue], None] = lambda issue: None,
    ) -> dict[str, Json] | str:
        """The same program in another form. With a graph, blocks compile to its own label properties.

        `warn` hears of each unknown field, which no form carries over.
        """
        naming = ANY_GRAPH if graph is None else self._naming(graph)
        draft = read_program(program, self.settings, naming)
        if draft.program is None or not draft.whole:
            raise InvalidProgramError(ValidationResult.of(draft.issues))
        for found in draft.issues:
            warn(found)
        return in_form(draft.program, to, naming)

    def describe_language(self, topic: str = "guide") -> published.LanguageDescription:
        """The guide, the program's JSON Schema (`schema`), or an endpoint's."""
        return published.describe_language(topic)

    def _naming(self, graph: str | None) -> Naming:
        with self._open(graph) as (snapshot, _):
            return naming_for(snapshot, self._deadline)
