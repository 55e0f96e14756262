PYTHON ?= python3
DATA ?= ../shared/data
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

export DENO_NO_UPDATE_CHECK := 1

.PHONY: run test quick kernels lint references evidence people acute change audit docs screenshots benchmark requirements

run: .venv/runs
	$(BIN)/python -m eegdash serve $(OPTIONS)

test: lint kernels
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses 4 --dist loadfile --no-loadscope-reorder --durations 15

# No browser and no other server: for everyday work.
quick: kernels
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/python -m pytest --quiet --numprocesses 2 --dist loadfile --quick

kernels: .venv/tests
	$(BIN)/python -c "from eegdash.jobs.worker import warm_up; warm_up()"

lint: .venv/tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/hadolint Dockerfile
	$(BIN)/deno fmt --quiet --check assets/modules
	$(BIN)/deno lint --quiet assets/modules
	$(BIN)/deno check --quiet assets/modules

references evidence people acute change: .venv/tests
	$(BIN)/python -m scripts.regenerate $@ $(DATA)

audit: .venv/tests
	$(BIN)/python -m scripts.audit_simulation

docs: .venv/tests
	$(BIN)/python -m scripts.doc_tables

screenshots: .venv/tests
	$(BIN)/python -m scripts.screenshots

benchmark: .venv/tests
	$(INSTALL) --constraint requirements.txt --editable '.[peers]'
	$(BIN)/python -m benchmarks $(DATA) $(OPTIONS)

requirements: .venv/tests
	$(BIN)/uv pip compile --quiet --universal --no-header --no-annotate --python-version 3.11 pyproject.toml -o requirements.txt
	$(BIN)/uv pip compile --quiet --universal --no-header --no-annotate --python-version 3.11 pyproject.toml \
		--extra service --group dev --constraint requirements.txt -o requirements-dev.txt

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/runs: requirements.txt | $(BIN)/python
	$(INSTALL) --requirement requirements.txt
	$(INSTALL) --no-deps --editable .
	touch $@

.venv/tests: .venv/runs requirements-dev.txt
	$(INSTALL) --requirement requirements-dev.txt
	touch $@
