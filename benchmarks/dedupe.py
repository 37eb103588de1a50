"""Find the duplicates in tables, and print a Markdown table of pairwise accuracy, time and memory.

    python benchmarks/dedupe.py [--rows N...] [--table FOLDER...]

`--rows` makes up tables of people, a fifth of whose rows are faulty copies. A FOLDER has `records.csv` and
`reference.tsv`, each perhaps gzipped. The reference names each row by a prefix and the row's `id`.
"""

import argparse
import json
import re
import tempfile
from multiprocessing import get_context
from pathlib import Path

from process import run_python

ROW = "http://example.org/row/"


def write_people(folder: Path, rows: int) -> None:
    import numpy as np
    import polars as pl
    from generate import made_up_words, phrases

    rng = np.random.default_rng(0)
    size, words = rows * 4 // 5, made_up_words(rng, rows)
    one = np.ones(size, int)
    people = pl.DataFrame(
        {
            "given_name": phrases(rng, words[: len(words) // 30], one),
            "surname": phrases(rng, words, one),
            "street": pl.Series(rng.integers(1, 200, size)).cast(pl.String) + " " + phrases(rng, words, one) + " Road",
            "town": phrases(rng, words[-len(words) // 50 :], one),
            "born": pl.Series(rng.integers(-20_000, 12_000, size), dtype=pl.Int32).cast(pl.Date).cast(pl.String),
        }
    )
    of_row = np.append(np.arange(size), rng.integers(size, size=rows - size))

    def faulty(cells: pl.Series) -> pl.Series:
        luck = pl.Series(np.where(np.arange(rows) < size, 1, rng.random(rows)))
        return cells.str.replace(r"(\p{L}{2})\p{L}", "$1").zip_with(luck < 0.25, cells).set(luck < 0.05, None)

    table = pl.DataFrame([pl.Series("id", rng.permutation(rows)), *map(faulty, people[of_row])])
    table.sort("id").write_csv(folder / "records.csv")
    members = table.select(iri=ROW + pl.col("id").cast(pl.String), person=of_row)
    pairs = members.join(members, on="person").filter(pl.col("iri") < pl.col("iri_right")).drop("person")
    pairs.write_csv(folder / "reference.tsv", separator="\t", include_header=False)


def measure(name: str, folder: Path) -> str:
    records, reference = (min(folder.glob(stem)) for stem in ("records.csv*", "reference.tsv*"))
    first = run_python("-c", "import sys, linkforge; print(min(linkforge.read_links(sys.argv[1]))[0])", reference)
    template = re.sub(r"[^/#]*$", "{id}", first.output.strip(), count=1)
    with tempfile.TemporaryDirectory() as scratch:
        links = Path(scratch, "pairs.tsv")
        run = run_python("-m", "linkforge", "dedupe", records, "--iri", template, "-o", links, "--json", "--quiet")
        scores = run_python("-m", "linkforge", "evaluate", links, reference, "--json")
    found = json.loads(run.output) | json.loads(scores.output)
    shares = (f"{100 * found.get(key, 0):.1f}" for key in ("precision", "recall", "f1", "estimated_precision"))
    cells = name, f"{found['source']['entities']:,}", *shares, f"{run.seconds:.1f}", f"{run.megabytes:,.0f}"
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rows", type=int, nargs="+", default=[])
    parser.add_argument("--table", type=Path, nargs="+", default=[])
    arguments = parser.parse_args()
    print("| Table | Rows | Precision | Recall | F1 | Claimed precision | Seconds | Peak MB |\n|---|" + "--:|" * 7)
    for folder in arguments.table:
        print(measure(folder.name, folder), flush=True)
    for rows in arguments.rows:
        with tempfile.TemporaryDirectory() as scratch, get_context("spawn").Pool(1) as pool:
            pool.apply(write_people, (Path(scratch), rows))  # Not here, since a child's peak counts from its parent's.
            print(measure("made up", Path(scratch)), flush=True)


if __name__ == "__main__":
    main()
