PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: setup demo test test-long test-lowest lint signatures bench

setup: $(VENV)/.installed

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet -e ".[dev]"
	touch $@

demo: setup
	$(BIN)/bisketch generate power-law --edges 200000 --churn 0.5 -o build/demo.txt
	$(BIN)/bisketch count build/demo.txt
	$(BIN)/bisketch info build/demo.txt

test: setup
	$(BIN)/pytest -n auto

# The property-based tests, with ten times the examples and new ones each time.
test-long: setup
	$(BIN)/pytest -n auto -m hypothesis --hypothesis-profile long

# The same tests on the lowest versions that pyproject.toml allows, in an environment of their own.
test-lowest: setup
	$(BIN)/pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/lowest
	$(BIN)/uv pip install --quiet --python build/lowest --resolution lowest-direct ".[dev]"
	build/lowest/bin/pytest -n auto

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p bisketch
	$(BIN)/lint-imports

# The kernels' argument types, for `bisketch warm`. Run it after adding a kernel or changing one's.
signatures: setup
	rm -rf build/kernels
	-NUMBA_CACHE_DIR=$(CURDIR)/build/kernels $(BIN)/pytest -n auto
	$(BIN)/python tests/record_signatures.py build/kernels

bench: setup
	$(BIN)/python -m benchmarks $(ARGS)
