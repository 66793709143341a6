# Every target sets up what it needs. `demo` and `test` need only Python 3.11 or newer, pip and make.
PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
READY := .venv/.ready
NPM_TOOLS := @biomejs/biome@2.6.11 typescript@7.1.2
NPM_BIN := .venv/npm/node_modules/.bin
BIOME := $(NPM_BIN)/biome check --config-path tests/javascript --error-on-warnings
SCRIPTS = $(shell find server tests -name '*.js' -o -name '*.mjs' -o -name types.d.ts)

# The tests start hundreds of processes, and each would compile the whole package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-browser test-engines test-cluster interop bundle fuzz lint format schemas screenshots bench

$(BIN)/pip:
	$(PYTHON) -m venv .venv

# The product alone, so that a first look does not wait for the tools that only tests need.
$(INSTALLED): pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(READY): pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ $(INSTALLED)

demo: $(INSTALLED)
	$(BIN)/python docs/demo.py

test: $(READY)
	$(BIN)/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder -m 'not browser and not engines and not cluster and not interop'

# Needs npm too, for axe-core.
test-browser: $(READY)
	$(BIN)/python -m pytest -m browser

# Renews docs/workbench.png. With TO=FOLDER it also saves every screen there.
screenshots: $(READY)
	$(BIN)/python -m tests.browser.screens $(TO)

# Needs Java 17 or newer, Maven and micromamba too.
test-engines: $(READY)
	$(BIN)/python -m pytest -m engines

# Needs Java 17 or newer and Maven too.
test-cluster: $(READY)
	$(BIN)/python -m pytest -m cluster

# Needs npm, Go and git too.
interop: $(READY)
	$(BIN)/python -m pytest -m interop

bundle: $(READY)
	$(BIN)/python server/distribution/build.py dist --name '$(SERVER_NAME)' --bundle-url '$(BUNDLE_URL)'

fuzz: $(READY)
	$(BIN)/python -m pip install --quiet 'atheris>=3'
	$(BIN)/python -m tests.fuzz $(ONLY)

# Only `lint` and `format` need these, and so Node.js and npm.
.venv/npm/.ready: Makefile | $(READY)
	npm install --prefix .venv/npm --no-save --no-package-lock --ignore-scripts --no-audit --no-fund $(NPM_TOOLS)
	touch $@

lint: $(READY) .venv/npm/.ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	for system in darwin win32; do $(BIN)/mypy --platform $$system --cache-dir .mypy_cache/$$system || exit; done
	$(BIN)/lint-imports
	$(BIOME) $(SCRIPTS)
	$(NPM_BIN)/tsc --checkJs --project tests/javascript

format: $(READY) .venv/npm/.ready
	$(BIN)/ruff format .
	$(BIOME) --write $(SCRIPTS)

schemas: $(READY)
	$(BIN)/python -m graphprogram.service.schema_files

bench: $(READY)
	$(BIN)/python -m tests.benchmarks $(ONLY)
