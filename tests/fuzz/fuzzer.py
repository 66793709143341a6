"""One target under libFuzzer, which ends the process: `python -m tests.fuzz.fuzzer TARGET [ITS OPTIONS]`."""

import random
import sys
from pathlib import Path

import atheris

import graphprogram

_LONGEST = 6000
_GUIDED_BY = {
    "cypher": ("cypher", "validation", "sources.embedded.dialect"),
    "text": ("language", "validation"),
    "json": ("language", "validation"),
    "path": ("endpoints.paths.parser", "endpoints.paths.scanner"),
    "formula": ("endpoints.analytics.expressions", "endpoints.analytics.values"),
    "term": ("endpoints.quads.written_terms", "core.rdf"),
    "detection": ("importers",),
    "importing": ("importers", "core.rdf"),
}
"""Instrumenting a module takes longer than importing it, and slows every input."""


def _other_modules(name):
    package = Path(graphprogram.__file__).parent
    paths = (file.relative_to(package).with_suffix("") for file in package.rglob("*.py"))
    modules = (".".join(path.parts).removesuffix(".__init__") for path in paths)
    return [f"graphprogram.{module}" for module in modules if not module.startswith(_GUIDED_BY[name])]


def fuzz(name, options):
    with atheris.instrument_imports(include=["graphprogram"], exclude=_other_modules(name)):
        from graphprogram.endpoints.catalogue import ENDPOINTS
        from tests.fuzz.mutation import Mutator
        from tests.fuzz.seeds import seeds
        from tests.fuzz.targets import TARGETS

        len(ENDPOINTS)  # They are imported at first use.
    chance = random.Random()
    mutator = Mutator(seeds(name), chance)

    def mutated(data, most, seed):
        chance.seed(seed)
        return atheris.Mutate(data, most) if chance.random() < 0.3 else mutator.mutated(data)[:most]

    atheris.Setup([name, f"-max_len={_LONGEST}", *options], TARGETS[name], custom_mutator=mutated)
    atheris.Fuzz()


if __name__ == "__main__":
    fuzz(sys.argv[1], sys.argv[2:])
