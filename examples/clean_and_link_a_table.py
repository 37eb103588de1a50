"""Find the duplicates in a spreadsheet's export, and then link its rows, duplicates too, to an RDF dataset."""

from pathlib import Path

import linkforge

DATA = Path(__file__).parent.parent / "ontologies"
ROW = "http://bequest.example.org/artist/"

duplicates = linkforge.dedupe(DATA / "bequest.csv", iri=ROW + "{No}")
print(duplicates.to_polars().select("group", "source_label", "target_label", "confidence"))

links = linkforge.link(DATA / "bequest.csv", DATA / "lexicon.ttl", source_iri=ROW + "{No}", cardinality="auto")
print(f"{len(links)} rows are linked")

truth = [(ROW + one, ROW + other) for one, other in [("004", "021"), ("006", "018"), ("010", "020"), ("012", "019")]]
print(f"F1 {duplicates.evaluate(truth).f1:.0%}")
