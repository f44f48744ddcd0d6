# Each target sets up .venv by itself. PYTHON must be 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-slow lint results bench

run: .venv/.with-parquet
	$(BIN)/explore run experiments/mena.toml -o mena.nc
	$(BIN)/explore report mena.nc -o mena.html

test: .venv/.with-dev
	$(BIN)/pytest -q -n auto -m "not slow"

test-slow: .venv/.with-dev
	$(BIN)/pytest -q -n auto -m slow

lint: .venv/.with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

results: .venv/.with-parquet
	$(BIN)/python experiments/make_results.py

bench: .venv/.with-bench
	$(BIN)/python -m benchmarks

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Explore needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@
