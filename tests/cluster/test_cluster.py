import gc
import gzip
import json
import os
import socket
import subprocess
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
import polars as pl
import pyoxigraph as ox
import pytest

import linkforge
from linkforge.core.work import keep
from linkforge.lookup.dump import finding
from linkforge.read.interning import batches
from linkforge.read.transport import streams
from tests.lookup import world
from tests.support import ARCHIVE, COMMAND, GUIDE, PREFIXES, REFERENCE, A, B, crowd, run, tangle
from tests.tables import IRI, as_csv, people, person

fsspec = pytest.importorskip("fsspec", reason="The cluster extra is not installed")


@pytest.fixture
def files(write, monkeypatch):
    """Read in several stretches, and interned in partitions."""
    monkeypatch.setattr(streams, "BLOCK_BYTES", 12_000)
    monkeypatch.setattr(batches, "_PARTITIONED_TERMS", 2000)
    return write("a.nt", tangle(A, 2) + "a bad line\n"), write("b.nt", tangle(B, 3))


def assert_same(found, expected):
    assert len(found) > 10
    assert found.to_polars().equals(expected.to_polars())
    assert (found.schema, found.notes, found.warnings) == (expected.schema, expected.notes, expected.warnings)


def kept(folder):
    return {path: path.stat().st_mtime_ns for path in Path(folder).rglob("*.result")}


@pytest.mark.parametrize("method", ["auto", "sigma"])
def test_the_links_are_those_of_a_local_run_and_the_driver_holds_no_strings(cluster, files, method, monkeypatch):
    from linkforge.cluster.parcels import Stored

    loaded, get = set(), Stored.get
    monkeypatch.setattr(Stored, "get", lambda held: loaded.add(type(get(held)).__name__) or get(held))
    options = {"method": method, "seeds": [(A + "e1", B + "e1"), (A + "e2", B + "e2", 0)], "with_schema": True}
    assert_same(linkforge.link(*files, cluster=cluster.client, **options), linkforge.link(*files, **options))
    assert loaded == ({"_Preparation", "GreedySearch", "StaticScore"} if method == "sigma" else set())


def test_duplicates_in_a_table_and_links_by_group(cluster, write):
    table = write("a.csv", as_csv([*people(), *([f"copy{n}", *person(n)[1:]] for n in range(20))]))
    assert_same(linkforge.dedupe(table, iri=IRI, cluster=cluster.client), linkforge.dedupe(table, iri=IRI))
    options = {"source_iri": IRI, "target_iri": B + "{id}", "cardinality": "auto"}
    assert_same(
        linkforge.link(table, table, cluster=cluster.client, **options), linkforge.link(table, table, **options)
    )


def test_a_doubtful_side_is_settled_on_the_cluster(cluster, write):
    classes = crowd(40, 'a owl:Class ; rdfs:label "{u} {v}"')
    one = write("a.ttl", f"{PREFIXES} @prefix : <{A}> . {classes} :x a :n1 ; :size 3 .")
    other = write("b.ttl", f"{PREFIXES} @prefix : <{B}> . {classes}")
    assert_same(linkforge.link(one, other, cluster=cluster.client), linkforge.link(one, other))


def test_any_source_and_any_output(cluster, write, tmp_path):
    (tmp_path / "parts").mkdir()
    write("parts/one.ttl.gz", gzip.compress(ARCHIVE.read_bytes()))
    write("parts/notes.txt", "No RDF.")
    (store := ox.Store()).load(path=GUIDE)
    options = {"check_with": "sigma", "source_password": "hunter2", "source_limit": 17}
    links = linkforge.link("parts", store, cluster=cluster.address, **options)
    assert_same(links, linkforge.link("parts", store, **options))
    assert not any(b"hunter2" in path.read_bytes() for path in Path("linkforge-work").glob("*/*"))
    links.write("report.html", "links.sssom.tsv", reference=REFERENCE)
    assert len(linkforge.read_links("report.html")) == len(links)
    del links
    gc.collect()
    assert not Path("linkforge-work").exists()


def test_the_command(cluster):
    arguments = ["link", ARCHIVE, GUIDE, "--cluster", cluster.address, "--reference", REFERENCE, "--json", "-q"]
    done = subprocess.run([*COMMAND, *arguments, "--method", "sigma"], capture_output=True, text=True)
    assert (done.stderr, json.loads(done.stdout)["f1"], list(Path().iterdir())) == ("", 1, [])


def test_a_run_that_dies_resumes_and_a_changed_file_is_read_again(cluster, files):
    def die(stage, *_):
        if stage == "Finding candidates":
            raise KeyboardInterrupt

    options = {"cluster": cluster.client, "work_folder": "work", "method": "sigma"}
    with pytest.raises(KeyboardInterrupt):
        linkforge.link(*files, progress=die, **options)
    before = kept("work")
    assert_same(linkforge.link(*files, **options), linkforge.link(*files, method="sigma"))
    later = {path.name.partition("-")[0] for path, time in kept("work").items() if before.get(path) != time}
    assert later == {"join_partition", "seeded_search", "free_neighbours", "static_scores", "finished"}
    written = files[1].stat()
    files[1].write_text(files[1].read_text().replace("/e1", "/x1"))
    os.utime(files[1], ns=(written.st_atime_ns, written.st_mtime_ns))
    assert_same(linkforge.link(*files, **options), linkforge.link(*files, method="sigma"))


