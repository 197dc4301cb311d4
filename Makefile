# Each target sets up its own environment in .venv, so only Python 3.11 or later is needed.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: run test validate lint

run: $(VENV)/has-fast
	$(BIN)/floes $(if $(ARGS),run $(ARGS),study overview -o runs)

test: $(VENV)/has-test
	$(BIN)/pytest --numprocesses auto --dist worksteal $(ARGS)

validate: $(VENV)/has-test
	$(BIN)/pytest -m validation -s $(ARGS)

lint: $(VENV)/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(VENV)/has-%: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "floes needs Python 3.11 or later: try make PYTHON=python3.11")'
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
