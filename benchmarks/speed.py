"""Link generated data of several sizes, and print a Markdown table of time by stage, peak memory and F1.

    python benchmarks/speed.py [--entities N...] [--methods M...] [--skew KIND] [--pair FOLDER]

The floor is the time that pyoxigraph takes to parse both files and keep nothing. It is measured before and after each
run, since a machine's speed drifts. The method `splink` needs the benchmarks extra.
"""

import argparse
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from process import run_python

HERE = Path(__file__).parent
STAGES = ("read", "index", "prepare", "match", "write")
TITLES = ("Triples", "Method", "F1", "Seconds", "× floor", "× Splink", "Peak MB", *map(str.capitalize, STAGES))
FLOOR = """
import sys, pyoxigraph as ox
print(sum(1 for path in sys.argv[1:] for _ in ox.parse(path=path, format=ox.RdfFormat.N_TRIPLES)))
"""


def rows(folder: Path, methods: list[str], output: Path) -> Iterator[list[str]]:
    floor, splink = ("-c", FLOOR, folder / "source.nt", folder / "target.nt"), None
    after = run_python(*floor)
    for method in sorted(methods, key=lambda method: method != "splink"):
        script = (HERE / "with_splink.py", folder) if method == "splink" else (HERE / "stages.py", folder, method)
        before, run, after = after, run_python(*script, output), run_python(*floor)
        splink, stages = run.seconds if method == "splink" else splink, json.loads(run.output.splitlines()[-1])
        scores = json.loads(
            run_python("-m", "linkforge", "evaluate", output, folder / "reference.tsv", "--json").output
        )
        yield [
            f"{int(before.output):,}",
            method,
            f"{100 * scores['f1']:.1f}",
            f"{run.seconds:.1f}",
            f"{2 * run.seconds / (before.seconds + after.seconds):.1f}",
            f"{run.seconds / splink:.2f}" if splink else "",
            f"{run.megabytes:,.0f}",
            *(f"{stages[stage]:.1f}" if stage in stages else "" for stage in STAGES),
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--entities", type=int, nargs="+", default=[20_000, 200_000, 2_000_000])
    parser.add_argument("--methods", nargs="+", default=["splink", "sigma", "auto", "paris"])
    parser.add_argument("--skew", help="as for generate.py")
    parser.add_argument("--pair", type=Path, nargs="+", help="folders with source.nt, target.nt and reference.tsv")
    arguments = parser.parse_args()
    print(f"| {' | '.join(TITLES)} |\n|--:|---|" + "--:|" * (len(TITLES) - 2))
    with tempfile.TemporaryDirectory() as scratch:
        output, skew = Path(scratch, "links.tsv"), ["--skew", arguments.skew] if arguments.skew else []
        run_python(HERE / "generate.py", scratch, 500)
        for method in set(arguments.methods) - {"splink"}:  # So that all is compiled.
            run_python(HERE / "stages.py", scratch, method, output)
        for one in arguments.pair or arguments.entities:
            if not arguments.pair:
                run_python(HERE / "generate.py", scratch, one, *skew)
            for row in rows(one if arguments.pair else Path(scratch), arguments.methods, output):
                print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
