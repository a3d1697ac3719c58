PYTHON ?= python3
BIN := .venv/bin
SOURCE := app formats geodesy jobs migrations models

.PHONY: demo test lint benchmark install

demo: install
	mkdir -p build
	OSNOWA_DATABASE_URL=sqlite:///build/demo.db OSNOWA_BROKER_URL= $(BIN)/osnowa adjust examples/trilateration.gkf

test: .venv/dev install
	$(BIN)/pytest -n auto --maxprocesses 4 $(ARGS)

lint: .venv/dev install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

benchmark: .venv/benchmark install
	$(BIN)/python -m benchmarks $(ARGS)

# mypy and import-linter need a strict editable install, which links file by file. So it is redone
# whenever the list of files changes.
install: .venv/runtime
	@find $(SOURCE) -type f ! -name '*.pyc' | sort > .venv/files.new
	@if ! cmp -s .venv/files.new .venv/files || ! test -d build/__editable__*; then \
		$(BIN)/pip install -q --no-deps --no-build-isolation --config-settings editable_mode=strict -e . \
		&& mv .venv/files.new .venv/files; fi
	@$(BIN)/python -m compileall -q build/__editable__*

.venv/runtime: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install -q 'setuptools>=77' -e .
	rm -f .venv/files && touch $@

.venv/dev .venv/benchmark: .venv/runtime
	$(BIN)/pip install -q -e '.[$(@F)]'
	rm -f .venv/files && touch $@
