"""Finding stored jobs, a page at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Row, func, select, tuple_

from strcut.model.goals import Goal
from strcut.model.records import Record
from strcut.model.states import State
from strcut.options.queue import SortOrder
from strcut.store import goal_columns
from strcut.store.database import Database
from strcut.store.ids import Ref, storable
from strcut.store.schema import batches, jobs, results, tags
from strcut.store.stored_records import RECORD_COLUMNS, all_rows, records_of

_IN_ORDER = (jobs.c.batch_id, jobs.c.position)
_ORDERS: dict[SortOrder, tuple[ColumnElement[Any], ...]] = {
    "newest": (jobs.c.batch_id.desc(), jobs.c.position.desc()),
    "oldest": _IN_ORDER,
    "slowest": (results.c.solve_s.desc(), results.c.job_id),
    "largest": (jobs.c.n.desc(), *_IN_ORDER),
    "name": (jobs.c.name.nulls_last(), *_IN_ORDER),
}
_WHOLE_ROWS = select(*RECORD_COLUMNS).outerjoin_from(jobs, results)

_PAGE = 500
_ESCAPE = "/"

Page = Sequence[Row[Any]]


class Search(NamedTuple):
    ref: Ref | None = None
    state: State | None = None
    name: str | None = None
    tag: str | None = None
    since: datetime | None = None
    algorithm: str | None = None

    def conditions(self) -> Iterator[ColumnElement[bool]]:
        if self.ref:
            yield self.ref.rows_of(jobs)
        if self.state:
            yield jobs.c.state == self.state
        if self.algorithm:
            yield jobs.c.algorithm == self.algorithm
        if name := storable(self.name):
            named_batches = select(batches.c.id).where(_matches(batches.c.name, name))
            yield _matches(jobs.c.name, name) | jobs.c.batch_id.in_(named_batches)
        if self.tag:
            tagged = select(tags.c.batch_id).where(tags.c.tag == storable(self.tag))
            yield jobs.c.batch_id.in_(tagged)
        if self.since:
            recent = select(batches.c.id).where(batches.c.submitted_at >= self.since.timestamp())
            yield jobs.c.batch_id.in_(recent)


def search(
    database: Database, wanted: Search, order: SortOrder, limit: int | None
) -> Iterator[Record]:
    """It holds no transaction between pages, so a slow reader blocks nothing."""
    if order == "oldest" and not limit:
        pages = _pages_in_order(database, wanted)
    else:
        pages = _pages_of(database, _sorted_ids(database, wanted, order, limit))
    for page in pages:
        yield from records_of(database, page)


def kinds_of_goal(connection: Connection, ref: Ref) -> list[Goal]:
    """One for each kind and set of options among these jobs, in order.

    Their targets mean nothing.
    """
    distinct = (jobs.c.goal, jobs.c.options)
    query = (
        select(*distinct)
        .where(ref.rows_of(jobs))
        .group_by(*distinct)
        .order_by(func.min(jobs.c.position))
    )
    return [
        goal_columns.without_target(kind, options) for kind, options in connection.execute(query)
    ]


def _matches(column: ColumnElement[str], pattern: str) -> ColumnElement[bool]:
    """In any case, where * stands for any text."""
    for special in (_ESCAPE, "%", "_"):
        pattern = pattern.replace(special, _ESCAPE + special)
    return func.lower(column).like(func.lower(pattern.replace("*", "%")), escape=_ESCAPE)


def _pages_in_order(database: Database, wanted: Search) -> Iterator[Page]:
    first_page = _WHOLE_ROWS.where(*wanted.conditions()).order_by(*_IN_ORDER).limit(_PAGE)
    query = first_page
    while True:
        page = database.read(all_rows, query)
        yield page
        if len(page) < _PAGE:
            return
        last = page[-1]
        if wanted.ref:
            is_later = jobs.c.position > last.position
        else:
            is_later = tuple_(*_IN_ORDER) > tuple_(last.batch_id, last.position)
        query = first_page.where(is_later)


def _sorted_ids(
    database: Database, wanted: Search, order: SortOrder, limit: int | None
) -> list[str]:
    """Sorting ids alone is several times quicker than sorting whole rows."""
    conditions = list(wanted.conditions())
    if order == "slowest" and wanted.state not in (None, "done", "infeasible"):
        order = "newest"  # jobs in the other states have no solving time
    query = select(jobs.c.id)
    if order == "slowest":
        query = select(results.c.job_id)
        if conditions:
            query = query.join(jobs)
    query = query.where(*conditions).order_by(*_ORDERS[order]).limit(limit)
    return [row[0] for row in database.read(all_rows, query)]


def _pages_of(database: Database, ids: list[str]) -> Iterator[Page]:
    """A job that was deleted meanwhile is left out."""
    for first in range(0, len(ids), _PAGE):
        wanted = ids[first : first + _PAGE]
        rows = database.read(all_rows, _WHOLE_ROWS.where(jobs.c.id.in_(wanted)))
        by_id = {row.id: row for row in rows}
        yield [by_id[id] for id in wanted if id in by_id]
