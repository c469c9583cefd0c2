"""What a worker reads for a claim, and how its outcome is recorded.

It is recorded once, and only while the claim is held.
"""

from __future__ import annotations

import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, delete, select, update

from strcut.exact.decimals import Exact, show
from strcut.jobs import chunks
from strcut.jobs.running import Outcome
from strcut.model.answers import Answer
from strcut.model.goals import Goal
from strcut.model.inputs import Labels
from strcut.model.pieces import Chunk
from strcut.model.records import TIMING_PLACES
from strcut.model.states import State
from strcut.shapes.contract.shape import BestTrial
from strcut.store import bulk, counts, goal_columns, leases, rates, throttling
from strcut.store.goal_columns import GoalColumns
from strcut.store.ids import storable_in, storable_json_in
from strcut.store.leases import Claim
from strcut.store.schema import jobs, member_index, members, now, partitions, results, shares, tasks
from strcut.store.stored_input import StoredInput


class ClaimedJob(NamedTuple):
    """A job of a claimed task, with all that a worker needs to load and solve it."""

    id: str
    position: int
    n: int
    time_limit: float | None
    input: StoredInput
    goal: Goal
    best: BestTrial | None = None  # of all its shards, and only once every one has reported
    shards_s: float = 0.0  # the time that its shards took
    spent_s: float = 0.0  # the part of that which counts against the time limit
    cut_short: str | None = None  # why `best` is only of some of its shards


FinishedJobs = list[tuple[ClaimedJob, Outcome]]


class _Summary(NamedTuple):
    """The columns of `results` that describe an answer."""

    count: int | None = None  # type: ignore[assignment]
    smallest: str | None = None
    largest: str | None = None
    bound: str | None = None
    optimal: bool | None = None
    cut_edges: int | None = None
    alike: str | None = None
    cost: str | None = None
    proof: str | None = None


_RESULT_COLUMNS = " ".join(
    ["job_id batch_id algorithm magnitude load_s solve_s store_s", *_Summary._fields]
)

_OWN_COLUMNS = ("id", "position", "n", "time_limit_s")
_CLAIMED_COLUMNS = jobs.c[(*_OWN_COLUMNS, *StoredInput._fields, *GoalColumns._fields)]
# Slices of such a row.
_OWN = slice(len(_OWN_COLUMNS))
_INPUT = slice(_OWN.stop, _OWN.stop + len(StoredInput._fields))
_GOAL = slice(_INPUT.stop, None)


def claimed_jobs(connection: Connection, claim: Claim) -> list[ClaimedJob]:
    """Return the jobs that a claim still has to finish."""
    by_position = {}
    for row in connection.execute(select(*_CLAIMED_COLUMNS).where(claim.own_jobs)):
        id, position, n, time_limit = row[_OWN]
        stored = StoredInput._make(row[_INPUT])
        goal = goal_columns.from_columns(row[_GOAL])
        by_position[position] = ClaimedJob(id, position, n, time_limit, stored, goal)

    in_span = shares.c.position.between(claim.span.first_job, claim.span.last_job)
    for share in connection.execute(
        select(shares).where(shares.c.batch_id == claim.batch, in_span)
    ):
        if share.position in by_position:
            by_position[share.position] = _with_share(by_position[share.position], share)
    return list(by_position.values())


def _with_share(job: ClaimedJob, share: Row[Any]) -> ClaimedJob:
    """Return a job with what its row in `shared_jobs` says of its shards."""
    best = None
    if share.shards_done == share.shards:
        best = BestTrial(int(share.score), share.trial, share.found)
    return job._replace(
        best=best, shards_s=share.solve_s, spent_s=share.spent_s, cut_short=share.cut_short
    )


class Recording:
    """The outcomes of a job group or a reduce, encoded and ready to be stored.

    They are encoded ahead of the transaction, which on SQLite holds up every other worker.
    """

    def __init__(self, finished: FinishedJobs, labels: Mapping[str, bytes]) -> None:
        """Encode some outcomes. `labels` has the blobs that `labels_needed` names, by digest."""
        began = time.perf_counter()
        self.finished = finished
        self._labels = {digest: Labels(packed) for digest, packed in labels.items()}
        self.summaries = {job.id: _summary_of(outcome) for job, outcome in finished}
        self.one_chunk_texts = {
            job.id: self.texts_of(job, chunks.split(outcome.answer)[0])
            for job, outcome in finished
            if outcome.answer and len(outcome.answer.starts) <= chunks.PIECES_PER_CHUNK
        }
        self.index_rows = {job.id: _index_rows(job.id, outcome.answer) for job, outcome in finished}
        self.seconds = time.perf_counter() - began

    def texts_of(self, job: ClaimedJob, chunk: Chunk) -> tuple[str, str | None]:
        """Return a chunk of a job's pieces as it is stored, and again with its labels if any."""
        digest = labels_needed(job)
        labelled = None if digest is None else chunks.encode_labelled(chunk, self._labels[digest])
        return chunks.encode(chunk), labelled


def labels_needed(job: ClaimedJob) -> str | None:
    """Return the digest of the labels to store with a job's pieces. A set has no ends to label."""
    return None if job.goal.piece_kind == "set" else job.input.labels_digest


