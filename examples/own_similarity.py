"""Run SiGMa with a similarity of your own: here, one that forgives spelling."""

from difflib import SequenceMatcher
from pathlib import Path

import linkforge

ROOT = Path(__file__).parent.parent


def spelling(source: linkforge.Entity, target: linkforge.Entity) -> float:
    ratios = (
        SequenceMatcher(None, in_order(one), in_order(other)).ratio() for one in source.names for other in target.names
    )
    return max(ratios, default=0.0)


def in_order(name: str) -> str:
    return " ".join(sorted(name.split()))


links = linkforge.link(
    ROOT / "ontologies/archive.ttl", ROOT / "ontologies/guide.nt", method="sigma", similarity=spelling, threshold=0.5
)
print(f"F1 {links.evaluate(ROOT / 'alignments/reference.rdf').f1:.0%}")
