"""Our entry in a client's file: making one that starts the server as it is set up here, and checking one."""

import itertools
import os
import shlex
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from graphprogram.app.clients.catalogue import CLIENTS, Client
from graphprogram.app.clients.files import ClientFile
from graphprogram.core.errors import GraphProgramError, UnavailableError
from graphprogram.core.installation import own_command
from graphprogram.core.settings import setting_name
from graphprogram.core.values import Json
from graphprogram.service.diagnostics import Check, checked
from graphprogram.service.launch import Launch
from graphprogram.sources.catalogue import redacted


@dataclass(frozen=True, slots=True)
class Entry:
    written: dict[str, Json]
    shown: dict[str, Json]
    """The same without any secret."""
    notes: list[str]
    has_secrets: bool


def entry_for(client: Client, launch: Launch, earlier: Json) -> Entry:
    """The entry that replaces an earlier one. What the user added to that one is kept."""
    kept = earlier if isinstance(earlier, dict) and "command" in earlier else {}
    before = kept["env"] if isinstance(kept.get("env"), dict) else {}
    env, notes = before | launch.variables, []
    for name in launch.secrets:
        if client.reference:
            env[name] = before.get(name) or client.reference % name
            notes += [f"Set {name} wherever {client.title} is started."] * (
                env[name] == client.reference % name
            )
        else:
            env[name] = os.environ.get(name) or before.get(name) or ""
            notes.append(
                f"{client.title} reads no variables, so its file holds the value of {name}."
                if env[name]
                else f"{name} is not set. Set it and run this again, or write its value into the file."
            )
    command, *arguments = own_command()
    own = {"type": "stdio"} if client.has_type else {}
    written = kept | own | {"command": command, "args": [*arguments, "serve", *launch.options], "env": env}
    hidden = {
        name: "***"
        for name, value in env.items()
        if value
        and name not in launch.variables
        and not (client.reference and value == client.reference % name)
    }
    return Entry(written, written | {"env": env | hidden}, notes, bool(hidden.keys() & set(launch.secrets)))


def client_checks(launch: Launch | None) -> Iterator[Check]:
    """A check of each entry, in the user's files and this project's, that starts graphprogram.

    `launch` is None when the server's own set-up cannot be read.
    """
    for name, client in CLIENTS.items():
        for project in (False, True):
            try:
                file = ClientFile(client.servers_file(project=project))
                servers = file.servers(client.key)
            except GraphProgramError:
                continue  # The client may well read what we cannot, such as comments.
            again = f"graphprogram install {name}{' --project' * project}"
            for server, entry in servers.items():
                if isinstance(entry, dict) and _is_ours(entry):
                    yield checked(client.title, partial(_startable, file.path, server, entry, launch, again))


def _is_ours(entry: dict[str, Json]) -> bool:
    command, arguments = entry.get("command"), entry.get("args")
    if not isinstance(command, str) or "${" in command or not isinstance(arguments, list):
        return False
    return "serve" in arguments and "graphprogram" in (Path(command).stem, *arguments)


def _startable(file: Path, server: str, entry: dict[str, Json], launch: Launch | None, again: str) -> str:
    command, env = entry["command"], entry["env"] if isinstance(entry.get("env"), dict) else {}
    options = [] if server == "graphprogram" else ["--name", server]
    for option, value in itertools.pairwise(entry["args"]):
        if option == "--graph":
            options += [option, redacted(str(value))]
    fix = f"Run `{' '.join([again, *map(shlex.quote, options)])}` again."
    if not shutil.which(command):
        raise UnavailableError(f"`{server}` in {file} starts {command}, which is not there.", fix)
    home = setting_name("home")
    needed = launch.graph_passwords if launch and env.get(home) == launch.variables[home] else []
    if missing := [name for name in needed if not env.get(name)]:
        raise UnavailableError(
            f"`{server}` in {file} does not pass on {', '.join(missing)}, which a registered graph needs.",
            fix,
        )
    return f"`{server}` in {file} starts {command}."
