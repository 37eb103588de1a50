"""Run every method on every pair in a folder, and print a Markdown table of F1.

python benchmarks/methods.py FOLDER
"""

import sys
from pathlib import Path

import numpy as np
from pairs import Pair

import linkforge
from linkforge.options.rules import METHODS


def main(folder: str) -> None:
    print(f"| Pair | {' | '.join(METHODS)} |\n|---|" + "--:|" * len(METHODS))
    rows = []
    for pair in Pair.all_in(Path(folder)):
        runs = linkforge.compare(pair.file("source."), pair.file("target."), METHODS, seeds=pair.file("seeds.tsv"))
        rows.append([100 * pair.judge(links.to_polars())[0].f1 for links in runs.links.values()])
        print(f"| {pair.name} | {' | '.join(f'{f1:.1f}' for f1 in rows[-1])} |", flush=True)
    print(f"| Mean | {' | '.join(f'{f1:.1f}' for f1 in np.mean(rows, axis=0))} |")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
