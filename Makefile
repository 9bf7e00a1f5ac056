PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
# A file's tests share its servers and browser, so they stay in one process.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses logical --maxprocesses 4 --dist loadfile

.PHONY: run test test-slow format openapi figures validation benchmarks

run: $(VENV)/.runtime
	exec $(BIN)/stopline serve $(FLAGS)

test: $(VENV)/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.development
	$(PYTEST) -m slow

format: $(VENV)/.development
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

openapi: $(VENV)/.runtime
	$(BIN)/stopline openapi > openapi/openapi.json
	$(BIN)/stopline openapi --format 3.0 > openapi/openapi-3.0.json

figures: $(VENV)/.development
	$(BIN)/python -m studies.paper_figures

validation: $(VENV)/.runtime
	$(BIN)/python -m studies.savings
	$(BIN)/python -m studies.validation

benchmarks: $(VENV)/.development
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info < (3, 11) and sys.exit("Stopline needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	touch $@

$(VENV)/.development: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[dev]'
	touch $@ $(VENV)/.runtime
