PYTHON ?= python3
VENV ?= .venv
BIN = $(abspath $(VENV))/bin
COMPILED = $(shell find holorec -name '*.pyx' -o -name '*.pxi' -o -name '*.c' -o -name '*.h' -o -name '*.def')
# Most of an install would go into compiling modules that nothing imports.
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile
PYTEST = $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal
unexport PYTHONDONTWRITEBYTECODE
export OPENBLAS_NUM_THREADS = 1

.PHONY: bench build demo test lint bounds sanitize oldest-flint packages dask leaks fuzz soak clean

build: $(VENV)/.built

$(VENV)/.built: pyproject.toml setup.py $(COMPILED)
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(INSTALL) --editable '.[test]'
	touch $@

bench: build
	$(BIN)/python benchmarks/run_all.py

demo: build
	$(BIN)/python examples/demo.py

test: build
	$(PYTEST)

lint: build
	$(INSTALL) ruff mypy cython-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint holorec/_core.pyx holorec/_glue/*.pxi
	$(BIN)/mypy

# The longer checks. docs/reliability.md says what each shows.

# To drop only some terms: make bounds TERMS=legendre.c
bounds: build
	$(INSTALL) 'Cython>=3.1'
	$(BIN)/python tests/bounds/drop.py $(TERMS)

sanitize: build
	BIN=$(BIN) tests/long/sanitize.sh

OLDEST_FLINT = $(shell sed -n 's/.*"python-flint>=\([0-9.]*\),.*/\1/p' pyproject.toml)
oldest-flint: export PYTHONPATH = $(abspath build/oldest-flint)
oldest-flint: build
	$(INSTALL) --upgrade --target build/oldest-flint python-flint==$(OLDEST_FLINT)
	$(BIN)/python -c 'import flint; assert flint.__version__.startswith("$(OLDEST_FLINT)")'
	$(PYTEST)

packages: build
	$(INSTALL) build
	BIN=$(BIN) tests/long/packages.sh

dask: build
	$(INSTALL) distributed
	$(BIN)/python -m pytest tests/long/test_dask.py

# malloc counts the blocks in its per-thread cache as used.
leaks: export GLIBC_TUNABLES = glibc.malloc.tcache_count=0
leaks: build
	$(PYTEST) tests/long/test_leaks.py

# These options make a run repeatable. To search: make fuzz FUZZ=-max_total_time=600
FUZZ ?= -seed=1 -runs=4000 -use_cmp=0 -use_memmem=0 -shuffle=0
fuzz: build
	$(INSTALL) atheris
	for target in parser csv json npz; do \
	    PYTHONHASHSEED=0 $(BIN)/python tests/long/fuzz.py $$target -verbosity=0 $(FUZZ) || exit; \
	done

soak: build
	$(BIN)/python tests/long/soak.py $(SOAK)

clean:
	rm -rf $(VENV) build dist *.egg-info holorec/*.so
