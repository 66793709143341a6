"""How this copy of graphprogram was installed, and so the command that adds an extra to it.

The project is in no package index, where its name would find nothing or a stranger's package. A command
therefore names the folder, wheel or git URL that this copy came from.
"""

import json
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from importlib.metadata import Distribution

_NAME = "graphprogram"
_OF_AN_EXTRA = re.compile(r"(?P<requirement>(?P<package>[\w.-]+)[^;]*?) *; *extra == ['\"](?P<extra>[\w-]+)")
_FOR_DEVELOPERS = ("bench", "dev")


def install_command(extra: str) -> str:
    """The shell command that adds an extra to this installation."""
    prefix = Path(sys.prefix)
    if (prefix / "pipx_metadata.json").exists():
        return shell_line(["pipx", "inject", _NAME, *_requirements(extra)])
    is_uv_tool, is_uvx = (prefix / "uv-receipt.toml").exists(), _is_uvx()
    # uv makes these environments anew, with only the extras that the command names.
    if (is_uv_tool or is_uvx) and (origin := _origin([*installed_extras(), extra])):
        words = ["uv", "tool", "install", *origin] if is_uv_tool else ["uvx", "--from", origin[-1], _NAME]
        return shell_line(words)
    installer = (
        ["uv", "pip", "install", "--python", sys.executable]
        if _record("INSTALLER") == "uv"
        else [sys.executable, "-m", "pip", "install"]
    )
    return shell_line([*installer, *(_origin([extra]) or _requirements(extra))])


def own_command() -> list[str]:
    """The words that start this copy from any folder, with no variable set."""
    # An environment of uvx's may be deleted at any time.
    if _is_uvx() and (uvx := shutil.which("uvx")) and (origin := _origin(installed_extras())):
        return [str(Path(uvx).absolute()), "--from", origin[-1], _NAME]
    script = shutil.which(_NAME, path=sysconfig.get_path("scripts"))
    # With -P, no file in the client's folder can stand in for a module.
    return [str(Path(script).absolute())] if script else [sys.executable, "-P", "-m", _NAME]


def installed_extras() -> list[str]:
    """The extras whose packages are all present."""
    packages: dict[str, list[str]] = {}
    for found in _extra_requirements():
        packages.setdefault(found["extra"], []).append(found["package"])
    return [
        extra
        for extra, names in packages.items()
        if extra not in _FOR_DEVELOPERS and all(map(_distribution, names))
    ]


def shell_line(words: Sequence[str]) -> str:
    """A command as this system's shell reads it."""
    if sys.platform != "win32":
        return shlex.join(words)
    return " ".join(
        f'"{word}"' if re.search("[<>&|]", word) else subprocess.list2cmdline([word]) for word in words
    )


def _is_uvx() -> bool:
    return Path(sys.prefix).resolve().parent.name.startswith("archive-v")


def _origin(extras: Sequence[str]) -> list[str]:
    """An installer's arguments for this same copy with some extras, or none if its origin is gone."""
    from urllib.parse import urlsplit
    from urllib.request import url2pathname

    origin, wanted = (
        json.loads(_record("direct_url.json") or "{}"),
        f"[{','.join(dict.fromkeys(extras))}]" if extras else "",
    )
    if not (url := origin.get("url")):
        return []
    if url.startswith("file:"):
        path = Path(url2pathname(urlsplit(url).path))
        if not path.exists():
            return []
        if "vcs_info" not in origin:
            is_editable = origin.get("dir_info", {}).get("editable")
            return [*(["--editable"] if is_editable else []), f"{path}{wanted}"]
        if _record("INSTALLER") == "pip":
            # After a name, the pip of Python 3.11 refuses a URL that has no host.
            url = url.replace("file:///", "file://localhost/")
    if revision := origin.get("vcs_info"):
        url = f"{revision['vcs']}+{url}@{revision['commit_id']}"
    folder = f"#subdirectory={origin['subdirectory']}" if "subdirectory" in origin else ""
    return [f"{_NAME}{wanted} @ {url}{folder}"]


def _requirements(extra: str) -> list[str]:
    """An extra's own packages. A checkout that was never installed has no list, so its folder stands in."""
    found = [each["requirement"] for each in _extra_requirements() if each["extra"] == extra]
    return found or [f"{Path(__file__).parents[3]}[{extra}]"]


def _extra_requirements() -> list[re.Match[str]]:
    own = _distribution(_NAME)
    return [found for line in (own and own.requires) or () if (found := _OF_AN_EXTRA.match(line))]


def _record(name: str) -> str:
    """A file that the installer wrote about this copy."""
    own = _distribution(_NAME)
    return ((own and own.read_text(name)) or "").strip()


def _distribution(name: str) -> "Distribution | None":
    from importlib.metadata import distributions

    return next(iter(distributions(name=name)), None)
