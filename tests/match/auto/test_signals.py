"""Each signal speaks for the true partner against a rival that differs from it in what that signal measures."""

from string import ascii_lowercase
from unittest.mock import patch

import numpy as np
import pytest

import linkforge
from linkforge.core.arrays import pack
from linkforge.core.work import Work
from linkforge.match.auto import search
from linkforge.match.auto.compare.meanings import Meanings
from linkforge.match.auto.compare.text import Text
from linkforge.match.auto.signals import SIGNALS, Basis, measured
from linkforge.match.auto.signals.batch import PairBatch
from tests.match.auto.world import SIZE, day, entities, name
from tests.support import ARCHIVE, GUIDE, A, B, store


def usual(n):
    friends = f":n{(n + 1) % SIZE}, :n{(n + 7) % SIZE}"
    return f'a :{("Poet", "Ship")[n % 2]} ; :name "{name(n)}" ; :born "{day(n)}" ; :knows {friends}'


WORLD = entities(usual)
UNMATCHED = entities(lambda n: f'a :Poet ; :name "{name(n)}" ; :shelf "cellar"', range(200, 400), "u")
SHELVED = entities(lambda n: ':shelf "hall"')
IDA = 'a :Poet ; :name "Ida Quill" ; :born "1850-05-06" ; :knows :n1, :n2'

OWN = {"codes": IDA + ' ; :note "badge KX-71"'}
"""What both true partners say, where that is not `IDA`."""
RIVALS = {
    "name": IDA.replace("Quill", "Marsh"),
    "meaning": IDA.replace("Quill", "Marsh"),
    "words": IDA.replace("Quill", "Quilll"),
    "spelling": IDA.replace("Quill", "Marsh"),
    "missing_words": IDA.replace("Ida ", ""),
    "values": IDA.replace(':born "1850-05-06" ;', ""),
    "conflicting_values": IDA.replace("1850", "1890"),
    "neighbours": IDA.replace(" ; :knows :n1, :n2", ""),
    "facts": IDA.replace(":knows", ":owes"),
    "missing_neighbours": IDA.replace(":n2", ":n30"),
    "kind": IDA.replace("Poet", "Ship"),
    "rare_name": IDA.replace("Quill", "Quil"),
    "unshared_words": IDA.replace("Ida", "Rose"),
    "codes": IDA + ' ; :note "badge KX72"',
    "overlap": IDA + ' ; :shelf "cellar"',
}


def person(signal, facts):
    """Each signal has its own Ida, with her own name, date and friends, so that one run tries them all."""
    n = list(SIGNALS).index(signal)
    for usual_word, own in zip(
        ("Ida", "Quil", "Marsh", "Rose"), f"{name(500 + n)} {name(600 + n)}".split(), strict=True
    ):
        facts = facts.replace(usual_word, own)
    facts = facts.replace(":n1, ", f":n{40 + 2 * n}, ").replace(":n2", f":n{41 + 2 * n}")
    return facts.replace("-05-06", f"-05-{n + 10}")


def letter_counts(texts):
    """This stands in for a model of meanings."""
    return np.array([[text.count(letter) for letter in ascii_lowercase] for text in texts], np.float32)


@pytest.fixture(scope="module")
def added():
    """For each signal, what all the signals add to its true pair and to its rival in the last round."""
    source, target = WORLD, WORLD + SHELVED + UNMATCHED
    for signal, rival in RIVALS.items():
        ida = person(signal, OWN.get(signal, IDA))
        source += f":x{signal} {ida} ."
        target += f":y{signal} {ida} . :z{signal} {person(signal, rival)} ."
    with (
        patch.object(search, "inspect", wraps=search.inspect) as inspect,
        patch.object(Text, "of", wraps=Text.of) as index,
    ):
        linkforge.explain(store(source), store(target, B), A + "xname")
    problem, _, _, known, _, weights, _ = inspect.call_args.args
    meanings = Meanings.of(index.call_args.args[0], letter_counts, Work())
    known = known._replace(text=known.text._replace(meanings=meanings))

    def of(signal):
        left = [problem.kbs[0].iris.index_of(f"{A}x{signal}")] * 2
        right = [problem.kbs[1].iris.index_of(f"{B}{end}{signal}") for end in "yz"]
        found = measured(PairBatch(known, pack(np.array(left), np.array(right))), *Basis)
        return np.column_stack([found[name] for name in SIGNALS]) * weights

    return of


@pytest.mark.parametrize("signal", SIGNALS)
def test_a_signal_prefers_the_true_partner(added, signal):
    (right, wrong), column = added(signal), list(SIGNALS).index(signal)
    assert right[column] > wrong[column] + 0.2
    assert right.sum() > wrong.sum()


@pytest.mark.parametrize("signal", SIGNALS)
def test_a_signals_column_is_not_taken_for_a_verdict(write, signal):
    """If this fails, add the signal to `EVIDENCE` in links/tabular/tsv.py."""
    text = f"source\ttarget\t{signal}\n{A}x\t{B}x\t1\n{A}y\t{B}y\t0\n"
    assert len(linkforge.read_links(write("links.tsv", text))) == 2


def test_a_new_signal_goes_after_all_other_columns(monkeypatch):
    before = linkforge.link(ARCHIVE, GUIDE).to_polars().columns
    monkeypatch.setitem(SIGNALS, "another", SIGNALS["name"])
    assert linkforge.link(ARCHIVE, GUIDE).to_polars().columns == [*before, "another"]
