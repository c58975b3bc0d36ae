PYTHON ?= python3
BIN := .venv/bin

.PHONY: audit bench demo lint reference soundness test test-slow

demo: .venv/installed
	$(BIN)/cedant run examples/halmstad.cede

# Each core has a worker, so threads within numpy would only wait for each other.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto

test: .venv/installed
	$(PYTEST) -m "not slow"

test-slow: .venv/installed
	$(PYTEST) -m slow

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict interpreter
	$(BIN)/cedant fmt --check stdlib examples tests/stdlib

reference: .venv/installed
	$(BIN)/python -m cedant.reference.pages docs/library

# The seeds start at the clock's seconds, unless FIRST_SEED is set.
soundness: .venv/installed
	FIRST_SEED=$${FIRST_SEED:-$$(date +%s)} SEEDS=$${SEEDS:-200} EACH=4 \
		$(PYTEST) tests/review/test_soundness.py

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
