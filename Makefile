PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PYO3_PYTHON := $(BIN)/python
HEADLINE := round_with_enumeration[4 or test_step[200-32 or 10-10-stackel or 10-10-HiGHS
# A peer is timed on the kernels that its BLAS would pick for this CPU.
OWN_KERNELS := env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE
export PIP_QUIET := 1
# Cargo would look there for a job server that make does not share with it.
unexport MAKEFLAGS MFLAGS

.PHONY: demo test test-rust test-python lint bench headline peers figures soak limits sensitivity build

demo: build
	$(BIN)/stackel simulate patrol --learner oful

test: test-rust test-python

test-rust: build
	cargo test --locked -p stackel-core

test-python: build $(VENV)/.dev
	$(BIN)/pytest -q --numprocesses auto --maxprocesses 4

lint: build $(VENV)/.dev
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	cargo fmt --manifest-path benches/lp_crate/Cargo.toml --check
	cargo clippy --manifest-path benches/lp_crate/Cargo.toml --target-dir target -- -D warnings
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest stackel._core

bench: build $(VENV)/.dev
	$(OWN_KERNELS) $(BIN)/pytest benches -q --benchmark-quiet

headline: build $(VENV)/.dev
	$(OWN_KERNELS) $(BIN)/pytest benches -q --benchmark-quiet -k "$(HEADLINE)"
	$(BIN)/python benches/regret.py known
	$(BIN)/python benches/bidding.py log

peers: $(VENV)/.base
	$(BIN)/python -m pip install --group peers

figures: build $(VENV)/.dev
	$(BIN)/python benches/regret.py
	$(BIN)/python benches/quality_applications.py
	$(BIN)/python benches/guarantee.py
	$(BIN)/python benches/hard_worlds.py
	$(BIN)/python benches/rough_payoffs.py
	$(BIN)/python benches/beyond_the_paper.py
	$(BIN)/python benches/real_data.py
	$(BIN)/python benches/incidents.py
	$(BIN)/python benches/bidding.py
	$(BIN)/python benches/exactness.py
	$(BIN)/python benches/long_runs.py
	$(BIN)/python benches/reading.py

soak: build $(VENV)/.dev
	$(BIN)/python benches/soak.py

limits: build $(VENV)/.dev
	$(BIN)/python benches/limits.py

# It leaves a build that reads its settings from the environment, until the next `make build`.
sensitivity: $(VENV)/.dev
	VIRTUAL_ENV=$(abspath $(VENV)) $(BIN)/maturin develop --release --locked --quiet --features tuning
	$(BIN)/python benches/sensitivity.py

build: $(VENV)/.base
	VIRTUAL_ENV=$(abspath $(VENV)) $(BIN)/maturin develop --release --locked --quiet

$(VENV)/.base:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install "pip>=25.1" "maturin>=1.9.4,<2"
	touch $@

# After the build, so that `make -j` never runs two copies of pip at once.
$(VENV)/.dev: pyproject.toml | build
	$(BIN)/python -m pip install --group checks
	touch $@
