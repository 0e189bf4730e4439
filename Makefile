PYTHON ?= python3
BIN := .venv/bin
PLANT := models/tutorial/tree.csv --data models/tutorial/parts.csv --time 2y

.PHONY: demo test site

demo: .venv/.runtime
	@mkdir -p build/demo
	$(BIN)/faultbridge check $(PLANT) --mttf
	$(BIN)/faultbridge synthesize $(PLANT) --objective reliability -o build/demo/strategy.json
	$(BIN)/faultbridge report $(PLANT) --target 6% --recovery build/demo/strategy.json \
		--title "Cooling water" -o build/demo/report.html
	@echo "Open build/demo/report.html in a browser. docs/tutorial.md explains each step."

test: .venv/.dev
	$(BIN)/pytest -q -n auto --maxprocesses 4

site: .venv/.dev
	$(BIN)/mkdocs build

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.runtime: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install -q -c constraints.txt -e ".[report]"
	$(BIN)/python -m compileall -q src
	touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install -q -c constraints.txt -e ".[dev]"
	$(BIN)/python -m compileall -q src
	touch $@ .venv/.runtime
