"""This module settles whether each side is about its instances or its classes, and tells the user."""

from collections.abc import Iterator

from linkforge.kb.classes.census import ALL, CLASSES, INSTANCES
from linkforge.kb.dataset import Dataset
from linkforge.kb.model import KnowledgeBase
from linkforge.kb.names import Names, exact_pairs
from linkforge.options import Options
from linkforge.schema.names import find_name_forms

_NOTABLE_CLASSES = 10
"""Fewer classes than this are plainly a schema."""
_NOTABLE_SHARE = 0.1
"""So are those that are fewer than this share of the instances."""


def settled(source: Dataset, target: Dataset) -> tuple[Dataset, Dataset]:
    """Settle what each side is about.

    Of two sides that could be read either way, the less certain one follows the other.
    """
    if source.alternative and target.alternative and _share_a_schema(source, target):
        return _read_as(source, INSTANCES), _read_as(target, INSTANCES)
    if source.census.certainty < target.census.certainty:
        return _following(source, target), target
    return source, _following(target, source)


def _share_a_schema(source: Dataset, target: Dataset) -> bool:
    """Say whether most classes have the same IRIs on both sides, and so need no links."""
    one, other = (_read_as(side, CLASSES).kb for side in (source, target))
    ours, theirs = one.iris.filter(one.is_class), other.iris.filter(other.is_class)
    return 2 * ours.is_in(theirs.implode()).sum() > min(len(ours), len(theirs))


def _read_as(side: Dataset, kind: str) -> Dataset:
    return side.alternative if side.alternative and side.kind != kind else side


def _following(side: Dataset, other: Dataset) -> Dataset:
    """Return the side as instances or as classes, whichever has more names in common with the other side."""
    if side.alternative is None:
        return side
    return max(side, side.alternative, key=lambda reading: _shared_names(reading.kb, other.kb))


def _shared_names(one: KnowledgeBase, other: KnowledgeBase) -> int:
    return len(exact_pairs(Names.of(one, find_name_forms(one, other)), Names.of(other, find_name_forms(other, one))))


def notes(source: Dataset, target: Dataset, options: Options) -> Iterator[str]:
    """Yield what was decided from the data, unless that is the usual: instances, beside a small schema or none."""
    if options.data.entities:
        return
    for name, side, other in (("source", source, target), ("target", target, source))[: 2 - (source is target)]:
        classes, instances = side.census.classes, side.census.instances
        if side.kind == CLASSES:
            rest = f", and its instances ({instances:,}) were left out" if instances else ""
            yield f"The {name}'s classes ({classes:,}) were taken as its content{rest}. --entities overrides that."
        elif classes >= max(_NOTABLE_CLASSES, _NOTABLE_SHARE * instances) or (classes and other.kind == CLASSES):
            yield (
                f"The {name}'s classes ({classes:,}) were taken as the schema of its instances ({instances:,}). "
                "To link them as entities, give --entities classes or all."
            )


def why_empty(name: str, side: Dataset) -> str:
    """Return why a side has no entities, and what to try."""
    if side.reading.lookup:
        return f"The look-up found nothing in the {name} that resembles the other side. Check that side's names."
    if side.kind == CLASSES:
        return f"The {name} describes no classes. Give --entities all, or leave it out."
    if side.kind == ALL:
        return f"The {name} describes neither instances nor classes that are in use. Check that it is the right file."
    return (
        f"The {name} describes only classes and properties. "
        "Give the file that has the instances, or link the classes with --entities all."
    )
