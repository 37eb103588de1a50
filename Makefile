PYTHON ?= python3
# `make test EXTRAS=dev,server,embeddings` also runs the tests that need PyTorch.
EXTRAS ?= dev,server

DEMO := .venv-demo/bin
DEV := .venv/bin

.PHONY: demo test clean

demo: .venv-demo/installed
	$(DEMO)/linkforge link ontologies/archive.ttl ontologies/guide.nt \
		--reference alignments/reference.rdf -o .venv-demo/links.tsv
	@echo
	@cut -f 1-4 .venv-demo/links.tsv | awk '{ printf "%-54s %-36s %-11s %s\n", $$1, $$2, $$3, $$4 }'

test: .venv/installed-$(EXTRAS)
	$(DEV)/ruff check
	$(DEV)/ruff format --check
	$(DEV)/mypy
	$(DEV)/lint-imports
	$(DEV)/pytest --numprocesses auto --maxprocesses 4

clean:
	rm -rf .venv .venv-demo .*_cache .hypothesis

.venv-demo/installed: pyproject.toml
	$(PYTHON) -m venv .venv-demo
	$(DEMO)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/installed-$(EXTRAS): pyproject.toml
	$(PYTHON) -m venv .venv
	$(DEV)/pip install --quiet --disable-pip-version-check --editable '.[$(EXTRAS)]'
	touch $@
