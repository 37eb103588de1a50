import json
import re
import shutil
from pathlib import Path
from urllib.request import url2pathname

import pytest

import linkforge
from tests.support import ARCHIVE, GUIDE, REFERENCE, SCHEMA, run

KEY = "http://oaei.ontologymatching.org/"
FILM = "http://archive.example.org/id/low-tide"


def melt(*more):
    result = run("melt", *(f"file:{path}" for path in (ARCHIVE, GUIDE, *more)))
    path = Path(url2pathname(result.stdout.splitlines()[-1].removeprefix("file://")))
    links = linkforge.read_links(path)
    path.unlink()
    return [link for link in links if "/id/" in link.source], [link for link in links if "/id/" not in link.source]


def test_the_external_command(write):
    instances, terms = melt()
    assert (len(instances), len(terms) > 1) == (16, True)
    film = next(iri for iri in linkforge.profile(ARCHIVE).classes if iri.endswith("Film"))
    rejected = write("in.tsv", "\t".join([*next(link[:2] for link in instances if link.source == FILM), "no"]))
    assert FILM not in [link.source for link in melt(rejected)[0]]
    assert melt(write("p", json.dumps({KEY + "matchingInstances": False, "other": 1}))) == ([], terms)
    flags = "".join(f"{KEY}matching{kind}: false\n" for kind in ("Classes", "DataProperties", "ObjectProperties"))
    assert [len(part) for part in melt(REFERENCE, write("p", f"{flags}{KEY}matchingInstanceTypes: [{film}]"))] == [7, 0]
    assert len(melt(write("p", f"{KEY}nonMatchingInstanceTypes:\n- {film}"))[0]) == 9
    assert len(melt(SCHEMA)[0]) == 16


@pytest.mark.parametrize("text", ["{broken", "[1]", '{"matchingClasses": 3}', '{"matchingInstanceTypes": [1]}'])
def test_bad_parameters(write, text):
    assert run("melt", ARCHIVE, GUIDE, REFERENCE, write("p", text)).exit_code == 1


def test_a_track(tmp_path):
    links = list(linkforge.read_links(REFERENCE))
    references = {"whole": links, "more/half": [*links[:7], (links[7].source, links[8].target)], "broken": links[:4]}
    for name, reference in references.items():
        (case := tmp_path / "track" / name).mkdir(parents=True)
        shutil.copy(ARCHIVE if name != "broken" else __file__, case / "source.rdf")
        shutil.copy(GUIDE, case / "target.rdf")
        (case / "reference.tsv").write_text("".join(f"{link[0]}\t{link[1]}\n" for link in reference))
    result = run("track", tmp_path / "track", "--partial", "--json", "-o", tmp_path / "out")
    found = json.loads(result.stdout)
    assert (result.exit_code, "broken" in result.stderr) == (1, True)
    assert [found["cases"]["more/half"][key] for key in ("correct", "judged", "expected")] == [7, 9, 8]
    assert (found["micro"]["precision"], found["micro"]["recall"]) == (23 / 25, 23 / 28)
    assert (found["macro"]["precision"], found["macro"]["recall"]) == pytest.approx(((1 + 7 / 9) / 3, (1 + 7 / 8) / 3))
    assert len(linkforge.read_links(tmp_path / "out/more/half.rdf")) > 16
    assert re.search(r"half +43.8% +87.5%", run("track", tmp_path / "track/more").stdout)
