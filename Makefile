PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
KERNEL := $(shell find acesconv/*/kernel -type f)

.PHONY: install demo test lint sanitise arm64 bench

install: $(INSTALLED)

$(INSTALLED): pyproject.toml $(KERNEL)
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	$(BIN)/python -m compileall -q acesconv
	touch $@

demo: $(INSTALLED)
	$(BIN)/python fixtures/demo_frames.py demo/scan
	$(BIN)/acesconv from-adx demo/scan/ -o demo/aces/ --overwrite
	$(BIN)/acesconv check demo/aces/
	$(BIN)/acesconv to-proxy demo/aces/ -o demo/proxy/ --overwrite
	$(BIN)/acesconv from-proxy demo/proxy/chart.1003.dpx -o demo/preview.png --to display:srgb --overwrite
	@echo "Look at demo/preview.png"

test: $(INSTALLED)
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

bench: $(INSTALLED)
	PYTHONPATH=tests $(BIN)/python benchmarks/bench.py $(BENCH_OPTIONS)
