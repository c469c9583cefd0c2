"""Turns rows of jobs into records, a page at a time. Inputs and pieces are fetched on first use.

No transaction is held between two pages, so a slow reader blocks nothing. Whatever needs NumPy is
imported late, since listing jobs does not.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from datetime import UTC, datetime
from functools import cached_property
from typing import TYPE_CHECKING

from strcut.backends.contract import Backend
from strcut.errors import UnknownIdError
from strcut.exact.decimals import Exact, from_text
from strcut.model.detail import DetailLoader
from strcut.model.goals import Goal
from strcut.model.records import Record
from strcut.options.queue import SortOrder
from strcut.store import goal_columns
from strcut.store.ids import Ref
from strcut.store.messages import JobRow, Search
from strcut.store.stored_input import intact

if TYPE_CHECKING:
    from strcut.exact.numbers import Array
    from strcut.model.inputs import Input
    from strcut.model.pieces import Chunk

_JOBS_PER_PAGE = 500
# An input of up to this many values, or an answer of up to this many pieces, is small, and is
# fetched together with the others of its page. It also limits how many members or labels are
# fetched by index, rather than by loading them all.
_MAX_SMALL_COUNT = 5_000


def search(
    backend: Backend,
    wanted: Search,
    order: SortOrder = "oldest",
    limit: int | None = None,
    after: Ref | None = None,
) -> Iterator[Record]:
    """Yield the matching jobs in an order, up to `limit` of them, starting past the job `after`."""
    if order != "oldest" or limit or after:
        yield from with_ids(backend, backend.sorted_ids(wanted, order, limit, after))
        return
    while True:
        rows = backend.jobs_in_order(wanted, after, _JOBS_PER_PAGE)
        yield from _records_of(backend, rows)
        if len(rows) < _JOBS_PER_PAGE:
            return
        after = Ref.parse(rows[-1].id)


def with_ids(backend: Backend, ids: list[str]) -> Iterator[Record]:
    """Yield the jobs with these ids, in order. One that has been deleted is left out."""
    for first in range(0, len(ids), _JOBS_PER_PAGE):
        yield from _records_of(backend, backend.jobs_with_ids(ids[first : first + _JOBS_PER_PAGE]))


def _records_of(backend: Backend, rows: list[JobRow]) -> Iterator[Record]:
    """Yield a record for each row of one page."""
    page = _Page(backend, rows)
    for row in rows:
        goal = goal_columns.from_columns(row.goal)
        yield Record(
            job=row.id,
            name=row.input.name,
            source=row.input.source,
            path=row.input.path,
            goal=goal,
            algorithm=goal.algorithm,
            n=row.n,
            state=row.state,
            timings=row.timings,
            detail=_StoredDetail(page, row, goal),
            reason=row.reason,
            attempts=row.attempts,
            worker=row.worker,
            submitted_at=datetime.fromtimestamp(row.submitted_at, UTC),
            count=row.pieces,
            smallest=_exact(row.smallest),
            largest=_exact(row.largest),
            bound=_exact(row.bound),
            # Results that were stored before strcut had graphs hold NULL, and are all optimal.
            optimal=(row.optimal is not False) if row.state == "done" else None,
            cut_edges=row.cut_edges,
            alike=_exact(row.alike),
            cost=_exact(row.cost),
        )


def _exact(text: str | None) -> Exact | None:
    """Parse a stored number, or return None for NULL."""
    return None if text is None else from_text(text)


class _Page:
    """Fetches the small inputs and answers of a page of jobs together, and larger ones singly."""

    def __init__(self, backend: Backend, rows: list[JobRow]) -> None:
        self.backend = backend
        self._rows = rows

    def blob(self, digest: str) -> bytes:
        """Return the blob with this digest."""
        found = self._small_blobs
        if digest not in found:
            found = self.backend.blobs([digest])
        return intact(found, digest)

    def chunk_text(self, job: str, count: int, first_piece: int) -> str | None:
        """Return a job's stored chunk that starts at `first_piece`, or None if it is gone.

        `count` is the job's number of pieces.
        """
        if count <= _MAX_SMALL_COUNT:
            return self._small_chunks.get(job)
        return self.backend.chunks_at([job], first_piece).get(job)

    @cached_property
    def _small_chunks(self) -> dict[str, str]:
        """The only chunk of each of the page's small answers, by job id, read in one query."""
        ids = [row.id for row in self._rows if row.pieces and row.pieces <= _MAX_SMALL_COUNT]
        return self.backend.chunks_at(ids, 0)

    @cached_property
    def _small_blobs(self) -> dict[str, bytes]:
        """The stored inputs of the page's small jobs, which are read together."""
        digests = set()
        for row in self._rows:
            if row.n <= _MAX_SMALL_COUNT:
                # The original file is left out, since even a few values may come from a large one.
                digests.update(row.input._replace(original_digest=None).digests)
        return self.backend.blobs(list(digests))


