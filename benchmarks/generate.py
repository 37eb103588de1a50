"""Write two made-up library catalogues and their reference. The same seed gives the same files.

    python benchmarks/generate.py FOLDER ENTITIES [--seed N] [--skew one-label|hub|predicates|rich]

Authors write books, and books have publishers, which are hubs. The two catalogues have their own vocabularies, each
lacks some entities and facts, and the target abbreviates, misspells and retitles. Neither the IRIs nor the order of the
lines say anything. The data is for measuring time and memory: accuracy counts on real data.
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

SKEWS = ("one-label", "hub", "predicates", "rich")
SOURCE, TARGET = "http://library.example/", "http://bookshop.example/"
TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
XSD = "http://www.w3.org/2001/XMLSchema#"

AUTHOR, BOOK, PUBLISHER = range(3)
PUBLISHERS = 200
PREDICATES = 10_000
RICH_PROPERTIES, RICH_LABELS = 40, 20


class World(NamedTuple):
    """What both catalogues describe."""

    entities: pl.DataFrame
    """`kind`, `name` and `date`."""
    wrote: tuple[np.ndarray, np.ndarray]
    published: tuple[np.ndarray, np.ndarray]
    details: dict[str, pl.Series]
    """More literals of each entity, in N-Triples, by a name for each."""


def popular(rng: np.random.Generator, choices: int, size: int) -> np.ndarray:
    """Numbers below `choices`, with a long tail."""
    return np.minimum(rng.beta(0.4, 1.5, size) * choices, choices - 1).astype(np.int64)


def phrases(rng: np.random.Generator, words: pl.Series, lengths: np.ndarray) -> pl.Series:
    columns = [
        pl.when(pl.Series(lengths > place)).then(words.gather(popular(rng, len(words), len(lengths))))
        for place in range(lengths.max())
    ]
    return pl.select(pl.concat_str(columns, separator=" ", ignore_nulls=True)).to_series()


def made_up_words(rng: np.random.Generator, size: int) -> pl.Series:
    """A vocabulary for so many entities."""
    sounds = pl.Series([onset + vowel for onset in [*"bdfgklmnprstv", "br", "ch", "st", ""] for vowel in "aeiouyäø"])
    words = phrases(rng, sounds.gather(rng.permutation(len(sounds))), rng.integers(2, 6, 3000 + size // 5))
    return words.str.replace_all(" ", "").str.to_titlecase()


def make_world(rng: np.random.Generator, size: int, skew: str | None) -> World:
    authors, books, words = size * 3 // 5, size - size * 3 // 5, made_up_words(rng, size)
    people = (
        phrases(rng, words[: len(words) // 30], np.ones(authors, int))
        + " "
        + phrases(rng, words, np.ones(authors, int))
    )
    names = pl.concat([people, phrases(rng, words, rng.integers(1, 6, books)), words[-PUBLISHERS:] + " Press"])
    entities = pl.DataFrame(
        {
            "kind": np.repeat([AUTHOR, BOOK, PUBLISHER], [authors, books, PUBLISHERS]),
            "name": names,
            "date": pl.Series(rng.integers(-40_000, 20_000, len(names)), dtype=pl.Int32).cast(pl.Date).cast(pl.String),
        }
    )
    if skew == "one-label":
        entities = entities.with_columns(name=pl.lit("Untitled"))
    each_book = np.arange(authors, size)
    written = np.repeat(each_book, rng.geometric(0.25, books))
    writers = (authors * rng.random(len(written)) ** 1.5).astype(np.int64)
    published = each_book, size + popular(rng, PUBLISHERS, books)
    if skew == "hub":
        published = np.arange(size), np.full(size, size)
    return World(entities, (writers, written), published, details(rng, words, names) if skew == "rich" else {})


def details(rng: np.random.Generator, words: pl.Series, names: pl.Series) -> dict[str, pl.Series]:
    """Labels in other languages, each a respelling of the name, and numbers, dates, categories and texts."""
    size, found = len(names), {}
    for number in range(RICH_LABELS - 1):
        spelt = names.str.replace_all("aeiou"[number % 5], ["aa", "ie", "ou", "é"][number // 5])
        found[f"label {number}"] = '"' + spelt + f'"@a{chr(ord("a") + number)}'
    kinds = (
        lambda: pl.Series(rng.lognormal(5, 2, size).round(1)),
        lambda: pl.Series(rng.integers(-40_000, 20_000, size), dtype=pl.Int32).cast(pl.Date),
        lambda: phrases(rng, words[:50], np.ones(size, int)),
        lambda: phrases(rng, words, rng.integers(1, 4, size)),
    )
    for number in range(RICH_PROPERTIES):
        found[f"fact{number}"] = '"' + kinds[number % len(kinds)]().cast(pl.String) + '"'
    return found


def respelled(rng: np.random.Generator, entities: pl.DataFrame) -> pl.Series:
    name, luck, is_author = pl.col("name"), pl.Series(rng.random(len(entities))), pl.col("kind") == AUTHOR
    return entities.select(
        pl.when(luck < 0.02)
        .then(name.gather(rng.permutation(len(entities))))
        .when(luck < 0.08)
        .then(name.str.replace(r"(\w\w)\w(\w*)$", "${1}${2}"))
        .when(is_author & (luck < 0.2))
        .then(name.str.replace(r"^(\w)\w* ", "${1}. "))
        .when(is_author & (luck < 0.5))
        .then(name.str.replace(r"^(\w+) (\w+)$", "${2}, ${1}"))
        .when(luck > 0.9)
        .then(name + " (reprint)")
        .otherwise(name)
    ).to_series()


def write_side(rng: np.random.Generator, world: World, base: str, path: Path, skew: str | None) -> pl.Series:
    """Returns each entity's IRI, or null where this side lacks it."""
    is_source, table = base == SOURCE, world.entities
    is_present = (rng.random(len(table)) < (1 if skew else 0.7)) | (table["kind"] == PUBLISHER).to_numpy()
    iris = (f"{base}record/" + pl.Series(rng.permutation(len(table))).cast(pl.String)).set(pl.Series(~is_present), None)
    terms = ("Writer", "Work", "House", "label", "date") if is_source else ("Person", "Book", "Firm", "name", "since")
    is_year = (table["kind"] == BOOK) & (not is_source)
    dates = ('"' + table["date"].str.head(4) + f'"^^<{XSD}gYear>').zip_with(
        is_year, '"' + table["date"] + f'"^^<{XSD}date>'
    )
    names, nodes = table["name"] if is_source or skew == "one-label" else respelled(rng, table), "<" + iris + ">"
    writers, books = world.wrote if is_source else world.wrote[::-1]
    facts = [
        (1.0, nodes, TYPE, pl.Series([f"<{base}{term}>" for term in terms[:3]]).gather(table["kind"])),
        (1.0, nodes, base + terms[3], '"' + names + '"'),
        (0.7, nodes, base + terms[4], dates),
        (0.85, nodes.gather(writers), base + ("wrote" if is_source else "by"), nodes.gather(books)),
        (1.0 if skew else 0.85, nodes.gather(world.published[0]), base + "publisher", nodes.gather(world.published[1])),
    ]
    for name, values in world.details.items():
        facts.append((0.9, nodes, base + (terms[3] if name.startswith("label") else name), values))
    lines = []
    for number, (share, subjects, predicate, objects) in enumerate(facts):
        if skew == "predicates" and number in (2, 3):
            predicate += pl.Series(np.arange(len(subjects)) % (PREDICATES // 2)).cast(pl.String)
        found = subjects + " <" + predicate + "> " + objects + " ."
        lines.append(found.filter(rng.random(len(found)) < share).drop_nulls())
    everything = pl.concat(lines)
    everything.gather(rng.permutation(len(everything))).to_frame().write_csv(
        path, include_header=False, quote_style="never"
    )
    return iris


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("entities", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--skew", choices=SKEWS)
    arguments = parser.parse_args()
    folder, skew, rng = arguments.folder, arguments.skew, np.random.default_rng(arguments.seed)
    folder.mkdir(parents=True, exist_ok=True)
    world = make_world(rng, arguments.entities, skew)
    source = write_side(rng, world, SOURCE, folder / "source.nt", skew)
    target = write_side(rng, world, TARGET, folder / "target.nt", skew)
    reference = pl.DataFrame({"source": source, "target": target}).drop_nulls()
    reference.write_csv(folder / "reference.tsv", separator="\t", include_header=False)


if __name__ == "__main__":
    main()
