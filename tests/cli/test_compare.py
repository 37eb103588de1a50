import json

import polars as pl
import pytest

import linkforge
from tests.cli.test_commands import run
from tests.support import ARCHIVE, GUIDE, REFERENCE, crowd, link


def test_compare_writes_the_agreed_and_the_disputed(tmp_path):
    agreed, disputed = tmp_path / "agreed.nt", tmp_path / "disputed.tsv"
    flags = ["--method", "sigma", "--method", "exact", "--reference", REFERENCE, "-o", agreed, "--disputed", disputed]
    report = json.loads(run("compare", ARCHIVE, GUIDE, *flags, "--json").stdout)
    assert [(row["links"], row["recall"]) for row in report["methods"].values()] == [(16, 1), (9, 9 / 16)]
    assert report["agreement"] == [{"methods": ["sigma", "exact"], "share": 9 / 16}]
    assert len(linkforge.read_links(agreed)) == 9
    table = pl.read_csv(disputed, separator="\t")
    assert (len(table), table["sigma"].null_count(), table["exact"].null_count()) == (7, 0, 7)


def test_compare_shows_sigma_and_paris_by_default():
    assert "sigma and paris share" in run("compare", ARCHIVE, GUIDE).stdout


def test_compare_reads_the_data_once():
    stages = []
    linkforge.compare(ARCHIVE, GUIDE, ["exact", "fria", "paris"], progress=lambda stage, *_: stages.append(stage))
    assert stages.count("Reading guide.nt") == 1


@pytest.mark.parametrize(
    "flags", [["--method", "sigma"], ["--method", "sigma", "--method", "x"], ["--disputed", "d.nt"]]
)
def test_bad_usage(flags):
    assert run("compare", ARCHIVE, GUIDE, *flags).exit_code == 2


def test_check_with_counts_the_doubted_links(tmp_path):
    result = run("link", ARCHIVE, GUIDE, "--check-with", "exact", "--json", "--write-schema", tmp_path / "schema.rdf")
    assert json.loads(result.stdout)["doubted"] == 7
    assert "exact doubts 7" in result.stderr
    assert "actedIn" in (tmp_path / "schema.rdf").read_text()


def test_paris_scores_even_the_links_that_it_would_not_make():
    people = crowd(40, ':name "{u} {v}"')
    source, target = people + ':x :name "Ann Lee" .', people + ':y :name "Ann Lee" . :z :name "Ann Lee", "Bo" .'
    links = link(source + ':w :name "Ann Lee" .', target, method="fbem", cardinality="n:m", check_with="paris")
    namesakes = links.to_polars().filter(pl.col("source").str.contains("/[xw]$"))
    assert len(namesakes) == 4
    assert namesakes["paris"].min() > 0.5


def test_agreement_with_a_method_that_was_not_run():
    with pytest.raises(linkforge.UsageError, match=r"'auto' was not among.*sigma, exact"):
        linkforge.compare(ARCHIVE, GUIDE, ["sigma", "exact"]).agreement("sigma", "auto")
