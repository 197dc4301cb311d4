# Each target sets up its own environment in .venv, so only Python 3.11 or later is needed.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
OLDEST ?= $(VENV)-oldest

.PHONY: run test test-oldest validate lint docs pages gallery

run: $(VENV)/has-fast
	$(BIN)/floes $(if $(ARGS),run $(ARGS),study overview -o runs)

test: $(VENV)/has-test
	$(BIN)/pytest --numprocesses auto --dist worksteal $(ARGS)

# The tests, with the lowest release of each package that pyproject.toml allows.
test-oldest: $(VENV)/has-oldest
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(OLDEST)
	$(BIN)/uv pip install --quiet --python $(OLDEST) --resolution lowest-direct --editable '.[test]'
	$(OLDEST)/bin/pytest $(ARGS)

validate: $(VENV)/has-test
	$(BIN)/pytest -m validation -s $(ARGS)

lint: $(VENV)/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual as a site. It starts afresh, because Sphinx repeats no warning for an unchanged page.
docs: $(VENV)/has-docs
	rm -rf build/site
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs/site --doctree-dir build/doctrees docs build/site
	@echo "Open build/site/index.html"

# The pages that are written from the code.
pages: $(VENV)/has-docs
	$(BIN)/python docs/site/generate.py

gallery: $(VENV)/has-all
	$(BIN)/python docs/site/pictures.py $(ARGS)

$(VENV)/has-%: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "floes needs Python 3.11 or later: try make PYTHON=python3.11")'
	test -x $(BIN)/python || $(PYTHON) -m venv --without-pip $(VENV)
	@echo "Installing .[$*] into $(VENV)"
	@if $(BIN)/python -m pip --version >/dev/null 2>&1 || $(BIN)/python -m ensurepip >/dev/null 2>&1; \
	then $(BIN)/python -m pip install --quiet --editable '.[$*]'; \
	elif command -v uv >/dev/null; \
	then uv pip install --quiet --python $(BIN)/python --editable '.[$*]'; \
	else echo "This Python cannot install pip. Install python3-venv (Debian, Ubuntu) or uv, and run make again." >&2; exit 1; \
	fi
	touch $@
