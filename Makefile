# Each target sets up what it needs in .venv, at the versions in constraints.txt.
PYTHON ?= $(if $(shell command -v python3.11),python3.11,python3)
RUN := .venv/bin/python -m
INSTALL := $(RUN) pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: reports test quick lint lab bench constraints

reports: .venv/installed
	$(RUN) relhelpers build

test: .venv/installed-dev
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(RUN) pytest --numprocesses auto --maxprocesses 4

quick: .venv/installed-dev
	$(RUN) pytest -m "not slow"

lint: .venv/installed-dev
	$(RUN) ruff check
	$(RUN) ruff format --check
	$(RUN) mypy
	.venv/bin/lint-imports --no-cache

lab: .venv/installed
	. .venv/bin/activate && python -m jupyterlab notebooks

# All benchmarks, or some: make bench ONLY="build sweep"
# TREES="folder …" gives the benchmark of fault trees your own Open-PSA files.
bench: .venv/installed-dev
	.venv/bin/python tests/benchmarks/run.py $(ONLY)

# Pin the newest versions that pyproject.toml allows. Then run: make reports test
constraints:
	$(PYTHON) -m venv --clear .venv-pins
	.venv-pins/bin/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	.venv-pins/bin/python .ci/pin_versions.py > .venv-pins/constraints.txt
	mv .venv-pins/constraints.txt constraints.txt
	rm -rf .venv-pins

.venv/installed: pyproject.toml constraints.txt | .venv/bin/pip
	@echo "Installing into .venv. The first time, this takes a minute or two."
	$(INSTALL) --editable .
	@touch $@

.venv/installed-dev: .venv/installed
	$(INSTALL) --editable ".[dev]"
	@touch $@

.venv/bin/pip:
	$(PYTHON) -m venv .venv
