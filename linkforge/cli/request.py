"""A request is what a command was asked for, by its arguments and by any config file."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from linkforge.api import config
from linkforge.cli.terminal import warn
from linkforge.core import output
from linkforge.core.errors import InputError, OutputError, UsageError
from linkforge.links import formats
from linkforge.links.pairs import Pairs, check_verdict_column
from linkforge.options import Options, names_in
from linkforge.options.rules import Taken
from linkforge.read.transport import locations


class Request:
    """A request merges a command's arguments with its config file, and checks them."""

    def __init__(self, given: dict[str, Any], groups: Taken) -> None:
        self._config = given.pop("config", None)
        saved = config.read(self._config) if self._config else {}
        if self._config and not saved and config.is_empty(self._config):
            warn(f"{self._config}: is empty, so it sets nothing. Check that it is the right file.")
        if saved.get("seeds") and given.get("seeds"):
            warn(f"--seeds replaces the seeds in {self._config}. To obey those too, give each its own --seeds.")
        self.settings = config.overridden(saved, given)
        for side in ("source", "target"):
            names = self.settings.get(side, ())
            self.settings[side] = [*([names] if isinstance(names, str) else names), *given.get(f"add_{side}", ())]
        self.keywords = {name: self.settings[name] for name in names_in(groups) if name in self.settings}
        """The options to pass to the API."""
        self.options = Options.of(**self.keywords)
        self.is_quiet, self.is_json, self.is_partial = (bool(self[name]) for name in ("quiet", "json", "partial"))

    def __getitem__(self, name: str) -> Any:
        return self.settings.get(name)

    def side(self, side: str) -> list[str]:
        if not self[side]:
            raise UsageError(f"{side.upper()} is missing. Name it, or give a --config that has `{side}`.")
        return list(self[side])

    def paths(self, name: str) -> list[Path]:
        given = self[name] or ()
        return list(map(Path, [given] if isinstance(given, str) else given))

    def reference(self) -> Pairs | None:
        if self.is_partial and not self["reference"]:
            raise UsageError("--partial says how to use a --reference. Give one, or leave it out.")
        given = [Pairs.of(self["reference"], "reference", self.options).required()] if self["reference"] else []
        if not self.options.seeding.seeds:
            check_verdict_column(given, self.options)
        return next(iter(given), None)

    def check_outputs(self, links: Sequence[Path] = (), others: Iterable[Path] = ()) -> None:
        """Refuse an output that cannot be written now, and not after the work is done."""
        for path in links:
            formats.ending_of(path)
        names = [
            *self["source"],
            *self["target"],
            *self.options.seeding.seeds,
            *self.options.data.context,
            self["reference"],
            self["schema"],
        ]
        taken: set[Path] = set()
        for name in filter(None, [*names, self._config]):
            with suppress(InputError):  # Reading will say so, unless the store has it.
                taken.update(output.real_path(place.path) for place in locations.locate(name) if place.path)
        for path in [*dict.fromkeys(links), *others]:
            output.check_writable(path)
            if output.real_path(path) in taken:
                raise OutputError(
                    f"{path}: is also an input or another output of this run. Choose another file to write."
                )
            taken.add(output.real_path(path))


def check_suffix(paths: Iterable[Path], suffixes: Sequence[str], reason: str) -> None:
    for path in paths:
        if output.format_suffix(path) not in suffixes:
            raise UsageError(f"{path}: {reason}, so the name must end in {' or '.join(suffixes)}.")
