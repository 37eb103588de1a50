import re
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec
from pkgutil import resolve_name

import pytest

import linkforge
from tests.support import ARCHIVE, GUIDE, REFERENCE, ROOT


def run(script, folder, *arguments):
    (folder / "source.ttl").symlink_to(ARCHIVE)
    (folder / "target.nt").symlink_to(GUIDE)
    linkforge.read_links(REFERENCE).write(folder / "reference.tsv")
    return subprocess.check_output([sys.executable, ROOT / "benchmarks" / script, folder, *arguments], text=True)


def test_accuracy(tmp_path):
    assert "| 100.0 | 56.2 | 72.0 |" in run("accuracy.py", tmp_path, "--method", "exact")


def test_ablation(tmp_path):
    assert "| facts and neighbours | -" in run("ablation.py", tmp_path, "facts and")


def test_every_part_that_the_ablation_patches_exists(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    ablation = import_module("ablation")
    for name in (name for part in ablation.PARTS.values() for name in part):
        assert resolve_name(ablation.AUTO + name) is not None


def test_lookup(tmp_path):
    assert "| look-up | 100.0 | 100.0 | 100.0 |" in run("lookup.py", tmp_path, "--only-lookup")


def test_the_made_up_wikidata_can_be_looked_up(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    import_module("dump_costs").write(tmp_path, 300)
    links = linkforge.link(tmp_path / "source.ttl", tmp_path / "dump.nt", target_lookup=True, method="exact")
    assert len(links) > 200
    assert not links.warnings


def test_dedupe():
    output = subprocess.check_output([sys.executable, ROOT / "benchmarks/dedupe.py", "--rows", "500"], text=True)
    assert float(output.splitlines()[-1].split("|")[5]) > 95


def test_methods(tmp_path):
    assert "| Mean | 100.0 | 100.0 |" in run("methods.py", tmp_path)


def test_review(tmp_path):
    assert re.search(r"\| 16 \| \d+ \| 100.0 \| 100.0 \|", run("review.py", tmp_path))


def test_speed():
    methods = ["sigma", *(["splink"] if find_spec("splink") else [])]
    command = [sys.executable, ROOT / "benchmarks/speed.py", "--entities", "2000", "--methods", *methods]
    rows = [line.split("|") for line in subprocess.check_output(command, text=True).splitlines()[2:]]
    assert sorted(row[2].strip() for row in rows if float(row[3]) > 80) == methods


@pytest.mark.skipif(
    not find_spec("distributed") or sys.platform != "linux", reason="It needs the cluster extra and Linux"
)
def test_on_cluster(tmp_path):
    (tmp_path / "source.nt").symlink_to(ARCHIVE)
    assert "| The same links | yes |" in run("on_cluster.py", tmp_path, "sigma")