class _StoredDetail(DetailLoader):
    """The `DetailLoader` of a stored job, which reads through a backend."""

    def __init__(self, page: _Page, row: JobRow, goal: Goal) -> None:
        self._page = page
        self._row = row
        self._goal = goal

    def chunks(self) -> Iterator[Chunk]:
        from strcut.jobs import chunks

        count = self._row.pieces or 0
        for first in range(0, count, chunks.PIECES_PER_CHUNK):
            text = self._page.chunk_text(self._row.id, count, first)
            if text is None:
                raise self._deleted()
            yield chunks.decode(text)

    def input(self) -> Input:
        from strcut.store import encoding

        return encoding.decode(self._row.input, self._page.blob)

    def input_key(self) -> Hashable:
        return self._row.input

    def labels(self) -> bytes | None:
        digest = self._row.input.labels_digest
        return self._page.blob(digest) if digest else None

    def origin(self) -> str | None:
        from strcut.store import encoding

        stored = self._row.input
        if not (stored.original_digest and stored.sides_digest):
            return None
        return encoding.origin_in(self._page.blob(stored.sides_digest))

    def members(self) -> Array | None:
        from strcut.jobs import chunks

        if self._goal.piece_kind != "set":
            return None
        stored = self._page.backend.members(self._row.id)
        if self._row.pieces and not stored:
            raise self._deleted()
        return chunks.decode_members(stored)

    def members_at(self, ranks: list[int]) -> list[int]:
        from strcut.jobs import chunks

        # The index is stored in parts, so each rank is a part and an offset within it.
        places = [divmod(rank, chunks.MEMBERS_PER_INDEX_PART) for rank in ranks]
        wanted = sorted({part for part, _ in places})
        stored = {}
        if chunks.has_member_index(self._row.n) and len(ranks) <= _MAX_SMALL_COUNT:
            stored = self._page.backend.member_index(self._row.id, wanted)
        # Without the index, load every member. Releases before 1.3 stored none for any job.
        if len(stored) < len(wanted):
            return super().members_at(ranks)
        parts = {part: chunks.decode_member_index(data) for part, data in stored.items()}
        return [int(parts[part][offset]) for part, offset in places]

    def labels_at(self, indices: list[int]) -> list[str] | None:
        digest = self._row.input.labels_digest
        if digest and len(indices) <= _MAX_SMALL_COUNT < self._row.n:
            found = self._page.backend.member_labels(digest, indices)
            if found.keys() >= set(indices):
                return [found[index] for index in indices]
        return super().labels_at(indices)

    def proof(self) -> str | None:
        if not self._row.has_proof:
            return None
        proof = self._page.backend.proof(self._row.id)
        if proof is None:
            raise self._deleted()
        return proof

    def _deleted(self) -> UnknownIdError:
        """Return the error for a job whose row was read, and which was deleted afterwards."""
        return UnknownIdError(f"Job {self._row.id} was deleted while it was being read.")
