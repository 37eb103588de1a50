"""`linkforge dedupe` finds the duplicates within one dataset, and writes them as `link` writes links."""

from functools import partial
from typing import Any

from linkforge import api
from linkforge.cli.commands.link import carry_out
from linkforge.cli.request import Request
from linkforge.options.rules import DEDUPLICATING


def run(given: dict[str, Any]) -> None:
    request = Request(given, DEDUPLICATING)
    carry_out(request, partial(api.dedupe, request.side("source")))
