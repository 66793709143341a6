"""A reader who follows docs/tutorial.md word for word."""

import json
import os
import subprocess

from mcp import Client, StdioServerParameters

from tests.clients import text_of
from tests.docs.pages import ROOT, assert_as_shown, examples

_EXAMPLES = examples(ROOT / "docs/tutorial.md")
INSTALLATION, *STEPS = [each for each in _EXAMPLES if each.language == "sh"]
[_CALL] = [each for each in _EXAMPLES if each.language == "call"]
_NOT_INHERITED = ("GRAPHPROGRAM_", "XDG_", "CLAUDE_", "PYTHON", "VIRTUAL_ENV")
_END_OF_STEP = "<<< end of step >>>"


async def follow(steps, folder, **variables):
    """Run the steps in one shell, with an empty home folder. Then call the tool as the client would."""
    home, work = folder / "home", folder / "work"
    home.mkdir()
    work.mkdir()
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(_NOT_INHERITED)}
    env = inherited | {"HOME": str(home), **variables}
    script = "".join(f"{step.code}echo '{_END_OF_STEP}'\n" for step in steps)
    shell = subprocess.run(
        ["sh", "-ec", script],
        cwd=work,
        env=env,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=1800,
        check=False,
    )
    assert shell.returncode == 0, shell.stdout
    for step, output in zip(steps, shell.stdout.split(_END_OF_STEP)[:-1], strict=True):
        if step is not INSTALLATION:
            assert_as_shown(output, step.shown or "")

    entry = json.loads((home / ".claude.json").read_text("utf-8"))["mcpServers"]["graphprogram"]
    server = StdioServerParameters(
        command=entry["command"], args=entry["args"], env={"HOME": str(home)} | entry["env"], cwd=home
    )
    tool, arguments = _CALL.code.split(" ", 1)
    async with Client(server) as client:
        assert_as_shown(text_of(await client.call_tool(tool, json.loads(arguments))), _CALL.shown)
    return entry
