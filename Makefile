PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
DEMO := build/demo
# Twice two cores, since the view's tests spend half their time waiting for the screen.
TEST_WORKERS ?= 4

.PHONY: demo test test-training lint samples screenshots

demo: $(VENV)/.run
	$(BIN)/python -m sample_stripes.demo $(DEMO)
	$(BIN)/stripebpm stripe --overwrite $(DEMO)
	$(BIN)/stripebpm bpm sample_stripes
	$(BIN)/stripebpm compare $(DEMO)
	@printf '\nNow see why:  %s view %s\n' $(BIN)/stripebpm $(DEMO)

test: $(VENV)/.dev
	$(BIN)/python -m pytest --numprocesses $(TEST_WORKERS) --dist worksteal

test-training: $(VENV)/.train
	$(BIN)/python -m pytest tests/training

# mypy needs torch to check training/.
lint: $(VENV)/.train
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

samples: $(VENV)/.run
	$(BIN)/python -m sample_stripes.remake

screenshots: $(VENV)/.run
	$(BIN)/python -m docs.pictures.screenshots
	$(BIN)/python -m docs.pictures.method_picture
	$(BIN)/python -m docs.pictures.grid_pictures

$(VENV)/.run: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev: $(VENV)/.run
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@

$(VENV)/.train: $(VENV)/.dev
	$(BIN)/python -m pip install --quiet --editable '.[train]'
	touch $@
