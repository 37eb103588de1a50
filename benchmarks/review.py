"""Answer the 50 most doubtful pairs of each pair's report from the reference, link again, and print F1.

python benchmarks/review.py FOLDER
"""

import json
import re
import sys
import tempfile
from pathlib import Path

from pairs import Pair

import linkforge

ANSWERS = 50


def main(folder: str) -> None:
    print("| Pair | Accepted | Rejected | F1 before | F1 after |\n|---|--:|--:|--:|--:|")
    for pair in Pair.all_in(Path(folder)):
        sides = pair.file("source."), pair.file("target.")
        before, right = linkforge.link(*sides), {link[:2] for link in linkforge.read_links(pair.file("reference.tsv"))}
        with tempfile.TemporaryDirectory() as scratch:
            before.write(report := Path(scratch, "report.html"))
            rows = json.loads(re.search(r'application/json">(.*?)</script>', report.read_text())[1])["rows"]
        asked = [(row["source"], row["target"]) for row in rows[:ANSWERS]]
        after = linkforge.link(*sides, seeds=[(*ends, ends in right) for ends in asked])
        accepted = len(right.intersection(asked))
        scores = " | ".join(f"{100 * pair.judge(links.to_polars())[0].f1:.1f}" for links in (before, after))
        print(f"| {pair.name} | {accepted} | {len(asked) - accepted} | {scores} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
