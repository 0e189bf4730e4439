PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test

demo: .venv/.runtime
	$(BIN)/faultbridge check models/switches.dft --time 1 --mttf
	$(BIN)/faultbridge synthesize models/switches.dft --time 1

test: .venv/.dev
	$(BIN)/pytest -q -n auto --maxprocesses 4

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.runtime: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install -q -c constraints.txt -e .
	$(BIN)/python -m compileall -q src
	touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install -q -c constraints.txt -e ".[dev]"
	$(BIN)/python -m compileall -q src
	touch $@ .venv/.runtime
