"""Comparing what two routes give, whatever the blank nodes are called."""

import linkforge
from linkforge.api import datasets
from linkforge.options import Options
from linkforge.read.reading import Reading
from linkforge.read.sources import reader_for
from linkforge.work import on_threads


def content(source, **options):
    """Ids are canonical, so equal data gives equal arrays."""
    with on_threads() as work:
        kb = datasets.read(reader_for(source, Reading(Options.of(**options))), work).dataset.kb
    arrays = (*kb.relationships, *kb.properties, *kb.types, kb.is_selected())
    return kb.iris.to_list(), kb.literals.text.to_list(), [array.tolist() for array in arrays]


def warnings(source, **options):
    return " ".join(linkforge.profile(source, **options).warnings)
