"""This module gathers an entity's own values: its properties, its IRI's words, its links to other sites, its place."""

import re

import numpy as np
import polars as pl

from linkforge.core.arrays import Bools, Ints, column, marks
from linkforge.core.numbering import intern_sorted
from linkforge.core.vocabulary import plain_name
from linkforge.core.work import Work
from linkforge.kb.model import Facts, KnowledgeBase
from linkforge.kb.values.fields import Fields, read_fields
from linkforge.kb.values.literals import Literals
from linkforge.kb.values.texts import iri_words
from linkforge.match.auto.describe.traits import Paths

IRI_WORDS = "(words of the IRI)"
LOCATION = "(location)"

_UNIT = "(deg|degrees|dd|dec|decimal|wgs84)?"
_LATITUDE = re.compile(f"((has|geo|gps)?lat|.*latitude|latitud|breitengrad){_UNIT}")
_LONGITUDE = re.compile(f"((has|geo|gps)?(lon|long|lng)|.*longitude|longitud|längengrad){_UNIT}")
_POINT = re.compile("(has|geo)?(point|coordinates?|latlong?|latlng|position|location)")
_POSITION = r"^(?:geo:)?(?<north>[-+.0-9]+)[ ,;]+(?<east>[-+.0-9]+)$"
_PRECISE = r"^(?:geo:)?[-+]?[0-9]{1,2}\.[0-9]{2,}[ ,;]+[-+]?[0-9]{1,3}\.[0-9]{2,}$"
"""Two such numbers are a position whatever their property is called."""


def own_values(kb: KnowledgeBase, name_iris: set[str], work: Work, is_alone: bool) -> tuple[Fields, Paths]:
    """Return the entities' own values, and the path of each field. The properties keep their numbers."""
    iris = [*kb.property_iris, IRI_WORDS, LOCATION, *kb.relationship_iris]
    given = _with_more(kb.properties, kb.literals, pl.concat([_iri_names(kb, is_alone), _outside_links(kb)]), work)
    fields = read_fields(*given, np.array([iri in name_iris or iri == IRI_WORDS for iri in iris]))
    values, literals = _with_more(fields.values, fields.literals, _locations(kb, fields), work)
    is_identifier = np.pad(fields.is_identifier, (0, len(literals.text) - len(fields.is_identifier)))
    paths: Paths = [(iri,) for iri in (*iris, *(iris[field] for field in fields.split_from))]
    return fields._replace(values=values, literals=literals, is_identifier=is_identifier), paths


def are_coordinates(paths: Paths) -> Bools:
    patterns, ends = (_LATITUDE, _LONGITUDE, _POINT), [path[-1] for path in paths]
    found = {end for end in set(ends) if any(one.fullmatch(plain_name(end)) for one in patterns)}
    return np.array([end == LOCATION or end in found for end in ends])


def _with_more(values: Facts, literals: Literals, made: pl.DataFrame, work: Work) -> tuple[Facts, Literals]:
    texts, ids = intern_sorted(made["text"])
    more = Facts.of(column(made, "entity"), column(made, "field"), ids + len(literals.text), len(values.starts) - 1)
    return Facts.united([values, more]), literals.followed_by(Literals.of(texts, work))


def _is_outside(kb: KnowledgeBase) -> Bools:
    """Mark the IRIs of other sites, which a dataset points to as it would quote an identifier."""
    is_outside: Bools = ~kb.publishable & kb.iris.is_not_null().to_numpy()
    return is_outside


def _outside_links(kb: KnowledgeBase) -> pl.DataFrame:
    facts = kb.relationships.where(_is_outside(kb)[kb.relationships.objects])
    return _made(facts.subjects, len(kb.property_iris) + 2 + facts.predicates // 2, kb.iris.gather(facts.objects))


def _iri_names(kb: KnowledgeBase, is_alone: bool) -> pl.DataFrame:
    """Return the words of the IRI of each entity that has no text of its own, to serve as its name.

    Duplicates within one dataset have different IRIs by design, so there any literal will do instead.
    """
    has_text = np.zeros(len(kb), np.bool_)
    is_text = kb.literals.folded.str.contains("[^0-9 ]").to_numpy() | is_alone
    has_text[kb.properties.subjects[is_text[kb.properties.objects]]] = True
    entities = np.flatnonzero(~has_text & ~_is_outside(kb))
    return _made(entities, len(kb.property_iris), iri_words(kb.iris.gather(entities)))


def _locations(kb: KnowledgeBase, fields: Fields) -> pl.DataFrame:
    """Return a latitude and a longitude, apart or together as in GeoRSS, as one WKT point."""

    def found(pattern: re.Pattern[str]) -> pl.DataFrame:
        wanted = [field for field, iri in enumerate(kb.property_iris) if pattern.fullmatch(plain_name(iri))]
        facts = fields.values.where(marks(fields.field_count, np.array(wanted, np.int32))[fields.values.predicates])
        number, text = fields.literals.typed.number[facts.objects], fields.literals.text.gather(facts.objects)
        table = pl.DataFrame({"entity": facts.subjects, "number": number, "text": text})
        return table.unique("entity", keep="first", maintain_order=True)

    apart = found(_LATITUDE).join(found(_LONGITUDE), on="entity").drop_nans()
    apart = apart.select("entity", north=pl.col("number").cast(pl.String), east=pl.col("number_right").cast(pl.String))
    together = pl.col("text").str.extract_groups(_POSITION).struct.unnest()
    positions = kb.properties.where(kb.literals.text.str.contains(_PRECISE).to_numpy()[kb.properties.objects])
    texts = pl.DataFrame({"entity": positions.subjects, "text": kb.literals.text.gather(positions.objects)})
    table = pl.concat([apart, *(some.select("entity", together) for some in (found(_POINT), texts))])
    points = table.select(pl.format("POINT({} {})", "east", "north")).to_series()
    return _made(column(table, "entity"), len(kb.property_iris) + 1, points)


def _made(entities: Ints, fields: Ints | int, texts: pl.Series) -> pl.DataFrame:
    table = pl.DataFrame({"entity": entities.astype(np.int32), "text": texts})
    return table.with_columns(field=pl.lit(fields).cast(pl.Int32)).filter(pl.col("text") != "")
