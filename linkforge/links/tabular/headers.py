"""This module reads what the header of a column says that it holds."""

import re
from enum import Enum

from linkforge.core.vocabulary import plain_header
from linkforge.links.tabular import tsv


class Role(Enum):
    """A role is what a column is for, with the pattern of its headers in lower case and without punctuation.

    The first fits.
    """

    SOURCE = r"(?:source|subject|left|from)(?:id|iri|uri|url|entity)?|(?:entity|iri|uri|url|id)1"
    TARGET = r"(?:target|object|right|to)(?:id|iri|uri|url|entity)?|(?:entity|iri|uri|url|id)2"
    PREDICATE = r"predicate(?:id)?|property"
    NEGATION = r"predicatemodifier"
    CONFIDENCE = r"confidence|measure|similarity|probability"
    SCORE = r"score"
    """A confidence, unless another column is that. Then it is a method's own, on any scale."""
    VERDICT = (
        r".*(?:verdict|decision|judge?ment|status)|relation|review|assessment|outcome|result|truth|gold"
        r"|(?:is)?(?:ok|correct|same|valid|match|keep|accept(?:ed)?|approved?|confirmed)"
    )
    TEXT = (
        r"(?:source|target|subject|object|predicate|left|right|entity|author|creator|reviewer|pref|alt).*label|label[12ab]"
        r"|(?!same).*(?:name|title|country|countrycode)[12ab]?|lang(?:uage)?|sex|gender|contradictedby"
    )
    """Words that may happen to be an answer, as the code of Norway is."""
    NUMBER = "|".join(
        [r".*distance|.*diff|cost|n|nr|no|id|row|line|index|count|year|batch|similarityscore", *tsv.EVIDENCE]
    )
    """Numbers that may happen to be 0 or 1."""
    REMARK = (
        r"(?:source|target|subject|object|entity)(?:type|class|category|source|match|preprocessing).*|type|class"
        r"|category|.*(?:comments?|notes?|remarks?|date|version|by)|description|reason|origin|method|tool|dataset"
        r"|genre|provenance|annotator|bearbeiter|prüfer|(?:match|predicate)type|semanticsimilarity.+"
        r"|(?:reviewer|author|creator|curator|user)(?:id)?|license|(?:mapping|curation|similarity).+|matchstring|other"
    )
    """Words that may repeat from row to row, and are no verdict for that alone."""
    UNKNOWN = r".*"


def role_of(header: str) -> Role:
    return next(role for role in Role if re.fullmatch(role.value, plain_header(header)))
