"""Switch off each part of the default method in turn, and print a Markdown table of what that costs.

    python benchmarks/ablation.py FOLDER [WORD OF A PART'S NAME]...

It patches the method's internals, so it must follow them when they change.
"""

import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean
from unittest.mock import patch

import numpy as np
from pairs import Pair

import linkforge
from linkforge.match.auto.signals import SIGNALS

AUTO = "linkforge.match.auto."

WITHOUT_SIGNALS = {name: [name] for name in SIGNALS if name != "meaning"} | {
    "facts and neighbours": ["facts", "neighbours"],
}
PARTS = {
    "Contradictions": {"contradictions.mixture.evidence": lambda _, __, pairs: np.full(len(pairs), np.nan)},
    "Aliases": {"describe.aliases._aliases": lambda *_: []},
    "Borrowed values": {"constants.BORROWING_HOPS": 0},
    "Satellites": {"constants.MAX_SATELLITES": 0},
    "Muting dense numbers": {"constants.DENSE_NUMBERS": np.inf},
    "Learned field weights": {"pool.Pool.relearn_text": lambda *_: None},
    "Discount for runners-up": {"constants.RIVAL_DISCOUNT": 0},
    "Discount for unshared tokens": {"constants.UNSHARED_DISCOUNT": 0},
    "Learned signal weights": {"constants.REGULARISATION": 1e3},
    "Spreading by margin": {"constants.RELATED_SHARE": np.inf},
    "Discount for mutual support": {
        "decide.spread._independent_shares": lambda _, links, *__: np.ones((2, len(links.pairs)))
    },
    "Finding duplicates": {"decide.duplicates.find": lambda _, __, known, *___: known},
    "Tilt of the decoys": {"constants.MAX_TILT": 0},
    "Decoys": {"constants.MAX_EFFECTIVE_ENTITIES": 0},
    "The wider search of small data": {"constants.SAMPLED_ENTITIES": 2000},
}


def patches(part: str) -> Iterator[object]:
    yield patch.dict(SIGNALS, {name: SIGNALS[name]._replace(prior=0) for name in WITHOUT_SIGNALS.get(part, ())})
    yield from (patch(AUTO + name, value) for name, value in PARTS.get(part, {}).items())


def f1_without(part: str, pair: Pair) -> float:
    with ExitStack() as stack:
        for one in patches(part):
            stack.enter_context(one)
        links = linkforge.link(pair.file("source."), pair.file("target."), seeds=pair.file("seeds.tsv"), threads=1)
    return 100 * pair.judge(links.to_polars())[0].f1


def main(folder: str, *words: str) -> None:
    pairs = Pair.all_in(Path(folder))
    parts = [part for part in (*WITHOUT_SIGNALS, *PARTS) if not words or any(word in part for word in words)]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        runs = [pool.map(f1_without, [part] * len(pairs), pairs) for part in ("nothing", *parts)]
        whole = np.array(list(runs[0]))
        print(f"With everything, mean F1 is {fmean(whole):.1f}.\n")
        print("| Without | Mean F1 | Pairs worse | Pairs better | Largest loss |\n|---|--:|--:|--:|---|")
        for part, run in zip(parts, runs[1:], strict=True):
            change = np.array(list(run)) - whole
            worst = f"{pairs[change.argmin()].name} {change.min():+.1f}"
            counts = f"{(change < -0.5).sum()} | {(change > 0.5).sum()}"
            print(f"| {part} | {change.mean():+.1f} | {counts} | {worst} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(*sys.argv[1:])
