"""Every option of a run, defined once for the API and the command line."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple, Self

from linkforge.errors import UsageError, suggestion

METHODS = ("sigma", "sigma-linear", "exact")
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

    method: str = _option("sigma", Rule("How to match.", str, choices=METHODS))
    threshold: float | None = _option(
        None, Rule("The score that a link must beat. SiGMa's default is 0.25.", float, _SIGMAS, bounds=(0, 1))
    )
    seeds: Any = _option(None, Rule("Links that are already known.", Path))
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
        given = {name: value for name, value in given.items() if value is not None}
        for name, value in given.items():
            _check_value(name, value)
        options = cls(**given)
        for name in given:
            if options.method not in RULES[name].methods:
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