def test_a_second_run_repeats_no_step(cluster, files):
    arguments = [*COMMAND, "link", *files, "--cluster", cluster.address, "--work-folder", "work"]
    first, before = subprocess.run(arguments, capture_output=True, check=True), kept("work")
    second = subprocess.run(arguments, capture_output=True, check=True)
    assert (second.stdout, kept("work")) == (first.stdout, before)
    assert (b"Resuming" in first.stderr, b"Resuming" in second.stderr) == (False, True)


def test_a_damaged_result_is_made_again_and_other_damage_is_an_error(cluster):
    link = partial(linkforge.link, ARCHIVE, GUIDE, cluster=cluster.client, work_folder="work", method="sigma")
    expected = link()
    for path in kept("work"):
        path.write_bytes(path.read_bytes()[:-20])
    assert_same(link(), expected)
    for path in Path("work").rglob("*.held"):
        path.write_bytes(bytes(path.stat().st_size))
    with pytest.raises(linkforge.OutputError, match="delete it if it is damaged"):
        link(threshold=0.3)


def test_a_fault_in_the_data_is_the_same_error(cluster, files):
    with pytest.raises(linkforge.InputError, match=r"a\.nt, line \d{3}: not valid N-Triples"):
        linkforge.link(*files, cluster=cluster.client, strict=True)


def test_what_workers_cannot_reach_is_refused_before_any_work(cluster):
    fsspec.filesystem("memory").pipe("/data/guide.nt", GUIDE.read_bytes())
    assert len(linkforge.link(ARCHIVE, "memory://data")) == 16
    with pytest.raises(linkforge.InputError, match=r"guide\.nt: the worker tcp://127\S+ cannot read it"):
        linkforge.link(ARCHIVE, "memory://data/*.nt", cluster=cluster.client)
    with pytest.raises(linkforge.InputError, match="cannot read and write this folder"):
        linkforge.link(ARCHIVE, GUIDE, cluster=cluster.client, work_folder="memory://work")
    assert not list(Path().iterdir())


@pytest.mark.parametrize("name", ["linkforge", "polars", "distributed"])
def test_another_version_is_refused(cluster, monkeypatch, name):
    from linkforge.cluster.steps import installation

    monkeypatch.setitem(installation(), name, "0.0")
    with pytest.raises(linkforge.InputError, match=rf"has {name} .*, and the driver has 0\.0"):
        linkforge.link(ARCHIVE, GUIDE, cluster=cluster.client)


def test_a_killed_worker_changes_nothing(cluster, files):
    def kill(stage, *_):
        if stage == "Matching, round 2":
            cluster.workers[0].kill()

    assert_same(linkforge.link(*files, cluster=cluster.client, progress=kill), linkforge.link(*files))
    assert len(cluster.client.nthreads()) == 1


def test_a_lost_scheduler_is_one_line(idle_cluster, tmp_path):
    (folder := tmp_path / "mine").mkdir()
    arguments = [*COMMAND, "link", ARCHIVE, GUIDE, "--cluster", idle_cluster.address, "--work-folder", folder]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr.readline().startswith("Waiting")
        idle_cluster.scheduler.kill()
        assert [line[:45] for line in process.stderr] == ["error: The connection to the cluster was lost"]
    assert (process.returncode, list(folder.iterdir())) == (1, [])


def test_no_scheduler():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        result = run("link", ARCHIVE, GUIDE, "--cluster", f"127.0.0.1:{unused.getsockname()[1]}", "--timeout", "0.3")
    assert (result.exit_code, "no Dask scheduler answers" in result.stderr) == (1, True)


@pytest.mark.parametrize("flags", [["--method", "paris"], ["--method", "sigma-linear"], ["--check-with", "paris"]])
def test_other_methods_refuse_the_flag(flags):
    result = run("link", ARCHIVE, GUIDE, "--cluster", "tcp://127.0.0.1:1", *flags)
    assert (result.exit_code, "auto or sigma" in result.stderr) == (2, True)


@pytest.mark.parametrize("size", [10, 300_000])
@pytest.mark.parametrize("is_local", [True, False])
def test_a_kept_array_comes_back_as_a_copy_of_its_own(tmp_path, size, is_local):
    from linkforge.cluster import folder, parcels

    (place := folder.Folder(str(tmp_path) if is_local else "memory://parcels")).create()
    texts = pl.Series("a", ["é"] * size)
    step = partial(list, chain(map(keep, ["before", np.arange(size)]), [texts]))
    parcel = parcels.run_step(parcels.pack_step(step, place), place)
    parcels.unpack(parcel, place)[1].get()[:] = 0
    assert np.array_equal(parcels.unpack(parcel, place)[1].get(), np.arange(size))
    assert parcels.unpack(parcel, place)[2].equals(texts, check_names=True)


def test_workers_scan_a_dump_for_a_look_up(cluster, write, monkeypatch):
    monkeypatch.setattr(streams, "BLOCK_BYTES", 100_000)
    lines = world.written(world.register()).splitlines(True)
    dump = write("one.nt", b"".join(lines[500:])), write("two.nt.gz", gzip.compress(b"".join(lines[:500])))
    expected = linkforge.link(small := write("small.ttl", world.catalogue()), dump, target_lookup=True)
    monkeypatch.setattr(finding, "resemblances", None)  # The driver compares no text.
    assert_same(linkforge.link(small, dump, target_lookup=True, cluster=cluster.client), expected)
