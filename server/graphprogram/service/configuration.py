"""Reading the settings from arguments, the environment and `config.toml`."""

import os
import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_settings import SettingsError

from graphprogram.core.errors import InputError
from graphprogram.core.input_errors import input_error
from graphprogram.core.settings import Settings, setting_name


def load_settings(**given: Any) -> Settings:
    given = {name: value for name, value in given.items() if value is not None}
    home = given.get("home") or os.environ.get(setting_name("home")) or Settings.model_construct().home
    home = Path(home).expanduser().absolute()
    file = home / "config.toml"
    from_file = {name: value for name, value in _read(file).items() if not os.environ.get(setting_name(name))}
    values: dict[str, Any] = from_file | given | {"home": home}
    try:
        return Settings(**values)
    except ValidationError as failure:
        cause = input_error(failure, Settings, "setting").message
    except SettingsError as failure:
        cause = f"A setting is not valid JSON: {failure}."
    raise InputError(cause, f"Settings come from GRAPHPROGRAM_ variables and from {file}.")


def _read(file: Path) -> dict[str, Any]:
    try:
        raw = file.read_bytes()
        return tomllib.loads(raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except OSError as error:
        raise InputError(
            f"{file} cannot be read: {error.strerror}.",
            f"Check the permissions of the file and its folder, or set {setting_name('home')}.",
        ) from None
    except (ValueError, RecursionError) as error:
        cause = "it is nested too deep" if isinstance(error, RecursionError) else error
        raise InputError(f"{file} cannot be read: {cause}.", "It must be TOML, in UTF-8.") from None
