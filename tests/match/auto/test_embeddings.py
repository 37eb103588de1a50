import json
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest

import linkforge
from linkforge.core.arrays import unpack
from linkforge.core.work import Work
from linkforge.match.auto import constants
from linkforge.match.auto.compare import meanings
from tests.support import ARCHIVE, GUIDE, PREFIXES, link, pairs, run

needs_model = pytest.mark.skipif(
    not find_spec("sentence_transformers"), reason="The embeddings extra is not installed."
)

ENGLISH = "dog,cheese,railway station,winter,kitchen,death penalty,unemployment,bird,hospital,knife,forest,wedding"
GERMAN = "Hund,Käse,Bahnhof,Frühstück,Küche,Todesstrafe,Arbeitslosigkeit,Vogel,Krankenhaus,Messer,Wald,Hochzeit"


def concepts(words, prefix):
    return "".join(f'{prefix}:n{n} rdfs:label "{name}" .' for n, name in enumerate(words.split(",")))


@needs_model
def test_names_in_two_languages_are_linked_by_the_default_model(write):
    files = write("en.ttl", PREFIXES + concepts(ENGLISH, "a")), write("de.ttl", PREFIXES + concepts(GERMAN, "b"))
    output = files[0].with_name("links.tsv")
    assert json.loads(run("link", "--embeddings", *files, "-o", output, "--json").stdout)["links"] >= 7
    assert pairs(linkforge.read_links(output)) <= {(f"n{n}", f"n{n}") for n in range(12) if n != 3}
    assert not linkforge.link(*files)


@needs_model
def test_a_folder_that_holds_no_model_is_refused(tmp_path):
    with pytest.raises(linkforge.InputError, match="model cannot be loaded"):
        linkforge.link(ARCHIVE, GUIDE, embeddings=tmp_path)


def test_without_the_extra_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr("linkforge.core.errors.find_spec", lambda _: None)
    with pytest.raises(linkforge.UsageError, match=r"\[embeddings\]"):
        link(concepts(ENGLISH, ""), concepts(GERMAN, ""), embeddings=True)


def test_without_the_option_no_model_library_is_imported():
    code = f"import linkforge, sys; linkforge.link({str(ARCHIVE)!r}, {str(GUIDE)!r}); print('torch' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


@pytest.mark.parametrize("exhaustive", [10_000, 100])
def test_the_search_finds_near_vectors_whole_or_by_cells(monkeypatch, exhaustive):
    monkeypatch.setattr(constants, "EXHAUSTIVE_SEARCH", exhaustive)
    rng = np.random.default_rng(0)
    source = rng.normal(size=(900, 16))
    sides = (
        side / np.linalg.norm(side, axis=1, keepdims=True)
        for side in (source, source + rng.normal(0, 0.1, source.shape))
    )
    left, right = unpack(meanings.Meanings(*sides).nearest(1, Work()))
    assert len(set(left[left == right])) > 890
