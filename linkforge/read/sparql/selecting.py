"""This module finds the entities of an endpoint that fit a selection, as `kb/selection.py` would pick them."""

import logging
from collections.abc import Sequence
from contextlib import suppress

from linkforge.core import curies, iris
from linkforge.core.errors import InputError
from linkforge.read import subclasses
from linkforge.read.reading import Reading
from linkforge.read.sizes import TRIPLES_OF_AN_ENTITY
from linkforge.read.sparql import hierarchy, queries
from linkforge.read.sparql.paging import PAGE_ROWS, Pager, Query, shown_count
from linkforge.read.transport.http.failures import FailedError, RefusedError, suppress_query_errors

_log = logging.getLogger("linkforge")


class Selector:
    """A selector puts one side's selection to its endpoint."""

    def __init__(self, pager: Pager, reading: Reading) -> None:
        self._pager, self._name = pager, pager.name
        self._wanted, self._prefixes, self._flag = reading.selection, reading.known_prefixes, f"--{reading.side}"
        self._data = reading.data
        self._classes: list[str] = []
        self._can_sort = True

    def entities(self) -> list[str]:
        """Return the selected entities. A selection whose smallest page times out is given up there and then."""
        pager, wanted = self._pager, self._wanted
        try:
            selections = [self._probed(self._query(some, wanted.where)) for some in self._class_groups()]
        except FailedError as error:
            if not error.blames_query:
                raise
            verdict = "is too much" if error.is_timeout else "may be too much"
            raise InputError(f"{error} The selection {verdict} for it. {self._narrowing()}, or use a dump.") from None
        if wanted.where and pager.scope.is_split:
            pager.remark("the pattern was matched in each of its graphs by itself. Name the graphs to merge them")
        counts = [pager.count(query) for query in selections]
        pager.note_size(TRIPLES_OF_AN_ENTITY * (wanted.limit or sum(filter(None, counts))))
        size, depth = shown_count(counts), self._data.depth
        _log.info("Copying %s entities from %s, with neighbours to depth %d", size, self._name, depth)
        found = set[str]()
        for query, count in zip(selections, counts, strict=True):
            found.update(pager.fetch(query, count, self._narrowing())["entity"])
        return sorted(sorted(found, key=iris.md5)[: wanted.limit] if wanted.limit else found)

    def condition(self) -> Query:
        """Return the pattern that a selected `?entity` fits, for testing given entities."""
        selections = [self._condition(some, self._wanted.where) for some in self._class_groups()]
        return selections[0]._replace(pattern=queries.union([query.pattern for query in selections]))

    def _class_groups(self) -> list[Sequence[str]]:
        """Find the selected classes, and return them with any subclasses, in groups that each fit in a query."""
        self._classes = list(dict.fromkeys(map(self._class, self._wanted.classes)))
        classes = hierarchy.with_subclasses(self._pager, self._classes) if self._data.subclasses else self._classes
        return queries.in_groups(classes) or [[]]

    def left_out(self) -> str:
        """Return the remark on the instances of subclasses that `entities` passed over, if there is one to make."""
        if self._data.subclasses or not self._classes:
            return ""
        count, is_partial = self._in_subclasses(self._classes, self._wanted.where)
        return subclasses.left_out(self._wanted.classes, count, is_partial=is_partial)

    def _in_subclasses(self, classes: Sequence[str], where: str | None) -> tuple[int | None, bool]:
        """Return how many entities the subclasses would add, if the server can tell, and whether there may be more."""
        with suppress(InputError):
            every, is_partial = hierarchy.survey(self._pager, classes)
            if len(every) == len(classes):
                return 0, is_partial
            if (total := self._pager.count(self._query(every, where))) is not None:
                direct = self._pager.count(self._query(classes, where))
                return (None if direct is None or direct > total else total - direct), is_partial
        return None, True

    def _query(self, classes: Sequence[str], where: str | None) -> Query:
        return self._condition(classes, where).distinct()

    def _condition(self, classes: Sequence[str], where: str | None) -> Query:
        anywhere, patterns, prologue = self._pager.scope.anywhere, [], ""
        if len(classes) == 1 and iris.is_valid(classes[0]):
            patterns.append(f"{{ {anywhere(f'?entity a {queries.iri(classes[0])} .')} }}")
        elif classes:  # The variable must not be one of the user's.
            typed = queries.among("linkforge_class", classes, anywhere("?entity a ?linkforge_class ."))
            patterns.append(f"{{ {typed} }}")
        if where:
            prologue, pattern, _ = queries.Where.of(where, self._prefixes)
            patterns.append(anywhere(pattern))
        pattern = f"{' '.join(patterns) or anywhere('?entity ?p ?o .')} FILTER(isIRI(?entity) && !isBlank(?entity))"
        return Query("selected entities", ("entity",), pattern, prologue)

    def _class(self, text: str) -> str:
        """Return the IRI that the text stands for, which must have an instance or, with `--subclasses`, a subclass."""
        pager, anywhere = self._pager, self._pager.scope.anywhere
        spellings = list(filter(iris.is_valid, curies.spellings(text, self._prefixes)))
        for iri in spellings:
            if len(pager.first(Query("", ("s",), anywhere(f"?s a {queries.iri(iri)} .")), 1)):
                return iri
        for iri in spellings:
            if len(pager.first(hierarchy.children(pager, [iri]), 1)):
                if self._data.subclasses:
                    return iri
                count, is_partial = self._in_subclasses([iri], None)
                if count or is_partial or count is None:
                    raise subclasses.no_direct_instance(self._name, text, None if is_partial else count)
        advice = " Check its IRI and prefix."
        with suppress_query_errors():
            known = pager.first(Query("", ("c",), anywhere("?s a ?c .")).distinct(), PAGE_ROWS)
            advice = curies.nearest(text, self._prefixes, set(known["c"]))
        raise InputError(f"{self._name}: has no instance of the class {text}.{advice}")

    def _probed(self, query: Query) -> Query:
        """Return the query within any limit: the same entities as a file would give if the server can sort, or else
        any.
        """
        limit = self._wanted.limit
        unsorted = _limited(query, limit, "") if limit else query
        try:
            self._pager.first(unsorted)
        except RefusedError as error:
            raise InputError(f"{error} Check the pattern.") from None
        if limit and self._can_sort:
            with suppress_query_errors():
                self._pager.first(ordered := _limited(query, limit, "ORDER BY MD5(STR(?entity)) "))
                return ordered
            self._can_sort = False
            self._pager.remark("could not sort its entities, so the limit took any, and may take others next time")
        return unsorted

    def _narrowing(self) -> str:
        """Return advice on how to make the selection smaller."""
        wanted, flag = self._wanted, self._flag
        steps = (
            (wanted.where, f"a simpler {flag}-where that starts from a rare value"),
            (wanted.classes, f"a smaller {flag}-class"),
            (wanted.classes and self._data.subclasses, "no --subclasses"),
            (not wanted.classes, f"a {flag}-class"),
            (not wanted.where, f"a {flag}-where"),
            (True, f"a lower {flag}-limit" if wanted.limit else f"a {flag}-limit"),
        )
        return f"Narrow it with {', '.join(step for applies, step in steps if applies)}"


def _limited(query: Query, limit: int, order: str) -> Query:
    return query._replace(pattern=f"{{ SELECT ?entity WHERE {{ {query.pattern} }} {order}LIMIT {limit:d} }}")
