PYTHON ?= python3
# Add embeddings and checks for the tests that need PyTorch and the sssom package.
EXTRAS ?= dev,server,cluster

DEMO := .venv-demo/bin
DEV := .venv/bin

.PHONY: demo install test clean

demo: .venv-demo/installed
	$(DEMO)/linkforge link ontologies/archive.ttl ontologies/guide.nt \
		--reference alignments/reference.rdf -o .venv-demo/links.tsv
	@echo
	@cut -f 1-4 .venv-demo/links.tsv | awk '{ printf "%-54s %-36s %-11s %s\n", $$1, $$2, $$3, $$4 }'

install: .venv/installed-$(EXTRAS)

test: install
	$(DEV)/ruff check
	$(DEV)/ruff format --check
	$(DEV)/mypy
	$(DEV)/lint-imports
	$(DEV)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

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
