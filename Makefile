PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST := $(VENV)/lowest
EXTRAS := demo ha pandas plot power-flow sparkplug xlsx
# Many tests wait on a server, so there are more workers than CPUs.
PYTEST := pytest -q --dist worksteal -n $(shell expr $$(getconf _NPROCESSORS_ONLN) + 1)

.PHONY: demo test kernels lint bench lowest npm-client

demo: $(VENV)/.demo
	$(BIN)/basepoint demo $(ARGS)

test: kernels $(VENV)/edge/.installed
	$(BIN)/$(PYTEST) $(ARGS)

# Once, or each worker and each daemon of the tests would compile its own.
kernels: $(VENV)/.dev
	$(BIN)/python -m compileall -q daemon
	$(BIN)/python deploy/image/kernels.py compile

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks $(ARGS)

# The tests, on the oldest releases that pyproject.toml allows.
lowest: export NUMBA_CACHE_DIR = $(abspath $(LOWEST))/kernels
lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/pip install --quiet uv
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct \
		--requirements pyproject.toml $(EXTRAS:%=--extra %)
	$(LOWEST)/bin/pip install --quiet --editable ".[dev]"
	$(LOWEST)/bin/python deploy/image/kernels.py compile
	$(LOWEST)/bin/$(PYTEST) $(ARGS)

# Sparkplug edge nodes for the tests. This one needs an older paho-mqtt than the daemon.
$(VENV)/edge/.installed: | $(BIN)/python
	$(PYTHON) -m venv $(VENV)/edge
	$(VENV)/edge/bin/python -m pip install --quiet pysparkplug==0.6.1
	touch $@

npm-client: $(VENV)/edge/.installed
	npm install --silent --ignore-scripts --prefix $(VENV)/edge sparkplug-client@3.2.4

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.demo $(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml requirements.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --constraint requirements.txt --editable ".[$*]"
	$(BIN)/python -m compileall -qq -j 0 $(VENV)/lib || true  # as pip would, but on every CPU
	touch $@
