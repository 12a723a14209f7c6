PYTHON ?= python3
VENV ?= .venv
DEMO ?= demo
BIN := $(VENV)/bin
INSTALL := $(BIN)/pip install --quiet --constraint constraints.txt --editable
# Each file stays with one worker, since its tests share a server, a browser or a QGIS window.
DIST := loadfile
PYTEST = $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist $(DIST) $(ARGS)

.PHONY: demo test test-slow test-engine test-qgis test-qgis-3.40 test-qgis-3.44 test-seeds
.PHONY: test-wine compiled lint plugin constraints benchmarks

demo: $(VENV)/installed
	$(BIN)/emfgis demo --out $(DEMO) --overwrite

# These share no server, so a worker that is done takes tests from another.
test: DIST := worksteal
# glibc keeps the memory of large arrays, where it would ask the system anew for each.
test: export MALLOC_MMAP_THRESHOLD_ := 33554432
test: export MALLOC_TRIM_THRESHOLD_ := 1073741824
test: compiled
	$(PYTEST) -m "not (slow or browser or server)"

# Browsers, servers, QGIS, installs and whole cities.
test-slow: compiled
	$(PYTEST) -m "slow or browser or server"

# What `test` runs, and the service, the live engine and the stand-ins.
# CI runs it on the newest Python.
test-engine: compiled
	$(PYTEST) -m "not slow and not browser"

test-qgis: compiled
	$(PYTEST) -m qgis tests/qgis_plugin

test-qgis-3.40:
	.ci/in-debian trixie make test-qgis ARGS='$(ARGS)'

test-qgis-3.44:
	.ci/in-debian forky make test-qgis ARGS='$(ARGS)'

# See .ci/in-wine for the Windows Python that this needs.
# Wine ends a process that calls what it lacks, so the tests run in workers that are replaced.
test-wine:
	EXTRA_PACKAGES="wine wine64" .ci/in-debian trixie .ci/in-wine \
		-m pytest --numprocesses 2 --max-worker-restart 20 -m "not slow and not browser" \
		--ignore tests/qgis_plugin $(ARGS)

# The property tests, on examples that are new each time.
test-seeds: compiled
	EMFGIS_FRESH_SEEDS=1 $(PYTEST) -m hypothesis

# Once, where each of the tests' workers would otherwise do it.
compiled: $(VENV)/installed-dev
	$(BIN)/emfgis demo --out build/demo --overwrite >/dev/null

lint: $(VENV)/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/flake8 --select QGS4 qgis_plugin/emfgis_qgis

plugin: $(VENV)/installed-dev
	$(BIN)/python qgis_plugin/build.py

# Keeps the versions that still fit. ARGS=--upgrade takes the newest.
constraints: $(VENV)/installed-dev
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--extra dev --extra cluster --extra service $(ARGS) pyproject.toml -o constraints.txt

benchmarks: $(VENV)/installed-benchmarks
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) .
	touch $@

$(VENV)/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) ".[dev,cluster,service]"
	touch $(VENV)/installed $@

$(VENV)/installed-benchmarks: $(VENV)/installed-dev
	$(INSTALL) ".[benchmarks]"
	touch $@
