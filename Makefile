PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
COMPILED = $(shell find holorec -name '*.pyx' -o -name '*.pxi' -o -name '*.c' -o -name '*.h' -o -name '*.def')

.PHONY: bench build demo test lint clean

build: $(VENV)/.built

$(VENV)/.built: pyproject.toml setup.py $(COMPILED)
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.[test]'
	touch $@

bench: build
	$(BIN)/python benchmarks/run_all.py

demo: build
	$(BIN)/python examples/demo.py

test: build
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: build
	$(BIN)/python -m pip install --quiet ruff mypy cython-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" cython-lint holorec/_core.pyx holorec/_glue/*.pxi
	$(BIN)/mypy

clean:
	rm -rf $(VENV) build dist *.egg-info holorec/*.so
