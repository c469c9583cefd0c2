"""The records that pass between a client and the store. They can also be sent to a server."""

from __future__ import annotations

from typing import NamedTuple

from strcut.model.records import Timings
from strcut.model.states import Priority, State
from strcut.store.goal_columns import GoalColumns
from strcut.store.ids import Ref
from strcut.store.stored_input import StoredInput


class BatchTerms(NamedTuple):
    """The options of a submission that apply to its batch as a whole."""

    name: str | None
    tags: list[str]
    priority: Priority
    time_limit: float | None
    key: str | None
    max_processes: int | None
    owner: str | None = None  # the server sets it, from the token
    request_id: str | None = None  # the same in each try of one request over the network


class Submitted(NamedTuple):
    """The outcome of storing a submission."""

    batch: int
    jobs: int
    is_repeat: bool = False  # the batch was there already, under the same key
    not_applied: tuple[str, ...] = ()  # describes each option that differs from the stored batch's


class Schedule(NamedTuple):
    """A change to a batch's priority, its cap, or both."""

    priority: Priority | None  # None keeps the priority
    sets_cap: bool  # False keeps the cap
    max_processes: int | None  # the new cap, or None for no cap


class Search(NamedTuple):
    """The filters of a search for jobs. One that is None matches every job."""

    ref: Ref | None = None
    state: State | None = None
    name: str | None = None
    tag: str | None = None
    since: float | None = None  # in Unix seconds
    algorithm: str | None = None
    owner: str | None = None
    words: str | None = None  # each must be in the job's name or its batch's; see `search_keys`


class OldBatches(NamedTuple):
    """The filters of `delete --before`, which takes only finished batches."""

    before: float  # in Unix seconds
    tag: str | None
    owner: str | None


class JobRow(NamedTuple):
    """What is stored of a job, except its input's blobs, its pieces and its proof.

    Exact numbers, such as `smallest`, are held as text. `Record` is the parsed form.
    """

    id: str
    state: State
    n: int  # the number of values
    reason: str | None
    attempts: int
    worker: str | None
    submitted_at: float
    pieces: int | None  # the number of pieces
    smallest: str | None
    largest: str | None
    bound: str | None
    optimal: bool | None
    cut_edges: int | None
    alike: str | None
    cost: str | None
    has_proof: bool
    goal: GoalColumns
    input: StoredInput
    timings: Timings
