"""The orders of a list of jobs, and keyset pagination through them in either direction.

An order is made of one or two *sections*, which are runs of jobs sorted by the same keys. By
name, the jobs with no name are a second section. By solving time, the unsolved jobs are. Each
section is read along an index, so a page takes the same time anywhere in the list.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Row, Select, select, tuple_

from strcut.errors import InputError
from strcut.model.states import STATES, State
from strcut.options.queue import SortOrder
from strcut.store import conditions
from strcut.store.ids import Ref
from strcut.store.messages import Search
from strcut.store.schema import jobs, results

Condition = ColumnElement[bool]

_SOLVED: tuple[State, ...] = ("done", "infeasible")


class _Key(NamedTuple):
    """Columns that are compared together, and their direction."""

    columns: tuple[ColumnElement[Any], ...]
    is_descending: bool


class _Section(NamedTuple):
    """Jobs that follow each other in an order, and the keys that they are sorted by."""

    keys: list[_Key]
    # The section is the union of these sets of conditions, such as one for each state. An index
    # that starts with the state is in order only within a state, so each is read alone and merged.
    parts: Sequence[tuple[Condition, ...]] = ((),)
    id_column: ColumnElement[str] = jobs.c.id
    is_by_id: bool = False  # it holds every job, by batch and position

    def reversed(self) -> _Section:
        """Return the same jobs in the opposite order."""
        return self._replace(keys=[_Key(columns, not down) for columns, down in self.keys])

    def query(self) -> Select[*tuple[Any, ...]]:
        """Return a query for each job's id, and then the columns of its keys."""
        columns = [column for key in self.keys for column in key.columns]
        return select(self.id_column.label("job"), *columns)


_OLDEST = _Key((jobs.c.batch_id, jobs.c.position), is_descending=False)
_NEWEST = _OLDEST._replace(is_descending=True)


def sorted_ids(
    connection: Connection,
    wanted: Search,
    order: SortOrder,
    limit: int | None,
    after: Ref | None,
    backwards: bool = False,
) -> list[str]:
    """Return the ids of the matching jobs in an order, starting past the job `after`.

    With `backwards`, return those that come before it, the nearest first. With no `limit`, return
    them all.

    Raises:
        InputError: The job `after` has been deleted, and the order depends on more than its id.
    """
    filters = list(conditions.of_jobs(wanted))
    sections = _sections_of(connection, order, wanted.state, is_filtered=bool(filters))
    if backwards:
        sections = [section.reversed() for section in reversed(sections)]

    ids: list[str] = []
    for section, start in _sections_from(connection, sections, after):
        room = None if limit is None else limit - len(ids)
        if room != 0:
            ids += _ids_in(connection, section, filters, start, room)
    return ids


def _sections_of(
    connection: Connection, order: SortOrder, state: State | None, is_filtered: bool
) -> list[_Section]:
    """Return the sections of an order. Together they hold every job, so sorting never filters."""
    if order == "newest":
        return [_Section([_NEWEST], is_by_id=True)]
    if order == "oldest":
        return [_Section([_OLDEST], is_by_id=True)]
    if order == "largest":
        return [_Section([_Key((jobs.c.n,), is_descending=True), _OLDEST])]
    if order == "name":
        by_name = _Key((jobs.c.name_key, *_OLDEST.columns), is_descending=False)
        return [
            _Section([by_name], parts=[(jobs.c.name_key.is_not(None),)]),
            _Section([_OLDEST], parts=[(jobs.c.name_key.is_(None),)]),
        ]
    return _slowest_first(connection, state, is_filtered)


def _slowest_first(
    connection: Connection, state: State | None, is_filtered: bool
) -> list[_Section]:
    """Return the sections of the order "slowest": solved jobs by their time, and then the rest."""
    unsolved = _Section([_NEWEST], [(jobs.c.state == one,) for one in STATES if one not in _SOLVED])
    if state not in (None, *_SOLVED):
        return [unsolved]
    by_time = [
        _Key((results.c.solve_s,), is_descending=True),
        _Key((_in_byte_order(results.c.job_id, connection),), is_descending=False),
    ]
    # Filters are conditions on the jobs table, so they need a join with it. Without any, the
    # results are read alone, along their own index.
    parts = [(results.c.job_id == jobs.c.id,)] if is_filtered else _parts_of_results(connection)
    return [_Section(by_time, parts, results.c.job_id), unsolved]


