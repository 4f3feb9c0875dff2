PYTHON ?= python3
BIN := .venv/bin
PIP_INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check

.PHONY: install run test test-system test-all bench chaos lint messages

install: .venv/installed

.venv/runtime-installed: requirements.txt
	$(PYTHON) -m venv .venv
	$(PIP_INSTALL) --requirement requirements.txt
	touch $@

.venv/installed: requirements-dev.txt .venv/runtime-installed
	$(PIP_INSTALL) --requirement requirements-dev.txt
	touch $@

run: .venv/runtime-installed
	exec $(BIN)/python manage.py demo $(if $(PORT),--port $(PORT))

# One worker more than two cores: tests also wait, for time-outs, the demo and the database.
# Autoloading would have each worker recompile Hypothesis and Schemathesis, which ship plugins.
PYTEST := $(BIN)/pytest --disable-plugin-autoload -p django -p xdist --numprocesses 3 --dist worksteal

test: install
	$(PYTEST) -m "not system"

test-system: install
	$(PYTEST) -m system

test-all: install
	$(PYTEST)

bench: install
	for name in decision api isolation scale; do $(BIN)/python -m benchmarks.$$name || exit; done

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python manage.py makemigrations --check --dry-run

chaos: install
	$(BIN)/python -m benchmarks.chaos

messages: install
	$(BIN)/python manage.py update_messages
