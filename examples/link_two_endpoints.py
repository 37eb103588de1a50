"""Serve the sample pair as two SPARQL endpoints on this machine, and link those.

It needs Oxigraph's server: pip install oxigraph
"""

import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyoxigraph

import linkforge

ROOT = Path(__file__).parent.parent


@contextmanager
def endpoint(data: Path, folder: Path) -> Iterator[str]:
    pyoxigraph.Store(folder).load(path=data)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    command = [Path(sys.executable).with_name("oxigraph"), "serve-read-only", "--location", folder, "--bind", address]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as server:
        try:
            yield f"http://{address}/query"  # linkforge tries again until it is up.
        finally:
            server.terminate()


with tempfile.TemporaryDirectory() as scratch:
    store = Path(scratch, "store")
    with (
        endpoint(ROOT / "ontologies/archive.ttl", Path(scratch, "archive")) as archive,
        endpoint(ROOT / "ontologies/guide.nt", Path(scratch, "guide")) as guide,
    ):
        print(linkforge.link(archive, guide, store=store))

    # The servers are gone, and the store has their copies.
    links = linkforge.link(archive, guide, store=store)

print(f"F1 {links.evaluate(ROOT / 'alignments/reference.rdf').f1:.0%}")
