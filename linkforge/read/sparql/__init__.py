"""Copying a SPARQL endpoint, whole or a selection of it. `copying.py` is the place to start reading."""
