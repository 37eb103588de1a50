"""A flag for each option, made from the one definition in `options.py`."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from linkforge.options import DEFAULT_MODEL, RULES, Options, Rule

_PLACEHOLDERS = {Path: "FILE", float: "X", int: "N", bool: ""}


def with_option_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Have typer fill the command's `**options`. A flag that is not given arrives as None."""
    signature = inspect.signature(command)
    own = [one for one in signature.parameters.values() if one.kind is not one.VAR_KEYWORD]
    flags = [_flag(name, rule) for name, rule in RULES.items() if rule.kind]
    command.__signature__ = signature.replace(parameters=[*own, *flags])  # type: ignore[attr-defined]
    command.__annotations__ = {one.name: one.annotation for one in (*own, *flags)}
    return command


class LinkCommand(typer.core.TyperCommand):
    """Gives `--embeddings` its optional value, which typer has no way to declare."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if "--embeddings" in args:
            at = args.index("--embeddings") + 1
            if at == len(args) or args[at].startswith("-") or Path(args[at]).is_file():
                args = [*args[:at], DEFAULT_MODEL, *args[at:]]
        return super().parse_args(ctx, args)


def _flag(name: str, rule: Rule) -> inspect.Parameter:
    default = getattr(Options, name)
    option = typer.Option(
        "--" + name.replace("_", "-"),
        help=rule.help + (f" One of: {', '.join(rule.choices)}." if rule.choices else ""),
        metavar="[MODEL]" if name == "embeddings" else _PLACEHOLDERS.get(rule.kind or str, "NAME"),
        show_default=False if not default else f"{default:.3g}" if rule.kind is float else str(default),
        rich_help_panel="Matching" if "auto" in rule.methods else "Tuning a method",
    )
    kind: Any = rule.kind
    annotation: Any = Annotated[kind | None, option]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
