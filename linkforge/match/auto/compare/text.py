"""This module prepares the literals of both sides for comparison, and learns from the links how to weigh them."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple, Self

from linkforge.core.arrays import Ints
from linkforge.core.work import Work, kept
from linkforge.match.auto import constants
from linkforge.match.auto.compare import bags, fields, names
from linkforge.match.auto.compare.bags import Bags
from linkforge.match.auto.compare.costs import Costs
from linkforge.match.auto.compare.meanings import Meanings
from linkforge.match.auto.compare.names import NameComparer
from linkforge.match.auto.describe import tokens
from linkforge.match.auto.describe.description import Description
from linkforge.match.candidates.shared_words import WordIndex, index_words, sharing_words
from linkforge.match.sparse import Matrix, Rows
from linkforge.match.task import both

Descriptions = Sequence[Description]
"""The source's and the target's, or that of one dataset alone."""


class TextModel(NamedTuple):
    """This model holds the text vectors of both sides, and the weights learned from the current links.

    A tuple or a sequence has the source's and then the target's.
    """

    words: tuple[Rows, Rows]
    trigrams: tuple[Rows, Rows]
    costs: Sequence[Costs]
    fields: fields.FieldModel
    losses: names.Losses


class Text(NamedTuple):
    """The text holds the literals of both sides, ready to be compared."""

    codes: tuple[Matrix, Matrix]
    numbers: tuple[Matrix, Matrix]
    """The long numbers in each entity's names, as tokens of the bags of words."""
    fields: Sequence[fields.FieldValues]
    names: NameComparer
    meanings: Meanings | None
    datasets: int
    """1 if the target is the source."""

    @classmethod
    def of(cls, sides: Descriptions, meanings: Meanings | None, work: Work) -> tuple[Self, Sequence[Bags], Ints]:
        """Return the text, the bags of trigrams and of words, and the pairs whose names share words."""
        by_words = work.start(kept(partial(_by_words, sides, work)))
        by_trigrams = work.start(kept(partial(_by_trigrams, sides, work)))
        comparer, index = work.call(kept(partial(_by_names, sides, work)))
        pairs = sharing_words(index, constants.BLOCK_PAIRS, work)
        (words, codes, numbers), (trigrams, typed) = by_words(), by_trigrams()
        return cls(codes, numbers, typed, comparer, meanings, len(sides)), (trigrams, words), pairs


def learn_text(
    text: Text, bagged: Sequence[Bags], examples: Iterable[Ints], given: fields.GivenFields | None, work: Work
) -> TextModel:
    """Learn a text model. The `examples` are the training links, their runners-up, and the confident links.

    What partners differ in is learned from the confident links alone, since every wrong one blurs it.
    """
    links, rivals, confident = examples
    count = text.datasets
    *vectors, field_model, losses = work.together(
        *(kept(partial(bags.vectors, kind, side, links, rivals)) for kind in bagged for side in range(count)),
        *(kept(partial(bags.costs, bagged[1], side, links)) for side in range(count)),
        partial(fields.learn, text.fields, confident, given, work),
        kept(partial(names.learn_losses, text.names, confident)),
    )
    trigrams, words, costs = (both(vectors[start : start + count]) for start in range(0, len(vectors), count))
    return TextModel(words, trigrams, costs, field_model, losses)


def _by_trigrams(sides: Descriptions, work: Work) -> tuple[Bags, Sequence[fields.FieldValues]]:
    trigrams = tokens.trigrams([side.literals for side in sides], work)
    if population := sides[0].population or sides[-1].population:
        trigrams = trigrams._replace(counted=population.trigrams)
    return Bags.of(sides, trigrams, work), both(list(map(fields.side_of, sides, trigrams.sides)))


def _by_words(sides: Descriptions, work: Work) -> tuple[Bags, tuple[Matrix, Matrix], tuple[Matrix, Matrix]]:
    words = tokens.words(sides)
    found = Bags.of(sides, words, work)
    codes = [bags.codes(found, words.is_code, side) for side in range(len(sides))]
    numbers = [
        bags.in_fields(own, side.is_name, words.is_number) for own, side in zip(found.sides, sides, strict=False)
    ]
    return found, both(codes), both(numbers)


def _by_names(sides: Descriptions, work: Work) -> tuple[NameComparer, WordIndex]:
    comparer = NameComparer.of([side.names for side in sides], [side.population for side in sides])
    named = [(own.word_sets(), side.names.entities) for own, side in zip(comparer[:2], sides, strict=False)]
    return comparer, index_words(*both(named), work)
