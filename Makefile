PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: figures test lab notebooks bench constraints

figures: $(INSTALLED)
	$(BIN)/mrtools reproduce

test: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest

lab: $(INSTALLED)
	$(BIN)/jupyter lab --LabApp.default_url=/lab/tree/notebooks

notebooks: $(INSTALLED)
	$(BIN)/mrtools reproduce --store

bench: $(INSTALLED)
	$(BIN)/python benchmarks/quality.py
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/convolution.py

# Pins the newest versions that pyproject.toml allows.
constraints:
	$(PYTHON) -m venv --clear .venv
	$(BIN)/python -m pip install --quiet --editable ".[test]"
	$(BIN)/python -m pip list --format=freeze --exclude mrtools --exclude pip \
		--exclude setuptools > .venv/constraints.txt
	mv .venv/constraints.txt constraints.txt

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "mrtools needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[test]"
	touch $@
