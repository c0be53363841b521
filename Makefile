# On Windows, run make from a POSIX shell such as Git Bash.
ifeq ($(OS),Windows_NT)
PYTHON ?= python
SCRIPTS := Scripts
else
PYTHON ?= python3
SCRIPTS := bin
endif
BIN := .venv/$(SCRIPTS)
INSTALLED := .venv/.installed
BOUNDS := build/bounds
LIBRARY := restoration io gsm groups autoregressive core datasets detection inverse noise pyramid quadtree steerable
PARALLEL := -n auto --maxprocesses 8 --dist loadfile --no-loadscope-reorder
# One thread a worker. The tests start many processes, which should share their bytecode even where
# a container forbids that. The thresholds let glibc reuse large arrays, and not page each in anew.
WORKERS := OMP_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= \
	MALLOC_MMAP_THRESHOLD_=33554432 MALLOC_TRIM_THRESHOLD_=268435456

.PHONY: figures lint quick test test-bounds lab notebooks frames book pdf bench constraints

figures: $(INSTALLED)
	PYTHONDONTWRITEBYTECODE= $(BIN)/mrtools reproduce

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	MYPY_NUM_WORKERS=auto $(BIN)/mypy
	$(BIN)/lint-imports

quick: lint
	$(WORKERS) $(BIN)/pytest $(PARALLEL) -m "not slow" $(LIBRARY:%=tests/%) tests/test_docstrings.py mrtools

test: lint
	$(WORKERS) $(BIN)/pytest $(PARALLEL)

# Compiled kernels are kept apart, or each numba would discard the other's.
test-bounds: $(BOUNDS)/.installed
	$(WORKERS) NUMBA_CACHE_DIR="$(CURDIR)/$(BOUNDS)/kernels" \
		$(BOUNDS)/$(SCRIPTS)/pytest $(PARALLEL) tests mrtools

lab: $(INSTALLED)
	$(BIN)/mrtools lab

notebooks: $(INSTALLED)
	$(BIN)/mrtools reproduce --store

frames: $(INSTALLED)
	$(BIN)/python docs/site/draw_frames.py

book: $(INSTALLED)
	$(BIN)/sphinx-build -W -c docs/site . build/site -d build/doctrees

# PDF="--solutions --paper Letter liu" passes options, and chooses works or chapters.
pdf: book
	$(BIN)/python docs/site/print_book.py $(PDF)

# PAIRS=FOLDER adds the table for real noise, from FOLDER/SET/noisy and FOLDER/SET/clean.
# VOLUMES="A.tif B.tif" adds clean stacks of your own.
bench: $(INSTALLED)
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/against_bm3d.py
	$(BIN)/python benchmarks/against_commit.py
	$(BIN)/python benchmarks/volumes.py $(VOLUMES)
	$(BIN)/python benchmarks/scaling.py
	$(BIN)/python benchmarks/limits.py
	$(BIN)/python benchmarks/commands.py
	$(BIN)/python benchmarks/convolution.py
	$(BIN)/python benchmarks/quality.py
	$(BIN)/python benchmarks/measuring.py
	$(BIN)/python benchmarks/harm.py
	$(BIN)/python benchmarks/deblurring.py
	$(BIN)/python benchmarks/assessment.py $(if $(PAIRS),"$(PAIRS)")
	$(if $(PAIRS),$(BIN)/python benchmarks/real_noise.py "$(PAIRS)")

# Pins the newest versions that pyproject.toml allows, each for the Pythons that it supports.
constraints:
	$(PYTHON) -m venv --clear .venv
	$(BIN)/python -m pip install --quiet --editable ".[test]"
	$(BIN)/python .ci/pins.py > .venv/constraints.txt
	mv .venv/constraints.txt constraints.txt

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "mrtools needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[test]"
	touch $@

$(BOUNDS)/.installed: pyproject.toml .ci/bounds.py
	$(PYTHON) -m venv --clear $(BOUNDS)
	$(PYTHON) .ci/bounds.py > $(BOUNDS)/constraints.txt
	$(BOUNDS)/$(SCRIPTS)/python -m pip install --quiet --constraint $(BOUNDS)/constraints.txt \
		--editable ".[test]"
	touch $@
