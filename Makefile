PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: setup demo quick test test-long test-lowest lint docs signatures bench

setup: $(VENV)/.installed

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e ".[dev]"
	touch $@ $(VENV)/.installed-for-demo

# Only what a user needs. Python compiles the few modules that the demo imports as it meets them.
$(VENV)/.installed-for-demo: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile -e .
	touch $@

demo: $(VENV)/.installed-for-demo
	@$(BIN)/python examples/demo/demo.py build/demo

# One case of each test that is not marked slow, with five examples for each property.
quick: setup
	$(BIN)/pytest -n auto --quick -m "not slow" --hypothesis-profile quick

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

# The manual as a site, in build/docs. A warning or a broken link is an error.
docs: setup
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/docs

# The kernels' argument types, for `bisketch warm`. Run it after adding a kernel or changing one's.
signatures: setup
	rm -rf build/kernels
	-NUMBA_CACHE_DIR=$(CURDIR)/build/kernels $(BIN)/pytest -n auto
	$(BIN)/python tests/record_signatures.py build/kernels

bench: setup
	$(BIN)/python -m benchmarks $(ARGS)
