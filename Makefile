PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PYO3_PYTHON := $(BIN)/python

.PHONY: demo test lint bench peers figures build

demo: build
	$(BIN)/stackel simulate patrol --learner oful

test: build $(VENV)/.dev
	cargo test --locked -p stackel-core
	$(BIN)/pytest -q

lint: build $(VENV)/.dev
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest stackel._core

bench: build $(VENV)/.dev
	$(BIN)/pytest benches -q --benchmark-quiet

peers: $(VENV)/.base
	$(BIN)/python -m pip install --quiet --group peers

figures: build $(VENV)/.dev
	set -e; for script in regret quality_applications long_runs reading; do $(BIN)/python benches/$$script.py; done

build: $(VENV)/.base
	VIRTUAL_ENV=$(abspath $(VENV)) $(BIN)/maturin develop --release --locked --quiet

$(VENV)/.base:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet "pip>=25.1" "maturin>=1.9.4,<2"
	touch $@

$(VENV)/.dev: $(VENV)/.base pyproject.toml
	$(BIN)/python -m pip install --quiet --group dev
	touch $@
