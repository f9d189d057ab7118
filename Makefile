VENV ?= .venv
BIN := $(VENV)/bin
# ARGS goes to pytest, or names the benchmarks to run: make test ARGS="tests/cli -x"
ARGS ?=
# CadQuery upgrades numpy, so it has an environment of its own. One that has it is used as it is.
CADQUERY_VENV ?= build/cadquery-venv

export VENV
export OPENBLAS_NUM_THREADS := 1
export OMP_NUM_THREADS := 1

.PHONY: setup demo wiper test test-slow test-hosts test-cadquery lint bench first-results translations

setup:
	@bash scripts/setup

demo: setup
	$(BIN)/freecad-tol macro examples/gearbox_shaft.py build/demo.FCStd

wiper: setup
	$(BIN)/freecad-tol macro examples/wiper.py

test: setup
	$(BIN)/python -m pytest -n 2 $(ARGS)

test-slow: setup
	$(BIN)/python -m pytest -n 2 -m slow $(ARGS)

test-hosts:
	scripts/test-hosts -- -n 2 $(ARGS)

test-cadquery:
	@bash scripts/setup-cadquery $(CADQUERY_VENV)
	$(CADQUERY_VENV)/bin/python -m pytest -m "" tests/cadquery $(ARGS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	MYPYPATH=$(VENV)/types $(BIN)/mypy

translations: setup
	$(BIN)/python scripts/extract-strings

bench: setup
	$(BIN)/python benchmarks/run.py $(ARGS)

first-results: setup
	$(BIN)/python benchmarks/first_results.py $(ARGS)
