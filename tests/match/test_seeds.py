import pytest

import linkforge
from tests.support import A, B, crowd, link

PEOPLE = crowd(3, ':name "{u} {v}"')


@pytest.mark.parametrize(
    ("seeds", "message"),
    [
        ([(B + "n0", A + "n0")], "swapped"),
        ([(A + "nobody", B + "n0")], "none of its pairs is in the data"),
        ([(A + "n0", B + "n0"), (A + "n0", B + "n1")], "n0 has several links.*--cardinality"),
        ([("n0", "n0")], "pair 1: 'n0' is not an IRI"),
    ],
)
def test_seeds_that_cannot_be_obeyed_are_refused(seeds, message):
    with pytest.raises(linkforge.InputError, match=message):
        link(PEOPLE, PEOPLE, seeds=seeds)


def test_a_pair_cannot_be_both_accepted_and_rejected(write):
    lines = (
        f"<{A}n0> <http://www.w3.org/2002/07/owl#{verdict}> <{B}n0> .\n" for verdict in ("sameAs", "differentFrom")
    )
    with pytest.raises(linkforge.InputError, match="both accepted and rejected"):
        link(PEOPLE, PEOPLE, seeds=write("seeds.nt", "".join(lines)))


def test_seeds_that_the_data_lacks_are_counted():
    links = link(PEOPLE, PEOPLE, seeds=[(A + "n0", B + "n0"), (A + "nobody", B + "n1")])
    assert f"1 of 2 pairs name an IRI that the data lacks, and were left out. One is {A}nobody." in links.warnings[0]


def test_a_few_swapped_seeds_are_pointed_out():
    links = link(PEOPLE, PEOPLE, seeds=[(A + "n0", B + "n0"), (B + "n1", A + "n1")])
    assert "1 of 2 pairs have their two sides swapped" in links.warnings[0]
