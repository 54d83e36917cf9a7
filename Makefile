PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: serve test bounds lint kernels

# make serve [DATA=edges.csv] [FLAGS="--port 9000"]
serve: $(VENV)/.serve
	exec $(BIN)/papilio serve $(if $(DATA),"$(DATA)",--demo) $(FLAGS)

# make test [FLAGS="-n 0 tests/core"]. Stealing keeps neighbours, and so their fixtures, together.
test: $(VENV)/.test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal $(FLAGS)

# Kernels check no bounds, so the counting kernels' property tests run again with checks compiled in.
COUNTING := test_exact.py test_one_window.py test_estimates.py chance correction delta gsi kernels scan table
bounds: $(VENV)/.test
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -m hypothesis \
		$(addprefix tests/core/,$(COUNTING)) $(FLAGS)

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# After changing a kernel's name or arguments: lists what a first run compiles on its other cores.
kernels: $(VENV)/.serve
	$(BIN)/python -m core.warming.forecast

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.serve: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.test $(VENV)/.lint: $(VENV)/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