def record_if_held(connection: Connection, claim: Claim, worker: str, recording: Recording) -> bool:
    """Store the outcomes of a task and finish it, if the claim still holds.

    Returns whether it did. Jobs that were cancelled meanwhile stay cancelled.
    """
    began = time.perf_counter()
    if not leases.holds(connection, claim, exclusive=False):
        return False
    still_own = set(connection.scalars(select(jobs.c.position).where(claim.own_jobs)))
    finished = [(job, outcome) for job, outcome in recording.finished if job.position in still_own]

    answers = {job.id: outcome.answer for job, outcome in finished if outcome.answer}
    piece_rows = _piece_rows(connection, finished, recording)
    bulk.insert(connection, partitions, "job_id first_piece labelled_pieces pieces", piece_rows)
    bulk.insert(connection, members, "job_id first_member pieces", _member_rows(answers))
    index_rows = (row for job in answers for row in recording.index_rows[job])
    bulk.insert(connection, member_index, "job_id part indices", index_rows)
    store_s = (recording.seconds + time.perf_counter() - began) / max(1, len(finished))
    bulk.insert(
        connection, results, _RESULT_COLUMNS, _result_rows(claim, finished, recording, store_s)
    )
    _set_states(connection, claim, worker, finished)
    # Last, so that the heartbeat can renew the task's lease for as long as the rows take.
    connection.execute(delete(tasks).where(claim.held))
    failures = {job.position: end.reason for job, end in finished if end.state == "failed"}
    leases.finish_attempt(connection, claim, failures)
    throttling.enforce_cap(connection, claim.batch)
    return True


def _piece_rows(
    connection: Connection, finished: FinishedJobs, recording: Recording
) -> Iterator[tuple[str, int, str | None, str]]:
    """Yield the rows of `partitions` for the jobs that have answers, a chunk of pieces to a row."""
    for job, outcome in finished:
        if outcome.answer is None:
            continue
        texts: Iterable[tuple[str, str | None]]
        if job.id in recording.one_chunk_texts:
            texts = [recording.one_chunk_texts[job.id]]
        else:
            # The text of a larger answer is made as it is sent, to spare memory.
            texts = (recording.texts_of(job, chunk) for chunk in chunks.split(outcome.answer))
        for index, (plain, labelled) in enumerate(texts):
            labelled = labelled and storable_json_in(connection, labelled)
            yield job.id, index * chunks.PIECES_PER_CHUNK, labelled, plain


def _member_rows(answers: dict[str, Answer]) -> Iterator[tuple[str, int, str]]:
    """Yield the rows of `members` for those answers whose pieces are sets."""
    for job, answer in answers.items():
        if answer.members is not None:
            for first, text in chunks.encode_members(answer.members):
                yield job, first, text


def _index_rows(job: str, answer: Answer | None) -> list[tuple[str, int, bytes]]:
    """Return the rows of `member_index` for an answer. Only one with many members has any."""
    if answer is None or answer.members is None or not chunks.has_member_index(len(answer.members)):
        return []
    return [(job, *part) for part in chunks.encode_member_index(answer.members)]


def _result_rows(
    claim: Claim, finished: FinishedJobs, recording: Recording, store_s: float
) -> Iterator[tuple[object, ...]]:
    """Yield a row of `results` for each job that is done or infeasible."""
    store_s = round(store_s, TIMING_PLACES)
    for job, outcome in finished:
        if outcome.state == "failed":
            continue
        magnitude = len(str(job.n))
        load_s = round(outcome.load_s, TIMING_PLACES)
        solve_s = round(outcome.solve_s + job.shards_s, TIMING_PLACES)
        about = (job.id, claim.batch, job.goal.algorithm, magnitude, load_s, solve_s, store_s)
        yield about + recording.summaries[job.id]


def _summary_of(outcome: Outcome) -> _Summary:
    """Return the figures of an answer that its row in `results` holds. No answer has none."""
    answer = outcome.answer
    if answer is None:
        return _Summary(proof=outcome.proof)
    return _Summary(
        count=len(answer.starts),
        smallest=_text(answer.smallest),
        largest=_text(answer.largest),
        bound=_text(answer.bound),
        optimal=answer.optimal,
        cut_edges=answer.cut_edges,
        alike=_text(answer.alike),
        cost=_text(answer.total_cost),
        proof=answer.proof,
    )


def _text(value: Exact | None) -> str | None:
    """Return an exact number as the text that is stored, or None for None."""
    return None if value is None else show(value)


def _set_states(connection: Connection, claim: Claim, worker: str, finished: FinishedJobs) -> None:
    """Give each job its final state, and update the batch's counts and the rates.

    Most jobs are simply done, and those take one statement between them.
    """
    others = defaultdict(list)
    for job, outcome in finished:
        if outcome.state != "done" or outcome.reason is not None:
            others[outcome.state, outcome.reason].append(job.id)

    finish = update(jobs).values(finished_at=now(), worker=worker)
    moved = Counter[State]()
    for (state, reason), ids in others.items():
        change = finish.where(jobs.c.id.in_(ids)).values(
            state=state, reason=storable_in(connection, reason)
        )
        moved[state] += connection.execute(change).rowcount
    the_rest = finish.where(claim.own_jobs).values(state="done")
    moved["done"] += connection.execute(the_rest).rowcount
    # Each infeasible job may have a reason of its own, so the counts change once, at the end.
    counts.add(connection, claim.batch, {**moved, "running": -moved.total()})
    if moved.total():
        rates.add(connection, moved.total())
