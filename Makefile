PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
DEMO := build/demo

.PHONY: demo test lint samples screenshots

demo: $(VENV)/.run
	$(BIN)/python -m sample_stripes.demo $(DEMO)
	$(BIN)/stripebpm stripe --overwrite $(DEMO)
	$(BIN)/stripebpm bpm sample_stripes
	$(BIN)/stripebpm compare $(DEMO)
	@printf '\nNow see why:  %s view %s\n' $(BIN)/stripebpm $(DEMO)

test: $(VENV)/.dev
	$(BIN)/python -m pytest

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

samples: $(VENV)/.run
	$(BIN)/python -m sample_stripes.remake

screenshots: $(VENV)/.run
	$(BIN)/python -m sample_stripes.screenshots
	$(BIN)/python -m sample_stripes.method_picture

$(VENV)/.run: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev: $(VENV)/.run
	$(BIN)/python -m pip install --quiet --editable '.[dev,train]'
	touch $@
