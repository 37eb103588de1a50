"""This module cuts literals into the tokens that the two sides are compared by."""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from linkforge.core.arrays import Bools, Floats, Ints, Ragged, as_bytes, row_numbers
from linkforge.core.compiled import kernel
from linkforge.core.work import Work, partitions
from linkforge.kb.population import counts_of
from linkforge.kb.values.kinds import NO_DATE
from linkforge.kb.values.literals import Literals
from linkforge.kb.values.numerals import in_digits
from linkforge.kb.values.texts import romanise, with_numbers_apart, word_sets
from linkforge.match.auto import constants
from linkforge.match.auto.describe.description import Description

_ALPHABET = 37
"""Letters, digits, and the edge of a text."""
TRIGRAMS = _ALPHABET**3


class Tokens(NamedTuple):
    """These are the tokens of each literal on each side."""

    sides: Sequence[Ragged]
    has_digit: Bools
    is_code: Bools
    is_number: Bools
    """For each token. A code mixes letters and digits, and a number here has as many digits as a year or more."""
    counted: Floats | float = 0
    """How often each token is in the names of a side's whole population, if that was looked up."""


def words(sides: Sequence[Description]) -> Tokens:
    """Return each literal's words, with letters split from digits, its whole codes, and keys for dates and the like.

    Dates, measures and places get keys that close values share.
    """
    rows, vocabulary = word_sets([_spelled_out(side.literals, side.is_identifier) for side in sides])
    has_digit, is_code = (vocabulary.str.contains(one).to_numpy() for one in ("[0-9]", r"^[a-z0-9]*[a-z][a-z0-9]*$"))
    is_code = has_digit & is_code & (vocabulary.str.len_bytes() >= constants.MIN_CODE).to_numpy()
    population = sides[0].population or sides[-1].population
    is_number = vocabulary.str.contains("^[0-9]{4,}$").to_numpy()
    return Tokens(rows, has_digit, is_code, is_number, counts_of(population.words, vocabulary) if population else 0)


def trigrams(sides: Sequence[Literals], work: Work) -> Tokens:
    """Return each literal's runs of three characters, across the gaps between words."""
    rows = []
    for literals in sides:
        texts = literals.folded.zip_with(~pl.Series(_is_date_or_place(literals)), pl.Series([""]))
        parts = (texts[part] for part in partitions(len(texts), constants.TEXTS_AT_ONCE))
        rows.append(Ragged.stacked(work.map(trigram_sets, parts)))
    return Tokens(rows, *np.zeros((3, TRIGRAMS), np.bool_))


def trigram_sets(folded: pl.Series) -> Ragged:
    """Return the numbers of each folded text's trigrams. They have 16 bits, since nothing else is as numerous."""
    text = romanise(folded).str.replace_all(" ", "", literal=True)
    spelled = text.zip_with(text.str.len_bytes() <= constants.MAX_SPELLED, pl.Series([""]))
    data, starts = as_bytes(spelled)
    _spell_trigrams(data, starts, grams := np.empty(len(data), np.int32))
    found = Ragged.of(row_numbers(starts), grams, len(text))
    return found._replace(items=found.items.astype(np.uint16))


def _is_date_or_place(literals: Literals) -> Bools:
    typed = literals.typed
    found: Bools = ((typed.date != NO_DATE) & np.isnan(typed.number)) | ~np.isnan(typed.latitude)
    return found


def _spelled_out(literals: Literals, is_identifier: Bools) -> pl.Series:
    """Return each literal's tokens, with spaces between."""
    texts = in_digits(literals.folded).clone()
    is_typed = _is_date_or_place(literals)
    coded = np.flatnonzero(texts.str.contains("[0-9]").to_numpy() & ~is_typed)
    written = texts.gather(coded).zip_with(pl.Series(is_identifier[coded]), literals.text.gather(coded))
    texts.scatter(coded, _with_codes(written, texts.gather(coded)))
    dated = np.flatnonzero((literals.typed.date % 100 != 0) | (is_typed & (literals.typed.date != NO_DATE)))
    date, other = pl.Series(literals.typed.date[dated]), pl.Series(literals.typed.other_date[dated])
    texts.scatter(dated, pl.select(pl.concat_str(date // 10_000, date, other, separator=" ")).to_series())
    is_measure = (literals.typed.number > 0) & literals.text.str.contains("[^0-9]").to_numpy()
    measured = np.flatnonzero(is_measure & ~is_identifier)
    texts.scatter(measured, texts.gather(measured) + " " + _sizes(pl.Series(literals.typed.number[measured])))
    placed = np.flatnonzero(~np.isnan(literals.typed.latitude))
    north, east = pl.Series(literals.typed.latitude[placed]), pl.Series(literals.typed.longitude[placed])
    return texts.scatter(placed, _cells(north, east))


def _with_codes(texts: pl.Series, folded: pl.Series) -> pl.Series:
    """Return each text's parts, and its codes whole.

    "VGC-JS130J/B" gives vgc, js, 130, j and b, and also vgcjs130jb, however it is punctuated.
    """
    apart = with_numbers_apart(folded)
    joined = texts.str.to_lowercase().str.replace_all(r"[^a-z0-9\s]", "").str.extract_all(r"[a-z]*[0-9][a-z0-9]*")
    return apart + " " + joined.list.join(" ")


def _sizes(numbers: pl.Series) -> pl.Series:
    """Return each measure's step on two grids, so that it meets itself rounded or in another unit."""
    steps = constants.MEASURE_STEPS * numbers.log()
    return _spaced(pl.format(f"~{shift}~{{}}", _step(steps + shift)) for shift in constants.GRID_SHIFTS)


def _cells(north: pl.Series, east: pl.Series) -> pl.Series:
    """Return each place's grid cells at each scale.

    A second grid, half a cell off, catches neighbours across a border.
    """
    return _spaced(
        pl.format(f"{size}+{shift}@{{}},{{}}", _step(north / size + shift), _step(east / size + shift))
        for size, shift in product(constants.CELL_DEGREES, constants.GRID_SHIFTS)
    )


def _step(positions: pl.Series) -> pl.Series:
    return positions.floor().cast(pl.Int32)


def _spaced(tokens: Iterable[pl.Expr]) -> pl.Series:
    return pl.select(pl.concat_str(tokens, separator=" ")).to_series()


@kernel
def _spell_trigrams(data: NDArray[np.uint8], starts: Ints, grams: Ints) -> None:
    """Give each character the number of the trigram that is centred on it."""
    for row in range(len(starts) - 1):
        gram = 0
        for position in range(starts[row], starts[row + 1] + 1):
            code = data[position] if position < starts[row + 1] else 0
            # The edge is 0, the digits are 1 to 10, and the letters are 11 to 36.
            gram = gram % _ALPHABET**2 * _ALPHABET + (code - 86 if code >= 97 else code - 47 if code else 0)
            if position > starts[row]:
                grams[position - 1] = gram
