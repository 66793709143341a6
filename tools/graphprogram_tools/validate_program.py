"""`validate_program`"""

from pydantic import Field

from graphprogram.core.progress import Progress
from graphprogram.service import Service
from graphprogram.service.checking import Explained
from graphprogram_tools.issue_replies import validation_reply
from graphprogram_tools.program_argument import Params, ProgramArguments
from graphprogram_tools.tool import Graph, Reply, Tool


class _Arguments(ProgramArguments):
    params: Params = None
    graph: Graph = None
    explain: bool = Field(False, description="Also show what each statement will send to the engine.")


def _answer(service: Service, given: _Arguments, progress: Progress) -> Reply:
    return validation_reply(
        service.validate(given.required(), params=given.params, graph=given.graph, explain=given.explain)
    )


TOOL = Tool(
    name="validate_program",
    title="Validate a program",
    description="Check a program without running it. Gives every error, and warnings where it does not "
    "fit the graph (an unknown label, type or property, a reversed arrow), each with its place and a "
    "fix. execute_program checks the same, so this is optional.",
    arguments=_Arguments,
    returns=(Explained,),
    answer=_answer,
)
