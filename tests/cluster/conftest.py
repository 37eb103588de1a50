import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import pytest

QUIET = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def dask(folder, *arguments):
    command = [sys.executable, "-m", "dask", *arguments, *QUIET]
    environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(folder)}
    with subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


class Cluster:
    """A real scheduler and real workers, each a process on loopback."""

    def __init__(self, stack, folder):
        distributed = pytest.importorskip("distributed", reason="The cluster extra is not installed")
        self._stack, self._folder, file = stack, folder, folder / "scheduler.json"
        self.scheduler = stack.enter_context(dask(folder, "scheduler", "--port", "0", "--scheduler-file", file))
        while not (file.exists() and file.read_text().endswith("}")):
            assert self.scheduler.poll() is None
            time.sleep(0.05)
        self.address, self.workers = json.loads(file.read_text())["address"], []
        self.client = stack.enter_context(distributed.Client(self.address, set_as_default=False, timeout=2))

    def grow_to(self, count):
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < count:
            self.workers.append(
                self._stack.enter_context(dask(self._folder, "worker", self.address, "--no-nanny", "--nthreads", "1"))
            )
        self.client.wait_for_workers(count, timeout=60)


@pytest.fixture(scope="module")
def _shared_cluster(tmp_path_factory):
    with ExitStack() as stack:
        yield Cluster(stack, tmp_path_factory.mktemp("dask"))


@pytest.fixture
def cluster(_shared_cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    _shared_cluster.grow_to(2)
    return _shared_cluster


@pytest.fixture
def idle_cluster(tmp_path):
    with ExitStack() as stack:
        (idle := Cluster(stack, tmp_path)).client.close()
        yield idle
