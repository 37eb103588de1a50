"""Every option of a run, defined once for the API and the command line."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple, Self

from linkforge.errors import UsageError, suggestion

METHODS = ("auto", "sigma", "sigma-linear", "exact")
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
            "The confidence that a link must beat. The default is 0.55, or 0.25 for SiGMa.",
            float,
            ("auto", *_SIGMAS),
            bounds=(0, 1),
        ),
    )
    cardinality: str = _option(
        "1:1", Rule("1:n lets one source have many targets.", str, ("auto",), choices=("1:1", "1:n", "n:1", "n:m"))
    )
    seeds: Any = _option(None, Rule("Pairs that are known to be the same, or to be different.", Path))
    ignore_stated_links: bool = _option(False, Rule("Ignore the links that the data has between the two sides.", bool))
    embeddings: Any = _option(
        None, Rule("Compare the meanings of names too, with a sentence-transformers model or folder.", str, ("auto",))
    )
    schema: Any = _option(None, Rule("Corresponding predicates, as `linkforge schema` writes them.", Path))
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
    beta: float = _option(0.25, Rule("The weight of properties against names.", float, _SIGMAS, bounds=(0, 1)))
    hub_limit: int = _option(
        1000, Rule("The most pairs that one hub or pair of words may propose.", int, _SIGMAS, bounds=(1, 10**12))
    )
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
