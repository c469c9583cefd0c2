"""Finding stored jobs and reading them back, a page at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from sqlalchemy import ColumnElement, Connection, Row, Select, func, select, tuple_

from strcut.errors import InputError
from strcut.exact.decimals import from_text
from strcut.jobs.detail import Detail
from strcut.jobs.goals import Goal
from strcut.model.records import TIMINGS, Record
from strcut.store import blobs, goal_columns
from strcut.store.blobs import Stored
from strcut.store.database import Database
from strcut.store.ids import Ref, storable
from strcut.store.schema import batches, jobs, members, partitions, results, tags

if TYPE_CHECKING:
    from strcut.exact.numbers import Array
    from strcut.jobs.chunks import Chunk
    from strcut.model.inputs import Input

R = TypeVar("R", bound=Record)

_OLDEST = (jobs.c.batch_id, jobs.c.position)
ORDERS: dict[str, tuple[ColumnElement[Any], ...]] = {
    "newest": (jobs.c.batch_id.desc(), jobs.c.position.desc()),
    "oldest": _OLDEST,
    "slowest": (results.c.solve_s.desc(), results.c.job_id),
    "largest": (jobs.c.n.desc(), *_OLDEST),
    "name": (jobs.c.name.nulls_last(), *_OLDEST),
}
_PAGE = 500
_SMALL = 5_000

_COLUMNS = (
    *jobs.c[goal_columns.NAMES],
    *jobs.c[Stored._fields],
    *jobs.c["id", "batch_id", "position", "state", "n", "reason", "attempts", "worker"],
    results.c.count.label("pieces"),
    *results.c["smallest", "largest", "bound", "optimal", "cut_edges"],
    results.c.proof.is_not(None).label("has_proof"),
    select(batches.c.submitted_at)
    .where(batches.c.id == jobs.c.batch_id)
    .scalar_subquery()
    .label("submitted_at"),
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
            pattern = (
                name.replace("/", "//").replace("%", "/%").replace("_", "/_").replace("*", "%")
            )
            named = select(batches.c.id).where(
                func.lower(batches.c.name).like(func.lower(pattern), escape="/")
            )
            yield func.lower(jobs.c.name).like(
                func.lower(pattern), escape="/"
            ) | jobs.c.batch_id.in_(named)
        if self.tag:
            yield jobs.c.batch_id.in_(
                select(tags.c.batch_id).where(tags.c.tag == storable(self.tag))
            )
        if self.since:
            yield jobs.c.batch_id.in_(
                select(batches.c.id).where(batches.c.submitted_at >= self.since.timestamp())
            )


def search(
    database: Database, wanted: Search, order: str, limit: int | None, make: type[R]
) -> Iterator[R]:
    for rows in (_pages_in_order if order == "oldest" and not limit else _pages)(
        database, wanted, order, limit
    ):
        page = _Page(database, rows)
        yield from (_record(row, page, make) for row in rows)


def kinds_of_goal(connection: Connection, ref: Ref) -> list[Goal]:
    """One for each goal and document of options among these jobs, in order. Their targets mean nothing."""
    kinds = (
        select(*jobs.c["goal", "options"])
        .where(ref.rows_of(jobs))
        .group_by(*jobs.c["goal", "options"])
    )
    return [
        Goal(kind, 0, document=text)
        for kind, text in connection.execute(kinds.order_by(func.min(jobs.c.position)))
    ]


def _rows(connection: Connection, query: Select[*tuple[Any, ...]]) -> Sequence[Row[Any]]:
    return connection.execute(query).all()


def _pages_in_order(database: Database, wanted: Search, *_: object) -> Iterator[Sequence[Row[Any]]]:
    """Holds no transaction between pages, so a slow reader blocks nothing."""
    query = (
        select(*_COLUMNS)
        .outerjoin_from(jobs, results)
        .where(*wanted.conditions())
        .order_by(*_OLDEST)
        .limit(_PAGE)
    )
    page = query
    while True:
        yield (rows := database.read(_rows, page))
        if len(rows) < _PAGE:
            return
        last = rows[-1]
        page = query.where(
            jobs.c.position > last.position
            if wanted.ref
            else tuple_(*_OLDEST) > tuple_(last.batch_id, last.position)
        )


def _pages(
    database: Database, wanted: Search, order: str, limit: int | None
) -> Iterator[Sequence[Row[Any]]]:
    """Sorts ids alone, which is several times quicker than sorting whole rows."""
    conditions = list(wanted.conditions())
    query = select(jobs.c.id)
    if order == "slowest" and wanted.state in (None, "done", "infeasible"):
        query = select(results.c.job_id).join(jobs) if conditions else select(results.c.job_id)
    elif order == "slowest":
        order = "newest"  # jobs in the other states have no solving time
    ids = [
        row[0]
        for row in database.read(
            _rows, query.where(*conditions).order_by(*ORDERS[order]).limit(limit)
        )
    ]
    for first in range(0, len(ids), _PAGE):
        some = ids[first : first + _PAGE]
        found = database.read(
            _rows, select(*_COLUMNS).outerjoin_from(jobs, results).where(jobs.c.id.in_(some))
        )
        by_id = {row.id: row for row in found}
        yield [by_id[id] for id in some if id in by_id]


def _stored(row: Row[Any]) -> Stored:
    return Stored._make(row[len(goal_columns.NAMES) :][: len(Stored._fields)])


def _record(row: Row[Any], page: _Page, make: type[R]) -> R:
    goal = goal_columns.from_columns(row[: len(goal_columns.NAMES)])
    return make(
        job=row.id,
        name=row.name,
        source=row.source,
        state=row.state,
        algorithm=goal.algorithm,
        n=row.n,
        count=row.pieces,
        smallest=row.smallest and from_text(row.smallest),
        largest=row.largest and from_text(row.largest),
        bound=row.bound and from_text(row.bound),
        optimal=row.optimal is not False if row.state == "done" else None,
        cut_edges=row.cut_edges,
        reason=row.reason,
        attempts=row.attempts,
        worker=row.worker,
        submitted_at=datetime.fromtimestamp(row.submitted_at, UTC),
        timings={
            key: round(value, 6)
            for key, value in zip(TIMINGS, row[-4:], strict=True)
            if value is not None
        },
        _goal=goal,
        _detail=_Fetched(page, row),
    )


class _Page:
    """Fetches the small inputs and partitions of all its jobs together, and larger ones one by one."""

    def __init__(self, database: Database, rows: Sequence[Row[Any]]) -> None:
        self.database, self._rows = database, rows

    def blob(self, digest: str) -> bytes:
        small = self._small_blobs
        return blobs.intact(
            small if digest in small else self.database.read(blobs.fetch, [digest]), digest
        )

    @cached_property
    def small_partitions(self) -> dict[str, str]:
        ids = [row.id for row in self._rows if row.pieces and row.pieces <= _SMALL]
        query = select(partitions.c.job_id, partitions.c.pieces).where(partitions.c.job_id.in_(ids))
        return {row.job_id: row.pieces for row in self.database.read(_rows, query)}

    @cached_property
    def _small_blobs(self) -> dict[str, bytes]:
        small = (
            _stored(row)._replace(original_digest=None) for row in self._rows if row.n <= _SMALL
        )
        return self.database.read(blobs.fetch, set().union(*(stored.digests for stored in small)))


class _Fetched(Detail):
    def __init__(self, page: _Page, row: Row[Any]) -> None:
        self._page, self._row = page, row

    def chunks(self) -> Iterator[Chunk]:
        from strcut.jobs import chunks

        job, count = self._row.id, self._row.pieces or 0
        for first in range(0, count, chunks.PIECES_PER_CHUNK):
            if count <= _SMALL:
                text = self._page.small_partitions.get(job)
            else:
                query = select(partitions.c.pieces).where(
                    partitions.c.job_id == job, partitions.c.first_piece == first
                )
                text = next((row.pieces for row in self._page.database.read(_rows, query)), None)
            if text is None:
                raise InputError(f"the pieces of job {job} are no longer stored")
            yield chunks.decode(text)

    def input(self) -> Input:
        from strcut.store import encoding

        return encoding.decode(_stored(self._row), self._page.blob)

    def labels(self) -> bytes | None:
        return self._page.blob(self._row.labels_digest) if self._row.labels_digest else None

    def origin(self) -> str | None:
        from strcut.store import encoding

        return (
            encoding.origin_in(self._page.blob(self._row.sides_digest))
            if self._row.original_digest
            else None
        )

    def members(self) -> Array:
        from strcut.jobs import chunks

        query = (
            select(members.c.pieces)
            .where(members.c.job_id == self._row.id)
            .order_by(members.c.first_member)
        )
        rows = () if self._row.cut_edges is None else self._page.database.read(_rows, query)
        return chunks.decode_members([row.pieces for row in rows])

    def proof(self) -> str | None:
        if not self._row.has_proof:
            return None
        query = select(results.c.proof).where(results.c.job_id == self._row.id)
        return next((row.proof for row in self._page.database.read(_rows, query)), None)
