"""These are the W3C terms that linkforge gives a meaning to, and the functions that say what a term is called."""

import re

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
OWL = "http://www.w3.org/2002/07/owl#"
SKOS = "http://www.w3.org/2004/02/skos/core#"
SKOS_XL = "http://www.w3.org/2008/05/skos-xl#"
XSD = "http://www.w3.org/2001/XMLSchema#"
COLUMN = "urn:linkforge:column:"
"""The namespace of the properties that a table's columns become."""

TYPE = RDF + "type"
LABEL = RDFS + "label"
STRING = XSD + "string"
SUBCLASS_OF = RDFS + "subClassOf"
SAME_AS = OWL + "sameAs"
EQUIVALENT_CLASS = OWL + "equivalentClass"
DIFFERENT_FROM = OWL + "differentFrom"

IDENTITY_PREDICATES = (SAME_AS, SKOS + "exactMatch", EQUIVALENT_CLASS, OWL + "equivalentProperty")
"""Predicates that state a link."""


def column_iri(header: str) -> str:
    """Return the property that a table's column becomes, whose local name is the header's words."""
    return COLUMN + (re.sub(r"\W+", "_", header).strip("_") or header.encode().hex())


def local_name(iri: str) -> str:
    return re.split(r"[/#:]", iri.rstrip("/#"))[-1]


def plain_name(iri: str) -> str:
    """Return the local name in lower case with no punctuation.

    Of a dotted one, like Freebase's, only the last part counts.
    """
    return re.sub(r"[\W_]", "", local_name(iri).rpartition(".")[2].lower())


def plain_header(header: str) -> str:
    """Return a column's header in lower case with no punctuation."""
    return re.sub(r"[\W_]", "", header.casefold())
