import re

import pytest

from graphprogram.app.http.workbench import workbench
from graphprogram.core.settings import Settings
from graphprogram.exporters.picture.bundler import bundle
from graphprogram.exporters.picture.pages import mcp_app


def modules(folder, **sources):
    for name, source in sources.items():
        (folder / f"{name}.js").write_text(source)
    return folder / "main.js"


def test_each_module_comes_once_and_before_those_that_import_it(tmp_path):
    script = bundle(
        modules(
            tmp_path,
            main='import { one } from "./one.js";\nimport {\n  two,\n} from "./two.js";\nMAIN;\n',
            one='import { two } from "./two.js";\nexport const one = ONE;\n',
            two="/** Only for tsc. */\nexport async function two() { TWO; }\n",
        )
    )
    assert re.findall("MAIN|ONE|TWO|import|export|tsc", script) == ["TWO", "ONE", "MAIN"]


def test_modules_that_import_each_other_are_refused(tmp_path):
    with pytest.raises(ValueError, match="imports itself"):
        bundle(modules(tmp_path, main='import { a } from "./a.js";\n', a='import { b } from "./main.js";\n'))


def test_the_pages_use_no_form_of_import_that_the_bundler_would_leave():
    for html in (workbench(Settings()).html, mcp_app()):
        assert not re.findall(r"^(?:import|export)\b.*", html, re.MULTILINE)
