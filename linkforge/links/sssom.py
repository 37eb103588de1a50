"""Links as SSSOM TSV: a YAML header behind `#`, then a table of CURIEs."""

import json
from collections.abc import Iterator

import polars as pl

from linkforge.links import table
from linkforge.links.header import Header, identifier
from linkforge.version import __version__
from linkforge.vocabulary import OWL, RDF, RDFS, SKOS

_NO_LICENCE = "https://w3id.org/sssom/license/unspecified"
_BUILT_IN = {"owl": OWL, "rdf": RDF, "rdfs": RDFS, "skos": SKOS, "semapv": "https://w3id.org/semapv/vocab/"}
_JUSTIFICATIONS = {
    "seed": "semapv:ManualMappingCuration",
    "stated": "semapv:UnspecifiedMatching",
    "iri": "semapv:LogicalReasoning",
    "name": "semapv:LexicalMatching",
}
_SPLIT = r"^(.*?[/#:]|.*?)((?:[A-Za-z0-9._~()',!*+;=&$-]|%[0-9A-Fa-f]{2})*)$"
"""The sssom package drops a row whose identifier is not ASCII, so any such part of an IRI goes into its prefix."""


def write(links: pl.DataFrame, header: Header) -> Iterator[bytes]:
    links, prefixes = table.with_predicates(links), dict(_BUILT_IN)
    curies = {column: _shortened(links[column], column, prefixes) for column in ("source", "predicate", "target")}
    origin = (
        links["origin"]
        if "origin" in links.columns
        else pl.repeat("match" if header.has_run else "stated", len(links), eager=True)
    )
    names = header.names(links)
    rows = pl.DataFrame(
        {
            "subject_id": curies["source"],
            "subject_label": table.as_cells(names[0]),
            "predicate_id": curies["predicate"],
            "object_id": curies["target"],
            "object_label": table.as_cells(names[1]),
            "mapping_justification": origin.replace_strict(_JUSTIFICATIONS, default="semapv:CompositeMatching"),
            "confidence": links["confidence"].clip(0, 1),
        }
    )
    publisher = header.options.publisher or ""
    about = {
        "mapping_set_id": identifier(links, header),
        "license": header.options.license or _NO_LICENCE,
        "mapping_tool": "linkforge",
        "mapping_tool_version": __version__,
        "mapping_provider": table.is_iri(publisher) and table.parse_iri(publisher, "publisher"),
    }
    lines = ["curie_map:", *(f"  {name}: {_scalar(iri)}" for name, iri in prefixes.items())]
    lines += [f"{key}: {_scalar(str(value))}" for key, value in about.items() if value]
    if publisher and not table.is_iri(publisher):
        lines += ["creator_label:", f"  - {_scalar(publisher)}"]
    yield "".join(f"# {line}\n" for line in lines).encode()
    yield from table.tab_separated(rows)


def _shortened(iris: pl.Series, stem: str, prefixes: dict[str, str]) -> pl.Series:
    """The IRIs as CURIEs. Adds the prefixes that they need, the commonest first."""
    local = iris.str.extract(_SPLIT, 2)
    namespaces = iris.str.strip_suffix(local).alias("namespace")
    names = {iri: name for name, iri in prefixes.items()}
    commonest = namespaces.value_counts().sort("count", "namespace", descending=[True, False])["namespace"]
    for number, namespace in enumerate([iri for iri in commonest if iri not in names], 1):
        names[namespace] = f"{stem}{number if number > 1 else ''}"
        prefixes[names[namespace]] = namespace
    return namespaces.replace(names) + ":" + local


def _scalar(text: str) -> str:
    return json.dumps(" ".join(text.split("\n")), ensure_ascii=False).replace("\x85", " ").replace("\u2028", " ")
