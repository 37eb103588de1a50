"""This search finds, for each text of the source, the target's texts that are within an edit distance of it.

Cut a text into one piece more than the edits that are allowed, and a similar text must hold one of the pieces
unchanged. So the pieces are looked up in an index of the target's substrings, and only their holders are compared.
"""

from functools import partial
from typing import NamedTuple, Self

import numpy as np

from linkforge.core.arrays import Bools, Floats, Ints, bisect, row_numbers, unpack
from linkforge.core.compiled import inner, kernel
from linkforge.core.errors import InputError
from linkforge.core.work import Work, partitions
from linkforge.kb.values.texts import BLOCK, Scratch, Spellings, length_of, levenshtein_similarity, new_scratch
from linkforge.match import sparse
from linkforge.match.sparse import Matrix

_WIDTH, _BITS = 6, 5
"""The letters in a key of the index, and the bits of each. Letters that share those only cause more comparisons."""
_EFFORT, _LEAST_BUDGET, _MOST_BUDGET = 1_000_000_000, 3_000, 100_000
"""The steps that all searches may take together, and the bounds for one text's. A step is about 3 ns."""
_FEWEST_COMPARED = 8
"""The comparisons that a text is allowed however long it is."""
_KEPT = 32
"""The most similar texts of one text. A date or a serial number has hundreds."""
_TEXTS_AT_ONCE = 5_000


class _SuffixArray(NamedTuple):
    """This has a row for each place in each of the target's texts, sorted by the letters that start there."""

    spellings: Spellings
    keys: Ints
    texts: Ints
    places: Ints
    lengths: Ints
    """Of the text."""

    @classmethod
    def of(cls, spellings: Spellings, is_wanted: Bools) -> Self:
        if spellings.starts[-1] >= 2**31:  # A position is half of a packed pair.
            raise InputError("The texts have over 2 billion characters, too many for this method. Use --method auto.")
        lengths, wanted = np.diff(spellings.starts).astype(np.int32), np.flatnonzero(is_wanted)
        suffixes = np.empty(lengths[wanted].sum(), np.int64)
        _list_suffixes(spellings, wanted, suffixes)
        suffixes.sort()
        keys, places = unpack(suffixes)
        del suffixes
        texts = row_numbers(spellings.starts)[places]
        places -= spellings.starts[texts]
        return cls(spellings, keys, texts, places, lengths[texts])


class _Workspace(NamedTuple):
    """This holds one search's state: first the most similar texts so far, best first, with a spare place at the end."""

    texts: Ints
    similarities: Floats
    met_by: Ints
    """For each text, the last one that was compared with it."""
    scratch: Scratch


