PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
ASCMHL := .venv/ascmhl/installed
C_SOURCES := $(shell find acesconv/native -name "*.[ch]")

.PHONY: install demo test lint sanitise arm64 lowest wheels ports bench

install: $(INSTALLED)

$(INSTALLED): pyproject.toml $(C_SOURCES)
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	$(BIN)/python -m compileall -q acesconv
	touch $@

demo: $(INSTALLED)
	$(BIN)/python fixtures/demo.py

# The ASC's library checks our MHL. It needs a venv of its own, since it pins another click.
$(ASCMHL): | $(INSTALLED)
	$(BIN)/python -m venv .venv/ascmhl
	.venv/ascmhl/bin/python -m pip install --quiet ascmhl==1.2
	touch $@

test: $(INSTALLED) $(ASCMHL)
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

sanitise: $(INSTALLED)
	.ci/sanitise $(BIN)/python

arm64: $(INSTALLED)
	.ci/arm64 $(BIN)/python

lowest: $(INSTALLED)
	.ci/lowest $(BIN)/python

wheels: $(INSTALLED)
	$(BIN)/python -m pip install --quiet abi3audit "auditwheel>=6.3" build patchelf wheel ziglang
	$(BIN)/python .ci/wheels.py $(SYSTEMS)

ports: wheels
	.ci/ports $(BIN)/python

bench: $(INSTALLED)
	PYTHONPATH=tests $(BIN)/python benchmarks/bench.py $(BENCH_OPTIONS)
