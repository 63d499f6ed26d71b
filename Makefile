# Each target first sets up what it needs in a virtual environment.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test lint docs bench wheel-test

run: $(VENV)/.base
	$(BIN)/imspe optimize --n 4 --theta 0.128,0.00016

test: $(VENV)/.dev
	$(BIN)/pytest -n auto

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict imspe_sym docs/site/conf.py
	$(BIN)/lint-imports

# From scratch each time, since Sphinx does not warn again about a page that it has cached.
docs: $(VENV)/.docs
	rm -rf build/docs docs/api
	$(BIN)/sphinx-build -M html . build/docs --conf-dir docs/site --fail-on-warning --quiet
	@echo "Open build/docs/html/index.html"

bench: $(VENV)/.dev
	$(BIN)/python -m pip install --quiet --editable '.[bench]'
	$(BIN)/python -m benchmarks.run

wheel-test:
	bash .ci/wheel-test $(PYTHON)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/.base

$(VENV)/.docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[docs]'
	touch $@ $(VENV)/.base