def similar_texts(spellings: Spellings, in_source: Bools, in_target: Bools, least: float, work: Work) -> Matrix:
    """Return a matrix of text by text, of the similarities that reach `least`. A text that both sides have is in it."""
    queries = np.flatnonzero(in_source)
    budget = min(max(_EFFORT // (len(queries) + 1), _LEAST_BUDGET), _MOST_BUDGET)
    search = partial(_search, _SuffixArray.of(spellings, in_target), in_target, least, budget)
    parts = work.map(search, (queries[part] for part in partitions(len(queries), _TEXTS_AT_ONCE)))
    rows, columns, similarities = map(np.concatenate, zip(*parts, strict=True))
    return sparse.matrix(rows, columns, similarities, (len(in_source), len(in_source)))


@kernel
def _list_suffixes(spellings: Spellings, texts: Ints, found: Ints) -> None:
    """Fill `found` with each position in the texts, packed under its key."""
    size = 0
    for text in texts:
        for position in range(spellings.starts[text], spellings.starts[text + 1]):
            found[size], size = _key(spellings, position, spellings.starts[text + 1]) << 32 | position, size + 1


@inner
def _key(spellings: Spellings, start: int, stop: int) -> int:
    key = 0
    for position in range(start, start + _WIDTH):
        key = key << _BITS | (spellings.letters[position] & (1 << _BITS) - 1 if position < stop else 0)
    return key


@kernel
def _search(
    index: _SuffixArray, in_target: Bools, least: float, budget: int, queries: Ints
) -> tuple[Ints, Ints, Floats]:
    rows, columns = np.empty(len(queries) * _KEPT, np.int32), np.empty(len(queries) * _KEPT, np.int32)
    similarities, size = np.empty(len(rows), np.float32), 0
    met_by, scratch = np.full(len(in_target), -1, np.int32), new_scratch(index.spellings.alphabet)
    found = _Workspace(np.empty(_KEPT + 1, np.int32), np.empty(_KEPT + 1), met_by, scratch)
    for text in queries:
        found.similarities[:], met_by[text] = 0, text
        if in_target[text]:
            _keep(found, text, 1.0)
        edits = int(min(length_of(index.spellings, text) * (1 - least) / max(least, 1e-9), 2**30) + 1e-9)
        _compare_holders(index, text, edits, least, budget, _probes(index, text, edits), found)
        for place in range(_KEPT):
            if found.similarities[place]:
                rows[size], columns[size], similarities[size] = text, found.texts[place], found.similarities[place]
                size += 1
    return rows[:size].copy(), columns[:size].copy(), similarities[:size].copy()


@kernel
def _probes(index: _SuffixArray, text: int, edits: int) -> Ints:
    """Return rows of the start and the stop of a run in the index, a place in the text, and whether it is a piece's.

    A piece is also tried with the letters that follow it, which finds the closest texts when the piece itself is too
    common to afford. The shortest runs come first.
    """
    spellings, length = index.spellings, length_of(index.spellings, text)
    pieces = min(max(edits + 1, -(-length // _WIDTH)), length)
    probes, size = np.empty((pieces * _WIDTH, 4), np.int64), 0
    for piece in range(pieces):
        place, end = piece * length // pieces, (piece + 1) * length // pieces
        key = _key(spellings, spellings.starts[text] + place, spellings.starts[text + 1])
        start, stop = 0, len(index.keys)
        for width in range(end - place, min(_WIDTH, length - place) + 1):
            rest = (1 << _BITS * (_WIDTH - width)) - 1
            start = bisect(index.keys, start, stop, key & ~rest)
            stop = bisect(index.keys, start, stop, (key | rest) + 1)
            probes[size] = start, stop, place, int(width == end - place)
            size += 1
    order = np.argsort(probes[:size, 1] - probes[:size, 0], kind="mergesort")
    shortest_first: Ints = probes[order]
    return shortest_first


@inner
def _compare_holders(
    index: _SuffixArray, text: int, edits: int, least: float, budget: int, probes: Ints, found: _Workspace
) -> None:
    """Follow the probes until one piece more than the edits is done, or the budget is spent."""
    spellings, length = index.spellings, length_of(index.spellings, text)
    cost = length * -(-length // BLOCK)
    budget, pieces = max(budget, _FEWEST_COMPARED * cost), 0
    for probe in range(len(probes)):
        for row in range(probes[probe, 0], probes[probe, 1]):
            # What comes before the piece differs in length, and so does what comes after. Each costs as many edits.
            shift, growth = index.places[row] - probes[probe, 2], index.lengths[row] - length
            budget -= 1
            if abs(shift) + abs(growth - shift) <= (1 - least) * (length + max(growth, 0)) + 1e-9:
                other = index.texts[row]
                if found.met_by[other] != text:
                    found.met_by[other], budget = text, budget - cost
                    _keep(found, other, levenshtein_similarity(spellings, text, other, least, found.scratch))
            if budget <= 0:
                return
        pieces += probes[probe, 3]
        if pieces > edits:
            return


@inner
def _keep(found: _Workspace, text: int, similarity: float) -> None:
    """Rank a text among the most similar.

    Of two that are as similar, the first in the alphabet is kept, so the order of meeting them does not matter.
    """
    texts, similarities, place = found.texts, found.similarities, _KEPT
    while similarity and place and (similarities[place - 1], -texts[place - 1]) < (similarity, -text):
        texts[place], similarities[place] = texts[place - 1], similarities[place - 1]
        place -= 1
    texts[place], similarities[place] = text, similarity
