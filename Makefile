PYTHON ?= python3
VENV ?= .venv
# CI asks for "dev,local-stack"; without that extra the distributed tests are skipped.
EXTRAS ?= dev
comma := ,
INSTALLED := $(VENV)/installed
INSTALLED_WITH_EXTRAS := $(INSTALLED)-$(subst $(comma),-,$(EXTRAS))
INSTALL = $(PYTHON) -m venv $(VENV) && $(VENV)/bin/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: demo quick test lint install

demo: $(INSTALLED)
	$(VENV)/bin/windpipe demo

quick: lint
	$(VENV)/bin/pytest --quick -n 2 --dist loadfile -q -rfE --durations 5

test: $(INSTALLED_WITH_EXTRAS)
	$(VENV)/bin/pytest -n 3 --dist loadfile --no-loadscope-reorder

lint: $(INSTALLED_WITH_EXTRAS)
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy

install: $(INSTALLED_WITH_EXTRAS)

$(INSTALLED): pyproject.toml constraints.txt
	$(INSTALL) .
	touch $@

$(INSTALLED_WITH_EXTRAS): pyproject.toml constraints.txt
	$(INSTALL) ".[$(EXTRAS)]"
	touch $@ $(INSTALLED)
