from pathlib import Path
from typing import Any

from linkforge.cli import process
from linkforge.cli.request import Request
from linkforge.cli.terminal import say
from linkforge.errors import UsageError, require
from linkforge.options.rules import METHOD_ONLY
from linkforge.server.policy import Policy


def run(given: dict[str, Any]) -> None:
    request = Request(given, METHOD_ONLY)
    require("server", "serve", "starlette", "uvicorn", "python_multipart")
    from linkforge.server.app import serve

    for folder in request.paths("allow_folder"):
        if not folder.is_dir():
            raise UsageError(f"{folder}: is no folder. Check --allow-folder.")
    folders = tuple(map(Path.resolve, request.paths("allow_folder")))
    policy = Policy(folders, bool(request["allow_remote"]), int(request["max_upload"] * 10**6), request["jobs"])
    with process.unwinding():
        serve(request["host"], request["port"], policy, request.keywords, say)
