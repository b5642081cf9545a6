PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
ASCMHL := .venv/ascmhl/installed
C_SOURCES := $(shell find acesconv/native -name "*.[ch]")
BURN_INS := --burn-in 'top-left={name}' --burn-in 'top-right=ACEScg through ACES 2.0' \
	--burn-in 'bottom-left={timecode}' --burn-in 'bottom-right={frame}'

.PHONY: install demo test lint sanitise arm64 lowest bench

install: $(INSTALLED)

$(INSTALLED): pyproject.toml $(C_SOURCES)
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
	$(BIN)/python fixtures/demo_render.py demo/render
	$(BIN)/acesconv review demo/render/sunset.1012.exr -o demo/sunset.jpg --overwrite $(BURN_INS) \
		--to display:srgb --fit 1280x640 --compression jpeg:92
	$(BIN)/acesconv review demo/render/ -o demo/sunset.mp4 --overwrite $(BURN_INS) \
		--slate Show=Demo --slate 'Shot={name}' --slate 'Frames={first}-{last}' --slate 'Notes=First lighting pass'
	$(BIN)/python fixtures/demo_show.py demo/show
	@echo "Look at demo/preview.png and demo/sunset.jpg, and play demo/sunset.mp4"
	@echo "The commands of docs/pulls.md run in demo/show"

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

bench: $(INSTALLED)
	PYTHONPATH=tests $(BIN)/python benchmarks/bench.py $(BENCH_OPTIONS)
