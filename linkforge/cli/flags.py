"""A flag for each option, made from the one definition in `options.py`."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from linkforge.options import METHODS, RULES, Options, Rule

_PLACEHOLDERS = {Path: "FILE", float: "X", int: "N"}


def with_option_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Have typer fill the command's `**options`. A flag that is not given arrives as None."""
    signature = inspect.signature(command)
    own = [one for one in signature.parameters.values() if one.kind is not one.VAR_KEYWORD]
    flags = [_flag(name, rule) for name, rule in RULES.items() if rule.kind]
    command.__signature__ = signature.replace(parameters=[*own, *flags])  # type: ignore[attr-defined]
    command.__annotations__ = {one.name: one.annotation for one in (*own, *flags)}
    return command


def _flag(name: str, rule: Rule) -> inspect.Parameter:
    default = getattr(Options, name)
    option = typer.Option(
        "--" + name.replace("_", "-"),
        help=rule.help + (f" One of: {', '.join(rule.choices)}." if rule.choices else ""),
        metavar=_PLACEHOLDERS.get(rule.kind or str, "NAME"),
        show_default=False if default is None else f"{default:.3g}" if rule.kind is float else str(default),
        rich_help_panel="Matching" if rule.methods == METHODS or name == "threshold" else "Tuning a method",
    )
    kind: Any = rule.kind
    annotation: Any = Annotated[kind | None, option]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
