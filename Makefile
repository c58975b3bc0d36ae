PYTHON ?= python3
BIN := .venv/bin

.PHONY: audit bench demo lint reference test

demo: .venv/installed
	$(BIN)/cedant run examples/halmstad.cede

test: .venv/installed
	$(BIN)/pytest -q -n auto

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict interpreter
	$(BIN)/cedant fmt --check stdlib examples tests/stdlib

reference: .venv/installed
	$(BIN)/python -m cedant.reference.pages docs/library

audit: .venv/installed
	PYTHONPATH=tests $(BIN)/python -m oracle $(ARGS)

bench: .venv/installed
	$(BIN)/python benchmarks/run.py $(ARGS)

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
# pip compiles an ordinary install, but not an editable one.
	$(BIN)/python -m compileall -q interpreter
	touch $@
