"""This module finds which properties hold names.

A property's own name is the first clue: `label`, `title`, `surname`. Its values are the second, and the only
one where properties are called `P1476`: names are short, made of letters, mostly distinct, and turn up in
the other dataset.
"""

import re
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import polars as pl

from linkforge.core.arrays import Ints, distinct
from linkforge.core.vocabulary import plain_name
from linkforge.kb.model import KnowledgeBase
from linkforge.kb.names import NameForm

_PREFIX = r"(?:[a-z]\d+)?(?:has)?"
_CERTAIN = re.compile(
    _PREFIX + r"(?:pref|preferred|alt|alternate|alternative|hidden|full|official|original)?(?:name|label|title)"
)
_LIKELY = re.compile(r".*(?:name|label|title).*")
_SYNONYM = re.compile(r"(?!.*(?:broad|narrow)).*synonyms?")
_OTHER_MEANING = re.compile(r".*(?:broad|narrow)(?:er)?synonyms?|(?:has)?definition")
"""Text that is no name of its subject, however much it looks like one."""
_GIVEN_NAME = re.compile(_PREFIX + r"(?:(?:given|first|fore|f|vor)names?|first|given|pr[eé]nom|voornaam)")
_SURNAME = re.compile(_PREFIX + r"(?:(?:family|last|sur|l|nach|familien)name|last|nomdefamille|achternaam)")

_LONGEST_NAME = 20
"""Mean words in a value. The titles of papers have about ten, and abstracts fifty or more."""
_ONE_WORD = 1.3
"""Mean words in a value, under which a property may hold only a part of each name."""


class _Hint(IntEnum):
    """A hint is how surely a property's own name says that it holds names."""

    NONE = 0
    LIKELY = 1
    CERTAIN = 2


class _NameField(NamedTuple):
    """This is a property that may hold names, or several that make one together, with what its values look like."""

    form: NameForm
    hint: _Hint
    subjects: Ints
    values: int
    distinct: int
    words: float
    letters: float
    """The mean share of letters in a value."""
    familiar: float
    """The share of the values that the other dataset has too."""

    @property
    def merit(self) -> float:
        return self.distinct * self.letters * (0.1 + self.familiar)

    def is_called(self, pattern: re.Pattern[str]) -> bool:
        return pattern.fullmatch(plain_name(self.form[0])) is not None

    def is_varied(self, among: int) -> bool:
        """Return whether it has more values than a title like "Dr" would, among so many entities."""
        return 2 * self.distinct >= self.values and self.distinct**2 >= among

    @property
    def is_plausible(self) -> bool:
        if self.is_called(_OTHER_MEANING):
            return False
        if self.hint == _Hint.CERTAIN or (self.is_called(_SYNONYM) and self.letters > 0.5):
            return True
        # A category repeats a few values. Even the commonest names grow in number with the data.
        return self.letters > 0.5 and self.words <= _LONGEST_NAME and self.distinct**2 >= self.values


def find_name_forms(kb: KnowledgeBase, other: KnowledgeBase) -> tuple[NameForm, ...]:
    """Return the forms of a side's names, best first. A field is kept if it names new entities, or is surely an alias.

    Synonyms are names however few they are. They come last, so that an entity is shown by its label.
    """
    fields = sorted(_fields(kb, other), key=lambda field: (-field.hint, -field.merit))
    fields = [field for field in _with_personal_names(fields) if field.is_plausible]
    synonyms = [field.form for field in fields if field.is_called(_SYNONYM)]
    fields = [field for field in fields if field.form not in synonyms]
    named = np.zeros(len(kb), np.bool_)
    forms: list[NameForm] = []
    for field in fields:
        is_alias = field.hint == _Hint.CERTAIN and field.is_varied(among=int(named.sum()))
        if is_alias or named[field.subjects].mean() < 0.5:
            forms.append(_completed(field, fields))
            named[field.subjects] = True
    return (*forms, *synonyms)


def _fields(kb: KnowledgeBase, other: KnowledgeBase) -> list[_NameField]:
    folded = kb.literals.folded
    spaces = folded.str.count_matches(" ", literal=True)
    length = folded.str.len_chars() - spaces
    letters = (length - folded.str.count_matches("[0-9]")) / length.clip(lower_bound=1)
    familiar = folded.hash().is_in(other.literals.folded.hash().implode())
    address = kb.literals.text.str.contains(r"^[a-z]+://\S*$")
    traits = pl.DataFrame({"words": spaces + 1, "letters": letters, "familiar": familiar, "address": address})
    _, predicates, literals = facts = kb.properties
    table = traits[literals].with_columns(predicate=predicates, subject=facts.subjects, literal=literals)
    groups = table.filter(~pl.col("address")).group_by("predicate")
    summary = groups.agg(
        pl.col("subject").unique(),
        pl.len(),
        pl.col("literal").n_unique(),
        pl.col("words", "letters", "familiar").mean(),
    ).sort("predicate")
    return [
        _NameField((kb.property_iris[p],), _hint(kb.property_iris[p]), subjects.to_numpy(), *rest)
        for (p, *rest), subjects in zip(summary.drop("subject").iter_rows(), summary["subject"], strict=True)
    ]


def says_name(iri: str) -> bool:
    """Return whether a predicate is called label, name, title or the like."""
    return _hint(iri) == _Hint.CERTAIN


def may_say_name(iri: str) -> bool:
    """Return whether a predicate has label, name or title anywhere in what it is called."""
    return _hint(iri) >= _Hint.LIKELY


def says_given_name(iri: str) -> bool:
    """Return whether a predicate is called a given name, a first name or the like."""
    return _GIVEN_NAME.fullmatch(plain_name(iri)) is not None


def says_surname(iri: str) -> bool:
    """Return whether a predicate is called a surname, a family name or the like."""
    return _SURNAME.fullmatch(plain_name(iri)) is not None


def says_synonym(iri: str) -> bool:
    """Return whether a predicate is called a synonym, and not a broad or a narrow one."""
    return _SYNONYM.fullmatch(plain_name(iri)) is not None


def _hint(iri: str) -> _Hint:
    name = plain_name(iri)
    return _Hint.CERTAIN if _CERTAIN.fullmatch(name) else _Hint.LIKELY if _LIKELY.match(name) else _Hint.NONE


def _with_personal_names(fields: list[_NameField]) -> list[_NameField]:
    """Join given names and surnames, where there are both, into one field that comes first."""
    given, surname = (
        next((field for field in fields if field.is_called(pattern)), None) for pattern in (_GIVEN_NAME, _SURNAME)
    )
    if given is None or surname is None:
        return fields
    subjects = distinct(np.concatenate([given.subjects, surname.subjects]))
    whole = surname._replace(form=given.form + surname.form, hint=_Hint.CERTAIN, subjects=subjects)
    return [whole, *(field for field in fields if field is not given and field is not surname)]


def _completed(field: _NameField, fields: list[_NameField]) -> NameForm:
    """Return a field's name form, with the other part if it seems to hold only one.

    With no hint to go by, one word that repeats is taken for a surname, and joined by the next such word.
    """
    if field.hint == _Hint.NONE and field.words < _ONE_WORD and field.distinct < field.values:
        for other in fields:
            if other is not field and other.words < _ONE_WORD and _share_subjects(field, other):
                return other.form + field.form
    return field.form


def _share_subjects(one: _NameField, other: _NameField) -> bool:
    shared = len(np.intersect1d(one.subjects, other.subjects, assume_unique=True))
    return 2 * shared > max(len(one.subjects), len(other.subjects))
