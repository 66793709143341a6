"""The tool `manage_program`."""

from graphprogram.core.progress import Progress
from graphprogram.library.management import Action
from graphprogram.library.program_records import ProgramState
from graphprogram.service import Service
from graphprogram_tools.load_program import identity_line
from graphprogram_tools.program_argument import StoredArguments
from graphprogram_tools.tool import Reply, Tool


class _Arguments(StoredArguments):
    action: Action


def _answer(service: Service, given: _Arguments, progress: Progress) -> Reply:
    state = service.manage(given.wanted(), given.action).to_json()
    return Reply(f"Done: {identity_line(state)}", state)


TOOL = Tool(
    name="manage_program",
    title="Share, pin or retire a program",
    description="Act on a notarized program. pin and unpin: "
    "make this version one of your own run_ tools; read "
    "another's program first. For its owner: share and unshare with every user, unpublish it as a tool, or "
    "retire it for good (by name, every version). For admins: publish it as everyone's tool.",
    arguments=_Arguments,
    returns=(ProgramState,),
    answer=_answer,
    read_only=False,
    destructive=True,
)
