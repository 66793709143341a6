"""The bundler, which joins JavaScript modules into one script so that no build step is needed.

It knows the two forms that the pages use: `import { a, b } from "…";` and `export` before a declaration.
"""

import re
from pathlib import Path

VIEWER = Path(__file__).parent / "assets"

_IMPORT = re.compile(r'^import \{([\w\s,]+)\} from "([^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:async function|function|class|const) (\w+))", re.MULTILINE)
_DOC_COMMENT = re.compile(r"^ */\*\*(?:[^*]|\*(?!/))*\*/\n", re.MULTILINE)


def bundle(entry: Path) -> str:
    """The script that runs a module after those that it imports, each once and in a scope of its own."""
    names: dict[Path, str] = {}
    parts = ['"use strict";']

    def include(file: Path, importers: tuple[Path, ...]) -> str:
        if file in importers:
            raise ValueError(f"{file.name} imports itself, by way of {importers[-1].name}.")
        if file not in names:

            def imported(found: re.Match[str]) -> str:
                return f"const {{{found[1]}}} = {include(_resolved(found[2], file), (*importers, file))};"

            source = _IMPORT.sub(imported, _DOC_COMMENT.sub("", file.read_text("utf-8")))
            names[file], exported = f"module{len(names)}", ", ".join(_EXPORT.findall(source))
            parts.append(
                f"const {names[file]} = (() => {{\n{_EXPORT.sub('', source)}return {{{exported}}};\n}})();"
            )
        return names[file]

    include(entry.resolve(), ())
    return "\n".join(parts)


def _resolved(specifier: str, importer: Path) -> Path:
    """A path is relative to its importer, except that `viewer/` is the viewer's folder."""
    is_viewers = specifier.startswith("viewer/")
    return (
        VIEWER / specifier.removeprefix("viewer/") if is_viewers else importer.parent / specifier
    ).resolve()
