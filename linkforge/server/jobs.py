"""Each request is matched by `linkforge melt` in a process of its own.

So no file, however bad, can take the server down, and a job's memory goes back to the system.
"""

import asyncio
import sys
from collections.abc import Awaitable, Callable, Mapping
from pathlib import Path

from linkforge.errors import InputError, LinkforgeError

_POLL_SECONDS = 0.5


class AbandonedError(LinkforgeError):
    """The client has gone."""


async def match(inputs: Mapping[str, Path], config: Path, result: Path, is_gone: Callable[[], Awaitable[bool]]) -> str:
    """Write the alignment of the inputs, which are in MELT's order. Returns what the job had to say."""
    command: list[str | Path] = [
        "-P",
        "-m",
        "linkforge",
        "melt",
        "--config",
        config,
        "--output",
        result,
        "--",
        *inputs.values(),
    ]
    process = await asyncio.create_subprocess_exec(
        sys.executable,
        *command,
        stdin=asyncio.subprocess.DEVNULL,
        stdout=asyncio.subprocess.DEVNULL,
        stderr=asyncio.subprocess.PIPE,
    )
    finishing = asyncio.ensure_future(process.communicate())
    try:
        while not (await asyncio.wait([finishing], timeout=_POLL_SECONDS))[0]:
            if await is_gone():
                raise AbandonedError("The client has gone, so its job was stopped.")
    finally:
        if process.returncode is None:
            process.kill()
            await process.wait()
    said = finishing.result()[1].decode(errors="replace").strip()
    for field, path in inputs.items():
        said = said.replace(str(path), field)
    error = next((line.removeprefix("error: ") for line in said.splitlines() if line.startswith("error: ")), None)
    if process.returncode and error and str(result) not in error and not error.startswith("out of memory"):
        raise InputError(error)
    if process.returncode:
        raise LinkforgeError(error or f"The job ended with status {process.returncode}. It may have run out of memory.")
    return said
