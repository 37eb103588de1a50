"""These are the options of the matching stage."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from linkforge.options.rules import METHODS, option, repeated

DEFAULT_MODEL = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"
THRESHOLD = 0.55
"""The default method's threshold is a little over a half, so that a toss between look-alikes is never published."""

BY_GROUP = "auto"
"""The cardinality that allows as many links as there are duplicates."""

_SIGMAS = ("sigma", "sigma-linear")
_SHARE = (0, 1)


@dataclass(frozen=True)
class SeedOptions:
    """These say which links are known before any method starts."""

    seeds: tuple[Any, ...] = repeated("Pairs known to be the same, or different. A later file wins.", "FILE", Path)
    ignore_stated_links: bool = option(False, "Ignore the links that the data already states.", bool)
    ignore_same_iris: bool = option(False, "Do not take an IRI that both sides use for one and the same thing.", bool)


@dataclass(frozen=True)
class MatchOptions:
    """These choose a method and tune it. They are all that a method is given."""

    method: str = option("auto", "How to match.", choices=METHODS)
    threshold: float | None = option(
        None,
        "The confidence that a link must beat. Each method has its default: 0.55 for auto.",
        float,
        _SHARE,
        ("auto", *_SIGMAS, "paris", "fbem", "ahab"),
    )
    cardinality: str = option(
        "1:1",
        "1:n lets one source have many targets. auto finds each side's duplicates, and links group to group.",
        methods=("auto", "fbem"),
        choices=("1:1", "1:n", "n:1", "n:m", BY_GROUP),
    )
    embeddings: Any = option(
        None,
        "Compare the meanings of names too, with a sentence-transformers model or folder.",
        methods=("auto",),
        placeholder="[MODEL]",
    )
    schema: Any = option(
        None, "Corresponding predicates, as `linkforge schema` writes them.", Path, methods=("auto", *_SIGMAS, "exact")
    )
    check_with: str | None = option(None, "Put a second method's score beside every link.", choices=METHODS)
    seeding: str = option(
        "names",
        "What to start from, besides --seeds: all exact names, one of them, or nothing.",
        methods=_SIGMAS,
        choices=("names", "single", "none"),
    )
    alpha: float = option(1 / 3, "The weight of the graph.", float, _SHARE, ("sigma",))
    beta: float = option(0.25, "The weight of properties against names.", float, _SHARE, (*_SIGMAS, "ahab"))
    hub_limit: int = option(
        1000, "The most pairs that one hub or pair of words may propose.", int, (1, 10**12), (*_SIGMAS, "ahab")
    )
    theta: float = option(0.1, "PARIS's starting relation score, and its floor.", float, (0.001, 0.99), ("paris",))
    rounds: int = option(10, "The most rounds that PARIS runs.", int, (1, 1000), ("paris",))
    top_k: int | None = option(
        None, "Candidates for each entity: 10 in Fria, and 50 in FBEM.", int, (1, 1000), ("fria", "fbem")
    )
    literal_threshold: float = option(0.9, "How alike two literals must be in Fria.", float, _SHARE, ("fria",))
    phases: int = option(2, "1 stops Fria after its first phase.", int, (1, 2), ("fria",))
    typed: bool = option(False, "FBEM compares only entities whose classes share a name.", bool, methods=("fbem",))
    identity_weight: float = option(2, "FBEM's λ, for identical names.", float, (1, 100), ("fbem",))
    name_weight: float = option(2, "FBEM's μ, for name-like features.", float, (1, 100), ("fbem",))
    random_seed: int = option(0, "Starts AHAB's choice of relations.", int, (0, 2**32), ("ahab",))
    similarity: Callable[[Any, Any], float] | None = option(
        None, "A function of two entities, from 0 to 1, in place of SiGMa's static score.", None, methods=_SIGMAS
    )

    @property
    def effective_threshold(self) -> float:
        """This is the threshold of the default method."""
        return THRESHOLD if self.threshold is None else float(self.threshold)
