"""This module makes a flag for each option, from its one definition in `options/`."""

import inspect
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from linkforge.cli.terminal import reporting_errors
from linkforge.options import RULES, names_in
from linkforge.options.matching import DEFAULT_MODEL
from linkforge.options.rules import Rule, Taken

Command = Callable[..., None]

_PLACEHOLDERS = {Path: "FILE", float: "X", int: "N", bool: ""}
_CONFIG = "A TOML file of settings, which flags override."


def with_option_flags(groups: Taken) -> Callable[[Command], Command]:
    """Have typer fill a command's `**flags` with the groups' options and `config`. One that is not given is None."""

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command)
        own = [one for one in signature.parameters.values() if one.kind is not one.VAR_KEYWORD]
        flags = [
            _flag(name, RULES[name]) for name in names_in(groups) if RULES[name].kind and not RULES[name].is_secret
        ]
        config = _parameter("config", str, typer.Option("--config", metavar="FILE", help=_CONFIG, show_default=False))
        command.__signature__ = signature.replace(parameters=[*own, config, *flags])  # type: ignore[attr-defined]
        command.__annotations__ = {one.name: one.annotation for one in (*own, config, *flags)}
        return command

    return decorate


class GroupedCommand(typer.core.TyperCommand):
    """This command lists the flags under their headings in plain text, warns of a repeated one, and reports errors.

    Drawing the flags with rich takes half as long again.
    """

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if "--embeddings" in args:  # Its value is optional, which typer has no way to declare.
            at = args.index("--embeddings") + 1
            if at == len(args) or args[at].startswith("-") or Path(args[at]).is_file():
                args = [*args[:at], DEFAULT_MODEL, *args[at:]]
        _, _, order = self.make_parser(ctx).parse_args(list(args))
        surplus = super().parse_args(ctx, args)
        ctx.meta["warnings"] = [*_repeated_flags(order), *_repeated_prefixes(ctx.params.get("prefix") or ())]
        return surplus

    def invoke(self, ctx: Any) -> None:
        with reporting_errors(ctx.meta["warnings"]):
            super().invoke(ctx)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, typer.core.TyperArgument):
                sections.setdefault("Arguments", []).append((parameter.metavar or "", parameter.help or ""))
            elif record := parameter.get_help_record(ctx):
                sections.setdefault(getattr(parameter, "rich_help_panel", None) or "Options", []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)


class TwoSidedCommand(GroupedCommand):
    """This command explains a third side."""

    allow_extra_args = True

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if surplus := super().parse_args(ctx, args):
            ctx.fail(f"{surplus[0]} would be a third side. Put a glob in quotes, or use --add-source and --add-target.")
        return []


def _repeated_flags(given: Iterable[Any]) -> Iterator[str]:
    for flag, times in Counter(given).items():
        if times > 1 and not (flag.multiple or flag.is_flag):
            yield f"{flag.opts[0]} is given {times} times, and takes one value, so only the last counts."


def _repeated_prefixes(declarations: Iterable[str]) -> Iterator[str]:
    names = (declaration.partition("=")[0].strip().removesuffix(":") for declaration in dict.fromkeys(declarations))
    for name, times in Counter(names).items():
        if times > 1:
            yield f"--prefix declares {name} in {times} ways, so only the last counts."


def _flag(name: str, rule: Rule) -> inspect.Parameter:
    about = rule.help + (f" One of: {', '.join(rule.choices)}." if rule.choices else "")
    if default := rule.default:
        about += f"  [default: {default:{'.3g' if rule.kind is float else ''}}]"
    option = typer.Option(
        "--" + name.replace("_", "-"),
        help=about,
        metavar=rule.placeholder or _PLACEHOLDERS.get(rule.kind or str, "NAME"),
        show_default=False,
        rich_help_panel=rule.group and rule.group.value,
    )
    kind: Any = str if rule.kind is Path else rule.kind  # A Path would spoil a URL.
    return _parameter(name, list[kind] if rule.repeats else kind, option)


def _parameter(name: str, kind: Any, option: Any) -> inspect.Parameter:
    annotation: Any = Annotated[kind | None, option]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
