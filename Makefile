PYTHON ?= python3
BIN := $(if $(filter Windows_NT,$(OS)),.venv/Scripts,.venv/bin)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --constraint constraints.txt
# pip would compile on one core, and the libraries' own tests too.
COMPILE := $(BIN)/python -m compileall -qq -j 0 -x '[\\/]tests?[\\/]' .venv/$(if $(filter Windows_NT,$(OS)),Lib,lib) src || true

.PHONY: build test lint lint-python lint-sql bench calibration wheels

build: .venv/installed
	$(BIN)/dbt build

test: .venv/installed-dev
	@$(MAKE) --no-print-directory -j2 lint .venv/duckdb-1
	$(BIN)/pytest --numprocesses auto --dist loadgroup

lint: lint-python lint-sql

lint-python: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

lint-sql: .venv/installed-dev
	$(BIN)/sqlfluff lint models tests/dbt

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks.speed

calibration: .venv/installed-dev
	$(BIN)/python -m benchmarks.calibration

wheels: .venv/installed
	$(BIN)/python .ci/wheels.py

# An old client, as BI drivers embed, for the test that it opens the warehouse.
.venv/duckdb-1: .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --upgrade --target $@ duckdb==1.1.3

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/installed: .venv/pyvenv.cfg pyproject.toml constraints.txt
	$(INSTALL) --editable .
	@$(COMPILE)
	@touch $@

.venv/installed-%: .venv/pyvenv.cfg pyproject.toml constraints.txt
	$(INSTALL) --editable ".[$*]"
	@$(COMPILE)
	@touch $@ .venv/installed
