"""The duplicates within one dataset, and links from group to group."""

import csv
import json
import random
import re
from itertools import combinations

import polars as pl
import pytest

import linkforge
from linkforge.match.auto import constants
from tests.match.auto.world import SIZE, TRADES, day, entities, name, named
from tests.support import A, link, pairs, run, store
from tests.tables import HEADER, IRI, ROW, as_csv, people, person

PERSON = named(lambda n: f':born "{day(n)}" ; :died "{day(n, "d")}" ; :trade "{TRADES[n % 8]}"')


def retyped(n, mark):
    """A copy with one slip in its name."""
    _, full, *rest = person(n)
    at = 2 + 6 * (mark == "b") + n % 3
    return [f"p{n}{mark}", full[:at] + full[at + 1 :] if n % 2 else full, *rest]


COPIES = [retyped(n, "a") for n in range(40)] + [retyped(n, "b") for n in range(10)]
TABLE = [*people(200), *COPIES]
GROUPS = {frozenset([f"p{n}", f"p{n}a", *[f"p{n}b"] * (n < 10)]) for n in range(40)}


def dedupe(table, **options):
    return linkforge.dedupe(pl.DataFrame(table[1:], HEADER, orient="row"), iri=IRI, **options)


def groups(links):
    """They are checked to be consistent: each pair within one is there once."""
    found = set()
    for rows in links.to_polars().partition_by("group"):
        members = sorted({*rows["source"], *rows["target"]})
        assert rows.select("source", "target").rows() == list(combinations(members, 2))
        found.add(frozenset(iri.rpartition("/")[2] for iri in members))
    return found


def test_groups_are_found_whatever_the_order_and_the_threads():
    links = dedupe(TABLE)
    assert groups(links) == GROUPS
    shuffled = [HEADER, *random.Random(0).sample(TABLE[1:], len(TABLE) - 1)]
    assert dedupe(shuffled, threads=1).to_polars().equals(links.to_polars())


@pytest.mark.parametrize("size", [1, 2, 200])
def test_data_with_no_duplicates_gets_none(size):
    links = dedupe(people(size))
    assert (len(links), "seems to have no duplicates" in links.notes[-1]) == (0, True)


def test_a_record_that_fits_a_father_and_his_son_does_not_join_them():
    sons = [[f"son{n}", person(n)[1], day(n, "son", later=120), *person(n)[3:]] for n in range(100, 110)]
    links = dedupe([*TABLE, *sons, ["either", person(100)[1], None, *person(100)[3:]]])
    assert groups(links.filter(min_confidence=0.8)) == GROUPS
    assert not any({"p100", "son100"} <= group for group in groups(links))
    assert any(re.search(r"held back.*/p(10\d)> and <.*/son\1> have born", note) for note in links.notes)


def test_seeds_part_and_join_groups_in_either_direction():
    seeds = [(ROW + "p1a", ROW + "p1", False), (ROW + "p150", ROW + "p20a", True)]
    found = groups(dedupe(TABLE, seeds=seeds))
    assert not any({"p1", "p1a"} <= group for group in found)
    assert any({"p150", "p20a"} <= group for group in found)


def test_seeds_that_chain_into_a_rejected_pair_are_refused():
    seeds = [(ROW + "p1", ROW + "p2", True), (ROW + "p2", ROW + "p3", True), (ROW + "p3", ROW + "p1", False)]
    with pytest.raises(linkforge.InputError, match="lead from one to the other"):
        dedupe(people(5), seeds=seeds)


def test_rdf_with_stated_links_and_related_entities():
    stated = ":n50 owl:sameAs :n51 . :n0 owl:differentFrom :copy0 . :copy1 :successorOf :n1 ."
    links = linkforge.dedupe(store(entities(PERSON) + entities(PERSON, range(12), "copy") + stated))
    assert groups(links) == {frozenset(["n50", "n51"]), *(frozenset([f"n{n}", f"copy{n}"]) for n in range(2, 12))}


def test_many_copies_of_one_row_are_one_group_up_to_a_limit(monkeypatch):
    table = [*people(200), *([f"copy{n}", *person(0)[1:]] for n in range(99))]
    assert list(map(len, groups(dedupe(table)))) == [100]
    monkeypatch.setattr(constants, "MAX_GROUPED_PAIRS", 1000)
    with pytest.raises(linkforge.InputError, match="The largest has 100 entities"):
        dedupe(table)


def test_the_command_and_a_round_of_review(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("a.csv", as_csv(TABLE))
    write("truth.tsv", "".join(f"{ROW}{b}\t{ROW}{a}\n" for one in GROUPS for a, b in combinations(sorted(one), 2)))
    outputs = ["-o", "pairs.tsv", "-o", "review.csv", "-o", "report.html", "--write-config", "job.toml"]
    summary = json.loads(run("dedupe", "a.csv", "--iri", IRI, *outputs, "--reference", "truth.tsv", "--json").stdout)
    assert [summary[key] for key in ("links", "groups", "grouped", "f1")] == [60, 40, 90, 1]
    header = (tmp_path / "pairs.tsv").read_text().partition("\n")[0].split("\t")
    assert (header[:3], header[-1]) == (["source", "target", "confidence"], "group")
    assert linkforge.evaluate("pairs.tsv", "truth.tsv").f1 == 1
    assert len(linkforge.read_links("report.html")) == 60

    review = pl.read_csv("review.csv").with_columns(verdict=pl.col("source") != ROW + "p30")
    review.write_csv("review.csv")
    assert (
        "Groups   39,"
        in run("dedupe", "--config", "job.toml", "--seeds", "review.csv", "--annotate", "-o", "b.csv").stderr
    )
    with (tmp_path / "b.csv").open() as file:
        by_id = {row["id"]: row for row in csv.DictReader(file)}
    assert by_id["p3"]["group"] == by_id["p3a"]["group"] == by_id["p3b"]["group"] != by_id["p30"]["group"] == ""
    assert by_id["p31a"]["partner_iri"] == ROW + "p31"


def test_cardinality_auto_links_every_copy_and_no_more():
    source, target = (
        entities(PERSON) + entities(PERSON, range(5), "copy"),
        entities(PERSON) + entities(PERSON, [0], "twin"),
    )
    more = {*((f"copy{n}", f"n{n}") for n in range(5)), ("n0", "twin0"), ("copy0", "twin0")}
    assert pairs(link(source, target, cardinality="auto")) == {(f"n{n}", f"n{n}") for n in range(SIZE)} | more


def test_cardinality_auto_keeps_look_alikes_that_each_have_their_own_partner():
    side = entities(PERSON) + entities(lambda n: f'{PERSON(n)} ; :motto "{name(-n)} {name(n + 900)}"', range(1, 6), "x")
    assert all(one == other for one, other in pairs(link(side, side, cardinality="auto")))


def test_explain_knows_a_link_by_group():
    sides = store(entities(PERSON) + entities(PERSON, range(5), "copy")), store(entities(PERSON), ROW)
    assert all(linkforge.explain(*sides, A + one, ROW + "n1", cardinality="auto").is_linked for one in ("n1", "copy1"))
