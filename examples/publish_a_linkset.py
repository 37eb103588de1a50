"""Link the sample pair, and write what a release needs: triples, SSSOM, VoID and a report to review."""

import tempfile
from pathlib import Path

import linkforge

ROOT = Path(__file__).parent.parent

links = linkforge.link(
    ROOT / "ontologies/archive.ttl",
    ROOT / "ontologies/guide.nt",
    threshold=0.8,  # Reasoners act on owl:sameAs, so a publisher asks for more than even odds.
    license="https://creativecommons.org/publicdomain/zero/1.0/",
    publisher="The Example Film Archive",
    linkset_iri="http://archive.example.org/links/guide",
    source_url="http://archive.example.org/dump.ttl",
    target_url="http://guide.example.net/sparql",
)

with tempfile.TemporaryDirectory() as scratch:
    release = Path(scratch)
    links.write(*(release / name for name in ("links.nt", "links.sssom.tsv", "void.ttl", "report.html")))
    print((release / "void.ttl").read_text())

    changes = linkforge.diff(ROOT / "alignments/reference.rdf", release / "links.sssom.tsv")
    print(f"Since the last release: {len(changes.added)} added, {len(changes.removed)} removed")
    print(f"F1 {linkforge.evaluate(release / 'links.nt', ROOT / 'alignments/reference.rdf').f1:.0%}")
