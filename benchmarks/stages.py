"""Link the pair in a folder, and print the seconds of each stage as JSON.

python benchmarks/stages.py FOLDER METHOD OUTPUT
"""

import json
import sys
import time
from collections import Counter
from itertools import pairwise

import linkforge
from linkforge.cli.process import economise

STAGES = {
    "Reading": "read",
    "Indexing the text": "prepare",
    "Indexing": "index",
    "Matching": "match",
    "Finding candidates": "match",
}
"""By how the name that a run reports starts. Any other prepares if it comes before matching, and else writes."""


def main(folder: str, method: str, output: str) -> None:
    economise()  # As the command does.
    moments = []

    def note(name: str, *_: object) -> None:
        otherwise = "write" if moments and moments[-1][0] in ("match", "write") else "prepare"
        stage = next((stage for start, stage in STAGES.items() if name.startswith(start)), otherwise)
        moments.append((stage, time.perf_counter()))

    links = linkforge.link(f"{folder}/source.nt", f"{folder}/target.nt", method=method, progress=note)
    links.write(output)
    note("The end")
    seconds = Counter()
    for (stage, start), (_, stop) in pairwise(moments):
        seconds[stage] += stop - start
    print(json.dumps(seconds))


if __name__ == "__main__":
    main(*sys.argv[1:])
