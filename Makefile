VENV ?= .venv
BIN := $(VENV)/bin
# ARGS goes to pytest, or names the benchmarks to run: make test ARGS="tests/cli -x"
ARGS ?=
# CadQuery upgrades numpy, so it has an environment of its own. One that has it is used as it is.
CADQUERY_VENV ?= build/cadquery-venv
# Where `make record` writes. With BEFORE=FILE it then compares that record with the new one.
RECORD ?= build/record.json
# The layers, all that is released, one study of each kind, and the core of each package.
QUICK := \
	tests/test_layers.py \
	tests/released \
	tests/lp/test_lp_program.py \
	tests/geometry/test_recognition.py \
	tests/gps/test_callouts.py \
	tests/metrology/test_association_fits.py \
	tests/skin/test_size_laws.py \
	tests/assembly/test_assembly_closed_forms.py \
	tests/compliant/test_complementarity.py \
	tests/reliability/test_monte_carlo.py \
	tests/reliability/test_approximations.py \
	tests/allocation/test_costs.py \
	tests/fatigue/test_damage.py \
	tests/study/test_linear.py \
	tests/exchange/test_part21.py \
	tests/gui/test_units.py

export VENV
export OPENBLAS_NUM_THREADS := 1
export OMP_NUM_THREADS := 1

.PHONY: setup demo wiper test test-quick test-slow test-hosts test-cadquery record lint bench \
	first-results translations

setup:
	@bash scripts/setup

demo: setup
	$(BIN)/freecad-tol macro examples/gearbox_shaft.py build/demo.FCStd

wiper: setup
	$(BIN)/freecad-tol macro examples/wiper.py

test: setup
	$(BIN)/python -m pytest -n 2 $(ARGS)

test-quick: setup
	$(BIN)/python -m pytest -n 2 $(QUICK) $(ARGS)

test-slow: setup
	$(BIN)/python -m pytest -n 2 -m slow $(ARGS)

test-hosts:
	scripts/test-hosts -- -n 2 $(ARGS)

test-cadquery:
	@bash scripts/setup-cadquery $(CADQUERY_VENV)
	$(CADQUERY_VENV)/bin/python -m pytest -m "" tests/cadquery \
		tests/released/test_surface.py::test_the_calls_with_cadquery $(ARGS)

record: setup
	$(BIN)/python scripts/record-examples $(RECORD) $(ARGS)
	$(if $(BEFORE),$(BIN)/python scripts/record-examples --compare $(BEFORE) $(RECORD))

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
