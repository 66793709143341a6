"""Each client's files, and how it spells a server."""

import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from platformdirs import user_config_path

from graphprogram.core.errors import InputError


@dataclass(frozen=True, slots=True)
class Place:
    """A path for all of a user's projects, and one within a single project."""

    for_user: Callable[[], Path]
    in_project: str | None = None


@dataclass(frozen=True, slots=True)
class Client:
    title: str
    servers: Place
    skills: Place | None = None
    key: str = "mcpServers"
    """The member of its file that lists the servers."""
    reference: str | None = None
    """How its file refers to an environment variable, if it can."""
    has_type: bool = True

    def servers_file(self, *, project: bool) -> Path:
        return self._path(self.servers, project)

    def skills_folder(self, *, project: bool) -> Path:
        if not self.skills:
            raise InputError(
                f"{self.title} takes a skill only as an upload.",
                "Leave out --skill. In the checkout, `make bundle` builds the ZIP file to upload.",
            )
        return self._path(self.skills, project)

    def _path(self, place: Place, project: bool) -> Path:
        if not project:
            return place.for_user()
        if not place.in_project:
            raise InputError(f"{self.title} has no file for a single project.", "Leave out --project.")
        return Path.cwd() / place.in_project


def _settings_folder(application: str) -> Path:
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Application Support" / application
    return user_config_path(application, appauthor=False, roaming=True)


def _claude_desktop_file() -> Path:
    """On Windows, the application from an MSIX package reads a folder of that package's own."""
    packages = Path(os.environ.get("LOCALAPPDATA", ""), "Packages")
    packaged = sorted(packages.glob("Claude_*/LocalCache/Roaming/Claude")) if sys.platform == "win32" else []
    return (packaged[0] if packaged else _settings_folder("Claude")) / "claude_desktop_config.json"


def _claude_code_folder(usual: str) -> Path:
    return Path(os.environ.get("CLAUDE_CONFIG_DIR") or Path.home() / usual)


CLIENTS = {
    "claude-code": Client(
        "Claude Code",
        Place(lambda: _claude_code_folder("") / ".claude.json", ".mcp.json"),
        Place(lambda: _claude_code_folder(".claude") / "skills", ".claude/skills"),
        reference="${%s}",
    ),
    "claude-desktop": Client("Claude Desktop", Place(_claude_desktop_file), has_type=False),
    "cursor": Client(
        "Cursor",
        Place(lambda: Path.home() / ".cursor" / "mcp.json", ".cursor/mcp.json"),
        Place(lambda: Path.home() / ".cursor" / "skills", ".cursor/skills"),
        reference="${env:%s}",
    ),
    "vscode": Client(
        "VS Code",
        Place(lambda: _settings_folder("Code") / "User" / "mcp.json", ".vscode/mcp.json"),
        Place(lambda: Path.home() / ".copilot" / "skills", ".github/skills"),
        key="servers",
        reference="${env:%s}",
    ),
}
