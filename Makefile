PYTHON ?= python3
BIN := .venv/bin
LOWEST := build/lowest
TESTS ?= -n 2 --dist loadscope
VIEW := build/view/homebound

.PHONY: demo test test-lowest lint format view reference

demo: .venv/ready
	$(BIN)/homebound run demo --out out/demo --force

test: .venv/ready
	$(BIN)/pytest -n 2 --dist loadscope

# The lowest release of each direct dependency that pyproject.toml allows. TESTS narrows it, as pytest's arguments.
test-lowest: .venv/ready
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct --editable ".[dev]"
	$(LOWEST)/bin/pytest $(TESTS)

lint: .venv/ready view
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p homebound
	PYTHONPATH=build/view $(BIN)/lint-imports --cache-dir build/imports

format: .venv/ready
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

reference: .venv/ready
	$(BIN)/python -m tools.scenario_reference

# mypy, import-linter and editors need the tree in the shape that it is installed in.
view:
	@mkdir -p $(VIEW)
	@find $(VIEW) -mindepth 1 -maxdepth 1 ! -exec test -e {} \; -delete
	@for part in app/* reports scenarios sim solvers; do ln -sfn ../../../$$part $(VIEW)/$${part##*/}; done

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	@touch $@
