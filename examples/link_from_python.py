"""Link the sample pair, look at the least certain links, and score the result."""

from pathlib import Path

import linkforge

ROOT = Path(__file__).parent.parent

links = linkforge.link(ROOT / "ontologies/archive.ttl", ROOT / "ontologies/guide.nt")

for source, target, confidence in sorted(links, key=lambda link: link.confidence)[:3]:
    print(f"{confidence:.2f}  {source}  {target}")

print(f"F1 {links.evaluate(ROOT / 'alignments/reference.rdf').f1:.0%}")