def _in_byte_order(column: ColumnElement[str], connection: Connection) -> ColumnElement[str]:
    """Return a column of text that the database compares as Python does, whatever its locale."""
    return column.collate("C") if connection.dialect.name == "postgresql" else column


def _sections_from(
    connection: Connection, sections: list[_Section], after: Ref | None
) -> Iterator[tuple[_Section, list[Condition]]]:
    """Yield the sections from the job `after` on, each with the conditions for coming after it.

    The job's own section is yielded once for each range of its index that follows the job.
    """
    for section in sections:
        if after is None:
            yield section, []
        elif (key_values := _key_values_of(connection, after, section)) is not None:
            for start in _ranges_after(section.keys, key_values):
                yield section, start
            after = None  # the later sections are read from their start
    if after is not None:
        raise InputError(
            f"Job {after} no longer has a place in this order. Start from the first page."
        )


def _key_values_of(connection: Connection, job: Ref, section: _Section) -> tuple[Any, ...] | None:
    """Return the values of a job's keys, or None if it is not in this section."""
    if section.is_by_id:
        return tuple(job)  # so even a job that has been deleted has a place
    own = section.query().where(section.id_column == str(job))
    for part in section.parts:
        if row := connection.execute(own.where(*part)).first():
            return tuple(row[1:])
    return None


def _ranges_after(keys: list[_Key], key_values: tuple[Any, ...]) -> Iterator[list[Condition]]:
    """Yield the conditions for each range of jobs that sort after `key_values`, in order.

    For ascending keys a and b with the values x and y, the ranges are `a = x AND b > y` and then
    `a > x`. Joining them with an OR would make the database read every row.
    """
    (columns, is_descending), *later_keys = keys
    first_key = tuple_(*columns)
    cursor = tuple_(*key_values[: len(columns)])
    if later_keys:
        for later_range in _ranges_after(later_keys, key_values[len(columns) :]):
            yield [first_key == cursor, *later_range]
    yield [first_key < cursor if is_descending else first_key > cursor]


def _ids_in(
    connection: Connection,
    section: _Section,
    filters: list[Condition],
    start: list[Condition],
    limit: int | None,
) -> list[str]:
    """Return the first ids of a section that match the filters, within the range `start`."""
    directions = [key.is_descending for key in section.keys for _ in key.columns]
    query = section.query().where(*filters, *start).limit(limit)
    for column, is_descending in zip(query.selected_columns[1:], directions, strict=True):
        query = query.order_by(column.desc() if is_descending else column)

    rows: list[Row[*tuple[Any, ...]]] = []
    for part in section.parts:
        rows += connection.execute(query.where(*part))
    if len(section.parts) > 1:
        # Sorting is stable, so sorting by each column, from the last, merges the parts.
        for index, is_descending in reversed(list(enumerate(directions, 1))):
            rows.sort(key=itemgetter(index), reverse=is_descending)
    return [row.job for row in rows[:limit]]


def _parts_of_results(connection: Connection) -> list[tuple[Condition, ...]]:
    """Return the conditions for each distinct algorithm and magnitude, found by a skip scan.

    A magnitude is the number of digits in a job's size. The index `results_by_time` is in order of
    solving time only within one algorithm and magnitude, so each pair is a part of the section.
    """
    algorithm, magnitude = results.c["algorithm", "magnitude"]
    first = select(algorithm, magnitude).order_by(algorithm, magnitude).limit(1)
    parts: list[tuple[Condition, ...]] = []
    row = connection.execute(first).first()
    while row is not None:
        parts.append((algorithm == row.algorithm, magnitude == row.magnitude))
        larger = first.where(algorithm == row.algorithm, magnitude > row.magnitude)
        row = (
            connection.execute(larger).first()
            or connection.execute(first.where(algorithm > row.algorithm)).first()
        )
    return parts
