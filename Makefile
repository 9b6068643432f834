PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST_TESTS := tests/corpus/readers tests/corpus/dates/test_dates.py \
	tests/package/test_quick_tour.py tests/runs/test_formats.py

.PHONY: run test test-thorough test-lowest lint docs install

run: $(VENV)/.run
	$(BIN)/dltm $(ARGS)

test: install
	$(BIN)/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder $(ARGS)

# The longest checks, which `test` leaves out.
test-thorough:
	$(MAKE) test ARGS="-m thorough --dist load"

# A quick part of the tests, with every dependency at its lowest stated version.
test-lowest: $(VENV)-lowest/.installed
	$(VENV)-lowest/bin/python -m pytest -q -p no:cacheprovider $(LOWEST_TESTS)

# The manual as a site with search, in site/. A broken link fails the build.
docs: install
	$(BIN)/mkdocs build --strict

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check --config 'format.exclude = ["*.md"]' .
	$(BIN)/mypy

install: $(VENV)/.test

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "DLTM Explorer needs Python 3.11 or later. Name one: make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --editable .
	@touch $@

$(VENV)/.test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install $(PIP_FLAGS) --editable '.[test]'
	@touch $(VENV)/.run $@

$(VENV)-lowest/.installed: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(PYTHON) .ci/lowest.py > $(@D)/lowest.txt
	$(@D)/bin/python -m pip install --no-compile -r $(@D)/lowest.txt pytest hypothesis openpyxl
	@touch $@
