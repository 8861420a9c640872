# `make` replicates every study in data/ into results/. `make test` runs lint, types and tests.
CORES ?= all
SUPPORTED := import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 13))
PYTHON ?= $(shell for name in python3 python3.13 python3.12 python3.11 python; do \
	$$name -c '$(SUPPORTED)' 2>/dev/null && echo $$name && break; done)
BIN := .venv/bin

# uv installs several times faster than pip, but only pip reads pip's own settings, such as a mirror's address.
install = $(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -c constraints.txt -e '$(1)' \
	|| $(BIN)/python -m pip install --quiet -c constraints.txt -e '$(1)'

.PHONY: all benchmark simulation calibrate test programs test-cluster quick lint compiler constraints

all: compiler .venv/installed
	@$(BIN)/snakemake --cores $(CORES)

simulation: compiler .venv/installed
	@$(BIN)/snakemake simulation --cores $(CORES) $(if $(PROFILE),--profile $(PROFILE)) --config replicates=$(or $(REPLICATES),300)

calibrate: compiler .venv/installed
	@OPENBLAS_NUM_THREADS=1 $(BIN)/python -m relistan.calibration $(or $(REPLICATES),200)

# The peers get an environment of their own, so that they can never become dependencies.
benchmark: compiler .venv/installed
	@test -d .venv/peers || $(BIN)/uv venv --quiet --python $(BIN)/python .venv/peers
	@$(BIN)/uv pip install --quiet --python .venv/peers/bin/python --compile-bytecode -c constraints.txt -e '.[benchmark]'
	@.venv/peers/bin/python -m benchmarks $(PARTS)

test: compiler .venv/installed-test
	@$(MAKE) --no-print-directory -j2 lint programs
	$(BIN)/pytest -n auto --maxprocesses 4

# Left to the tests, one worker would compile a program while the others waited for it.
programs: compiler .venv/installed-test
	@ls -S stan/*.stan tests/stan/*.stan | xargs -P 2 -n 1 $(BIN)/python -c \
		'import sys, pathlib, relistan.engine.cache as cache; cache.executable(pathlib.Path(sys.argv[1]).resolve())'

test-cluster: compiler .venv/installed-test
	$(BIN)/pytest -m cluster tests/cluster

quick: .venv/installed-test
	$(BIN)/pytest -m "not stan and not slow and not cluster"

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

compiler:
	@for name in $(if $(filter default,$(origin CXX)),g++ clang++ c++,$(firstword $(CXX))); do \
		command -v $$name >/dev/null && exit 0; done; \
	echo "Stan needs a C++ compiler. Install one: 'sudo apt install g++' (Debian, Ubuntu, WSL)," \
		"'sudo dnf install gcc-c++' (Fedora, RHEL) or 'module load gcc' (clusters)." >&2; exit 1

.venv/installed: pyproject.toml constraints.txt | compiler
	@test -n "$(PYTHON)" && $(PYTHON) -c '$(SUPPORTED)' || { echo "relistan needs Python 3.11 to 3.13. Install it" \
		"('sudo apt install python3 python3-venv'), or name it: make PYTHON=/path/to/python3.12" >&2; exit 1; }
	@echo "Setting up .venv"
	@$(BIN)/python -m pip --version >/dev/null 2>&1 || $(PYTHON) -m venv --clear .venv || { \
		echo "Python's venv module is missing. Install it: 'sudo apt install python3-venv'." >&2; exit 1; }
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check uv==0.13.15
	@$(call install,.)
	@touch $@

.venv/installed-test: .venv/installed
	@$(call install,.[test])
	@touch $@

# Pins the newest versions that pyproject.toml allows, for every supported Python.
constraints: .venv/installed
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --extra test --upgrade \
		--no-header --no-annotate pyproject.toml -o constraints.txt
