"""Every option of a run, defined once for the API and the command line."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple, Self

from linkforge.errors import UsageError, suggestion

METHODS = ("auto", "sigma", "sigma-linear", "exact", "paris", "fria", "fbem", "ahab")
DEFAULT_MODEL = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"

_SIGMAS = ("sigma", "sigma-linear")


class Rule(NamedTuple):
    """What an option means, what it accepts, and which methods honour it."""

    help: str
    kind: type | None
    """How its flag is parsed. An option with no kind has no flag."""
    methods: tuple[str, ...] = METHODS
    choices: tuple[str, ...] = ()
    bounds: tuple[float, float] | None = None


def _option(default: Any, rule: Rule) -> Any:
    return field(default=default, metadata={"rule": rule})


@dataclass(frozen=True)
class Options:
    """The options of one run. Build it with `Options.of`, which checks them."""

    method: str = _option("auto", Rule("How to match.", str, choices=METHODS))
    threshold: float | None = _option(
        None,
        Rule(
            "The confidence that a link must beat. Each method has its default: 0.55 for auto.",
            float,
            ("auto", *_SIGMAS, "paris", "fbem", "ahab"),
            bounds=(0, 1),
        ),
    )
    cardinality: str = _option(
        "1:1",
        Rule("1:n lets one source have many targets.", str, ("auto", "fbem"), choices=("1:1", "1:n", "n:1", "n:m")),
    )
    seeds: Any = _option(None, Rule("Pairs that are known to be the same, or to be different.", Path))
    ignore_stated_links: bool = _option(False, Rule("Ignore the links that the data has between the two sides.", bool))
    embeddings: Any = _option(
        None, Rule("Compare the meanings of names too, with a sentence-transformers model or folder.", str, ("auto",))
    )
    schema: Any = _option(
        None, Rule("Corresponding predicates, as `linkforge schema` writes them.", Path, ("auto", *_SIGMAS, "exact"))
    )
    check_with: str | None = _option(None, Rule("Put a second method's score beside every link.", str, choices=METHODS))
    seeding: str = _option(
        "names",
        Rule(
            "What to start from, besides --seeds: all exact names, one of them, or nothing.",
            str,
            _SIGMAS,
            choices=("names", "single", "none"),
        ),
    )
    alpha: float = _option(1 / 3, Rule("The weight of the graph.", float, ("sigma",), bounds=(0, 1)))
    beta: float = _option(
        0.25, Rule("The weight of properties against names.", float, (*_SIGMAS, "ahab"), bounds=(0, 1))
    )
    hub_limit: int = _option(
        1000,
        Rule("The most pairs that one hub or pair of words may propose.", int, (*_SIGMAS, "ahab"), bounds=(1, 10**12)),
    )
    theta: float = _option(
        0.1, Rule("PARIS's starting relation score, and its floor.", float, ("paris",), bounds=(0.001, 0.99))
    )
    rounds: int = _option(10, Rule("The most rounds that PARIS runs.", int, ("paris",), bounds=(1, 1000)))
    top_k: int | None = _option(
        None, Rule("Candidates for each entity: 10 in Fria, and 50 in FBEM.", int, ("fria", "fbem"), bounds=(1, 1000))
    )
    literal_threshold: float = _option(
        0.9, Rule("How alike two literals must be in Fria.", float, ("fria",), bounds=(0, 1))
    )
    phases: int = _option(2, Rule("1 stops Fria after its first phase.", int, ("fria",), bounds=(1, 2)))
    typed: bool = _option(False, Rule("FBEM compares only entities whose classes share a name.", bool, ("fbem",)))
    identity_weight: float = _option(2, Rule("FBEM's λ, for identical names.", float, ("fbem",), bounds=(1, 100)))
    name_weight: float = _option(2, Rule("FBEM's μ, for name-like features.", float, ("fbem",), bounds=(1, 100)))
    random_seed: int = _option(0, Rule("Starts AHAB's choice of relations.", int, ("ahab",), bounds=(0, 2**32)))
    similarity: Callable[[Any, Any], float] | None = _option(
        None, Rule("A function of two entities, from 0 to 1, in place of SiGMa's static score.", None, _SIGMAS)
    )
    threads: int | None = _option(
        None, Rule("How many threads to use. The default is one for each core.", int, bounds=(1, 1024))
    )

    @classmethod
    def of(cls, **given: Any) -> Self:
        """The defaults, overridden by every given option that is not None."""
        given = {name: value for name, value in given.items() if value is not None and value is not False}
        for name, value in given.items():
            _check_value(name, value)
        options = cls(**given)
        for name in given:
            # Every method is one-to-one, so asking for that is no mistake.
            if options.method not in RULES[name].methods and (name, given[name]) != ("cardinality", "1:1"):
                methods = " or ".join(RULES[name].methods)
                raise UsageError(f"Method {options.method} has no {name}. Leave it out, or use {methods}.")
        if options.check_with == options.method:
            raise UsageError(f"{options.method} cannot check itself. Choose another method to check with.")
        if "similarity" in given and "beta" in given:
            raise UsageError("beta weighs the built-in similarity, which yours replaces. Leave it out.")
        return options


RULES: dict[str, Rule] = {option.name: option.metadata["rule"] for option in fields(Options)}


def _check_value(name: str, value: Any) -> None:
    if name not in RULES:
        raise UsageError(f"There is no option {name}.{suggestion(name, RULES)}")
    rule = RULES[name]
    if rule.choices and value not in rule.choices:
        choices = ", ".join(rule.choices)
        raise UsageError(f"{name} is one of {choices}, not {value!r}.{suggestion(str(value), rule.choices)}")
    if rule.bounds:
        low, high = rule.bounds
        family, noun = (Integral, "a whole number") if rule.kind is int else (Real, "a number")
        if not (isinstance(value, family) and low <= float(value) <= high):
            raise UsageError(f"{name} must be {noun} from {low} to {high:,}, not {value!r}.")
    if rule.kind is None and not callable(value):
        raise UsageError(f"{name} must be a function, not {value!r}.")
