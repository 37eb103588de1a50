"""Link every pair in a folder, and print a Markdown table of accuracy, time and memory.

    python benchmarks/accuracy.py FOLDER [OPTIONS OF linkforge link]

Each pair runs as a whole process of its own. `pairs.py` says what the folder holds.
"""

import argparse
import json
import tempfile
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import polars as pl
from pairs import Pair
from process import run_python


class Result(NamedTuple):
    precision: float
    recall: float
    f1: float
    claimed: float | None
    seconds: float
    megabytes: float


def measure(pair: Pair, flags: list[str]) -> Result:
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch, "links.tsv")
        seeds = ["--seeds", pair.file("seeds.tsv")] if pair.file("seeds.tsv") else []
        arguments = [pair.file("source."), pair.file("target."), *seeds, *flags, "-o", output, "--json", "--quiet"]
        run = run_python("-m", "linkforge", "link", *arguments)
        links = pl.read_csv(output, separator="\t", quote_char=None, infer_schema=False)
    scores, confidence = pair.judge(links.cast({"confidence": pl.Float64}))
    claimed = 100 * confidence if "estimated_precision" in json.loads(run.output) else None
    return Result(100 * scores.precision, 100 * scores.recall, 100 * scores.f1, claimed, run.seconds, run.megabytes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    arguments, flags = parser.parse_known_args()
    pairs = Pair.all_in(arguments.folder) if arguments.folder.is_dir() else []
    if not pairs:
        parser.error(f"{arguments.folder} holds no pair.")

    print("| Pair | Precision | Recall | F1 | Claimed precision | Seconds | Peak MB |\n|---|" + "--:|" * 6)
    results = {}
    for pair in pairs:
        result = results[pair] = measure(pair, flags)
        cells = ("" if value is None else f"{value:.1f}" for value in result[:-1])
        print(f"| {pair.name} | {' | '.join(cells)} | {result.megabytes:.0f} |", flush=True)
    print(f"\nMean F1: {fmean(result.f1 for result in results.values()):.1f}")
    whole = [one for pair, one in results.items() if one.claimed is not None and not pair.file("scope.tsv")]
    if whole:
        gap = fmean(abs(one.claimed - one.precision) for one in whole)
        print(f"Mean gap between claimed and true precision, on the {len(whole)} pairs with no scope: {gap:.1f}")


if __name__ == "__main__":
    main()
