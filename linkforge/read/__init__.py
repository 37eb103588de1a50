"""Adapters that turn a source into batches of triples. `triples.py` defines a batch."""
