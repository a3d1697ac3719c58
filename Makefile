PYTHON ?= python3
BIN := .venv/bin
PARTS := core formats geodesy jobs migrations models surveys
MIRROR := build/mirror
LOWEST := build/lowest

# The tests start hundreds of processes, and each would compile the whole package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow test-lowest test-all histories soak lint benchmark reference mirror

demo: .venv/runtime
	mkdir -p build
	OSNOWA_DATABASE_URL=sqlite:///build/demo.db OSNOWA_BROKER_URL= $(BIN)/osnowa adjust examples/trilateration.gkf

test: .venv/dev
	$(BIN)/pytest -n auto --maxprocesses 4 -m 'not slow' $(ARGS)

test-slow: .venv/dev
	$(BIN)/pytest -n auto --maxprocesses 4 -m slow $(ARGS)

# About a minute of tests that together use every run-time library, on the lowest version that pyproject.toml allows.
test-lowest: $(LOWEST)/installed
	$(LOWEST)/bin/pytest -n auto --maxprocesses 4 -m 'not slow' -W ignore::DeprecationWarning @tests/lowest.txt $(ARGS)

# For example: make histories ARGS='--sqlite 200 --postgresql 0 --steps 12 --seed 1'
histories: .venv/dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.surveys.histories.long_run $(ARGS)

# For example: make soak ARGS='--jobs 200 --seed 1'
soak: .venv/dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.soak.long_run $(ARGS)

test-all: export OSNOWA_TEST_ALL_CASES = 1
test-all: test test-slow

lint: .venv/dev mirror
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PYTHONPATH=$(MIRROR) $(BIN)/lint-imports --no-logo

# The benchmarks use the servers and clients of the tests.
benchmark: .venv/dev .venv/benchmark
	$(BIN)/python -m benchmarks $(ARGS)

reference: .venv/runtime
	$(BIN)/python docs/reference/generate.py

# mypy and import-linter read folders, not import hooks. These links show them the package as it is installed.
mirror:
	@rm -rf $(MIRROR) && mkdir -p $(MIRROR)/osnowa
	@ln -s $(addprefix ../../../,$(wildcard app/*) $(PARTS)) $(MIRROR)/osnowa

.venv/runtime: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install -q 'setuptools>=77' -e .
	touch $@

.venv/dev .venv/benchmark: .venv/runtime
	$(BIN)/pip install -q -e '.[$(@F)]'
	touch $@

# Made anew each time, since uv would keep a higher version that is installed already.
$(LOWEST)/installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/pip install -q uv
	$(LOWEST)/bin/python .ci/uv_install.py -q --resolution lowest-direct 'setuptools>=77' -e '.[dev]'
	touch $@
