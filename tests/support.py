"""Small datasets, written in a line or two."""

import random
from pathlib import Path

import pyoxigraph as ox

import linkforge
from linkforge.kb.build import build
from linkforge.read.sources import reader_for
from linkforge.work import on_threads

ROOT = Path(__file__).parent.parent
ARCHIVE, GUIDE = ROOT / "ontologies/archive.ttl", ROOT / "ontologies/guide.nt"
REFERENCE, SCHEMA = ROOT / "alignments/reference.rdf", ROOT / "alignments/schema.rdf"

A, B = "http://a.example/", "http://b.example/"
PREFIXES = f"""
    @prefix a: <{A}> . @prefix b: <{B}> .
    @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
    @prefix owl: <http://www.w3.org/2002/07/owl#> .
    @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""


def store(turtle, base=A):
    """`:` is the base."""
    dataset = ox.Store()
    dataset.load(f"{PREFIXES} @prefix : <{base}> . {turtle}", ox.RdfFormat.TURTLE)
    return dataset


def link(source, target, **options):
    return linkforge.link(store(source, A), store(target, B), **options)


def pairs(links):
    """Links as pairs of local names."""
    return {(link.source.rpartition("/")[2], link.target.rpartition("/")[2]) for link in links}


def rows(source):
    """The distinct triples that the adapters read."""
    with on_threads() as work:
        return {row for batch in reader_for(source).batches(work) for row in batch.iter_rows()}


def knowledge_base(source):
    with on_threads() as work:
        reader = reader_for(source)
        return build(reader.batches(work), reader.name, work)


def word(rng):
    return "".join(rng.choice("bdfgklmnprstvz") + rng.choice("aeiou") for _ in range(3))


def crowd(size, template, seed=0):
    """Entities `:n0`, `:n1`, ... Each is the template, filled with its number `n` and the words `u`, `v` and `w`."""
    rng = random.Random(seed)
    return "".join(f":n{n} {template.format(n=n, u=word(rng), v=word(rng), w=word(rng))} .\n" for n in range(size))
