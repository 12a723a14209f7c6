PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint plugin benchmarks

demo: .venv/installed
	$(BIN)/emfgis demo --out demo --overwrite

test: .venv/installed-dev
	$(BIN)/pytest

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

plugin: .venv/installed-dev
	$(BIN)/python qgis_plugin/build.py

benchmarks: .venv/installed-benchmarks
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet --editable ".[dev,cluster,service]"
	touch $@

.venv/installed-benchmarks: .venv/installed-dev
	$(BIN)/pip install --quiet --editable ".[benchmarks]"
	touch $@
