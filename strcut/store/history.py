"""Finding stored jobs and reading them back, a page at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Row, func, select, tuple_

from strcut.errors import InputError
from strcut.exact.decimals import from_text
from strcut.jobs.chunks import PIECES_PER_CHUNK
from strcut.jobs.records import TIMINGS, Detail, Result
from strcut.solver.goals import POSITION_KINDS
from strcut.store import goal_columns
from strcut.store.database import Database
from strcut.store.ids import Ref, storable
from strcut.store.schema import batches, jobs, partitions, results, tags

if TYPE_CHECKING:
    from strcut.solver.inputs import Input

_OLDEST = (jobs.c.batch_id, jobs.c.position)
ORDERS: dict[str, tuple[ColumnElement[Any], ...]] = {
    "newest": (jobs.c.batch_id.desc(), jobs.c.position.desc()),
    "oldest": _OLDEST,
    "slowest": (results.c.solve_s.desc(), results.c.job_id),
    "largest": (jobs.c.n.desc(), *_OLDEST),
    "name": (jobs.c.name.nulls_last(), *_OLDEST),
}
_PAGE = 500
# A page fetches all its small inputs and partitions together, and larger ones one by one.
_SMALL = 5_000

_COLUMNS = (
    *jobs.c[tuple(goal_columns.NAMES.split())],
    *jobs.c["id", "batch_id", "position", "name", "source", "state", "n", "reason", "attempts", "worker"],
    *jobs.c["values_digest", "labels_digest", "lines_digest", "first_line"],
    results.c.count.label("pieces"),
    *results.c["smallest", "largest"],
    select(batches.c.submitted_at).where(batches.c.id == jobs.c.batch_id).scalar_subquery().label("submitted_at"),
    (jobs.c.started_at - jobs.c.queued_at).label("queued_s"),
    *results.c[TIMINGS[1:]],
)


class Search(NamedTuple):
    ref: Ref | None = None
    state: str | None = None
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
            pattern = name.replace("/", "//").replace("%", "/%").replace("_", "/_").replace("*", "%")
            named = select(batches.c.id).where(func.lower(batches.c.name).like(func.lower(pattern), escape="/"))
            yield func.lower(jobs.c.name).like(func.lower(pattern), escape="/") | jobs.c.batch_id.in_(named)
        if self.tag:
            yield jobs.c.batch_id.in_(select(tags.c.batch_id).where(tags.c.tag == storable(self.tag)))
        if self.since:
            yield jobs.c.batch_id.in_(select(batches.c.id).where(batches.c.submitted_at >= self.since.timestamp()))


def search(database: Database, wanted: Search, order: str, limit: int | None) -> Iterator[Result]:
    for rows in (_pages_in_order if order == "oldest" and not limit else _pages)(database, wanted, order, limit):
        page = _Page(database, rows)
        yield from map(page.result, rows)


def only_positions(connection: Connection, ref: Ref) -> bool:
    cutting = select(jobs.c.id).where(ref.rows_of(jobs), jobs.c.goal.not_in(POSITION_KINDS))
    return connection.execute(cutting.limit(1)).first() is None


def _pages_in_order(database: Database, wanted: Search, *_: object) -> Iterator[Sequence[Row[Any]]]:
    """Holds no transaction between pages, so a slow reader blocks nothing."""
    query = select(*_COLUMNS).outerjoin_from(jobs, results).where(*wanted.conditions()).order_by(*_OLDEST).limit(_PAGE)
    page = query
    while True:
        with database.reading() as connection:
            rows = connection.execute(page).all()
        yield rows
        if len(rows) < _PAGE:
            return
        last = rows[-1]
        page = query.where(
            jobs.c.position > last.position if wanted.ref else tuple_(*_OLDEST) > tuple_(last.batch_id, last.position)
        )


def _pages(database: Database, wanted: Search, order: str, limit: int | None) -> Iterator[Sequence[Row[Any]]]:
    """Sorts ids alone, which is several times quicker than sorting whole rows."""
    conditions = list(wanted.conditions())
    query = select(jobs.c.id)
    if order == "slowest":
        query = select(results.c.job_id).join(jobs) if conditions else select(results.c.job_id)
    with database.reading() as connection:
        ids = connection.execute(query.where(*conditions).order_by(*ORDERS[order]).limit(limit)).scalars().all()
    for first in range(0, len(ids), _PAGE):
        some = ids[first : first + _PAGE]
        with database.reading() as connection:
            found = connection.execute(select(*_COLUMNS).outerjoin_from(jobs, results).where(jobs.c.id.in_(some)))
            by_id = {row.id: row for row in found}
        yield [by_id[id] for id in some if id in by_id]


class _Page:
    def __init__(self, database: Database, rows: Sequence[Row[Any]]) -> None:
        self._database, self._rows = database, rows

    def result(self, row: Row[Any]) -> Result:
        goal = goal_columns.from_columns(row[:8])
        labels = partial(self._blob, row.labels_digest) if row.labels_digest else None
        return Result(
            job=row.id,
            name=row.name,
            source=row.source,
            state=row.state,
            algorithm=goal.algorithm,
            n=row.n,
            count=row.pieces,
            smallest=row.smallest and from_text(row.smallest),
            largest=row.largest and from_text(row.largest),
            reason=row.reason,
            attempts=row.attempts,
            worker=row.worker,
            submitted_at=datetime.fromtimestamp(row.submitted_at, UTC),
            timings={key: round(value, 6) for key, value in zip(TIMINGS, row[-4:], strict=True) if value is not None},
            _detail=Detail(goal, partial(self._chunks, row), partial(self._input, row), labels),
        )

    def _chunks(self, row: Row[Any]) -> Iterator[str]:
        for first in range(0, row.pieces or 0, PIECES_PER_CHUNK):
            chunk = self._small_partitions.get(row.id) if row.pieces <= _SMALL else self._chunk(row.id, first)
            if chunk is None:
                raise InputError(f"the pieces of job {row.id} are no longer stored")
            yield chunk

    def _chunk(self, job: str, first: int) -> str | None:
        query = select(partitions.c.pieces).where(partitions.c.job_id == job, partitions.c.first_piece == first)
        with self._database.reading() as connection:
            return connection.execute(query).scalar()

    @cached_property
    def _small_partitions(self) -> dict[str, str]:
        ids = [row.id for row in self._rows if row.pieces and row.pieces <= _SMALL]
        query = select(partitions.c.job_id, partitions.c.pieces).where(partitions.c.job_id.in_(ids))
        with self._database.reading() as connection:
            return {row.job_id: row.pieces for row in connection.execute(query)}

    def _input(self, row: Row[Any]) -> Input:
        from strcut.solver.inputs import Input
        from strcut.store.blobs import unpack_numbers

        lines = unpack_numbers(self._blob(row.lines_digest)).units if row.lines_digest else row.first_line
        labels = self._blob(row.labels_digest) if row.labels_digest else None
        return Input(unpack_numbers(self._blob(row.values_digest)), row.name, row.source, lines, labels)

    def _blob(self, digest: str) -> bytes:
        from strcut.store import blobs

        small = self._small_blobs
        return blobs.intact(small if digest in small else self._database.read(blobs.fetch, [digest]), digest)

    @cached_property
    def _small_blobs(self) -> dict[str, bytes]:
        from strcut.store import blobs

        small = (row for row in self._rows if row.n <= _SMALL)
        digests = {digest for row in small for digest in (row.values_digest, row.labels_digest, row.lines_digest)}
        return self._database.read(blobs.fetch, digests - {None})
