"""A config is the TOML file that holds a run, so that a linkset can be rebuilt. Its keys are the flags' names."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from linkforge.core.errors import InputError, UsageError
from linkforge.options import RULES
from linkforge.options.reading import TextOptions
from linkforge.options.rules import Rule, checked
from linkforge.read.reading import Reading
from linkforge.read.transport import decoding, locations, single_file, web
from linkforge.version import __version__

VERSION = 1

_COMMAND_RULES = {
    "source": Rule("", Path, repeats=True),
    "target": Rule("", Path, repeats=True),
    "output": Rule("", Path, repeats=True),
    "reference": Rule("", Path),
    "write_schema": Rule("", Path),
    "partial": Rule("", bool),
    "json": Rule("", bool),
    "quiet": Rule("", bool),
}
"""What the command line has, and a function takes as arguments or leaves to its caller."""
_RULES = {name: rule for name, rule in RULES.items() if rule.kind} | _COMMAND_RULES
_LARGEST = 1 << 20
_SLIPS = {
    r'"[^"]*\\': "Write a path with / or in 'single quotes'.",
    "[“”‘’]": "Use straight quotes.",
    r"^[^=]*:": 'Write it as in key = "value".',
    r"=\s*(?:True|False|TRUE|FALSE)\b": "Write true or false in lower case.",
    r"=\s*\d+,\d": "Write the number with a point.",
    r"=\s*[^\s\"'\[{]": 'Put text in "quotes".',
}


def read(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Return the checked settings, with paths that lead from the file's folder."""
    written = _parsed(path)
    if (version := written.pop("version", VERSION)) not in (VERSION, str(VERSION)):
        raise InputError(f"{path}: is a config of version {version!r}, not {VERSION}. Upgrade linkforge.")
    settings: dict[str, Any] = {}
    for key, value in written.items():
        try:
            name = _name(key, value, settings)
            settings[name] = _anchored(name, checked(name, value, _RULES), Path(path).parent)
        except UsageError as error:
            raise UsageError(f"{path}: {error}") from None
    return settings


def is_empty(path: str | os.PathLike[str]) -> bool:
    return not _parsed(path)


def overridden(saved: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Merge the given settings over the saved ones.

    What is given replaces what was saved, except that prefixes add up.
    """
    prefixes = [checked("prefix", settings.get("prefix"), RULES) or () for settings in (saved, given)]
    return {**saved, **given} | ({"prefix": prefixes[0] + prefixes[1]} if any(prefixes) else {})


def write(settings: Mapping[str, Any], path: Path) -> list[bytes]:
    """Return the content of a config at `path`."""
    kept = {
        name.replace("_", "-"): _relative(name, settings[name], path.parent)
        for name in (*_COMMAND_RULES, *(name for name, rule in RULES.items() if not rule.is_secret))
        if settings.get(name) not in (None, False, (), []) or type(settings.get(name)) in (int, float)
    }
    command = "link" if settings.get("target") else "dedupe"
    comment = f"# Written by linkforge {__version__}. Run it with: linkforge {command} --config FILE\n"
    return [(comment + tomli_w.dumps({"version": VERSION, **kept})).encode(errors="replace")]


def _parsed(path: str | os.PathLike[str]) -> dict[str, Any]:
    reading, content = Reading(TextOptions(strict=True)), b""
    for block in single_file.read(locations.locate_one(path), reading)[0].blocks:
        if len(content := content + block) > _LARGEST:
            raise InputError(f"{path}: is too large to be a config. Check that it is the right file.")
    lines = content.decode(errors="surrogateescape").replace("\u00a0=", " =").replace("=\u00a0", "= ").splitlines()
    for number, line in enumerate(lines, 1):
        if decoding.has_stray_bytes(line) and not line.lstrip().startswith("#"):
            raise InputError(f"{path}, line {number}: {decoding.NOT_UTF8}. Save the file as UTF-8.")
    try:
        return tomllib.loads("\n".join(lines))
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply to be a config. Check that it is the right file.") from None
    except ValueError as error:
        found = re.search(r" \(at (?:(line (\d+), column \d+)|end of document)\)", str(error))
        place, line = (found[1], lines[int(found[2]) - 1]) if found and found[1] else (f"line {len(lines)}", lines[-1])
        advice = next((advice for slip, advice in _SLIPS.items() if re.search(slip, line)), "Mend the file there.")
        cause = str(error)[: found.start() if found else None]
        raise InputError(f"{path}, {place}: not valid TOML: {cause}. {advice}") from None


def _name(key: str, value: Any, settings: Mapping[str, Any]) -> str:
    name = key.replace("-", "_")
    if name in settings:
        raise UsageError(f"{key} is given twice. Keep one.")
    if isinstance(value, dict) and name not in _RULES and not name.startswith("prefix"):
        raise UsageError(f"There is no table [{key}]. Put its keys at the top of the file.")
    for inner, iri in value.items() if isinstance(value, dict) else ():
        if inner.replace("-", "_") in _RULES and not re.match(r"\w+://|urn:", str(iri)):
            raise UsageError(f"{inner} is below [{key}], which makes it a prefix. Move it above that line.")
    return name


def _anchored(name: str, value: Any, folder: Path) -> Any:
    if isinstance(value, tuple):
        return tuple(_anchored(name, one, folder) for one in value)
    if _RULES[name].kind is Path and not isinstance(value, str):
        raise UsageError(f"{name} must be a path in quotes, not {value!r}.")
    if not _is_path(name, value, folder):
        return value
    return str(folder / locations.local_path(value))


def _relative(name: str, value: Any, folder: Path) -> Any:
    if isinstance(value, list | tuple):
        values = [_relative(name, one, folder) for one in value]
        return values[0] if len(values) == 1 else values
    if not _is_path(name, value, Path()):
        return web.shown(value) if isinstance(value, str) and web.is_url(value) else value
    path = locations.local_path(value)
    return path.as_posix() if path.is_absolute() else Path(os.path.relpath(path, folder.resolve())).as_posix()


def _is_path(name: str, value: Any, folder: Path) -> bool:
    if name == "embeddings":
        return isinstance(value, str) and (folder / value).is_dir()
    return _RULES[name].kind is Path and locations.is_local(value)
