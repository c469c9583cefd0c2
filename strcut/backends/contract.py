"""The operations that a client needs of the queue, and what a token must allow for each.

The HTTP backend and the server both follow from these declarations, so an operation's arguments
and result must be of types that `wire` can send. Operations take positional arguments only.
"""

from collections.abc import Callable, Iterator
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeVar

from strcut.model.activity import (
    Attempt,
    BatchProgress,
    Check,
    Failure,
    Listed,
    Overview,
    Shards,
    StageTiming,
    Timing,
    Worker,
)
from strcut.model.goals import Kind
from strcut.model.states import Status
from strcut.model.tokens import Role, Token
from strcut.options.queue import SortOrder
from strcut.store.goal_columns import GoalColumns
from strcut.store.ids import Ref
from strcut.store.messages import BatchTerms, JobRow, OldBatches, Schedule, Search, Submitted
from strcut.store.stored_input import StoredInput

if TYPE_CHECKING:
    from strcut.jobs.planning import Job

F = TypeVar("F", bound=Callable[..., object])


class Access(Enum):
    """The permission that an operation needs.

    Each value completes the sentence "This token may not". The first argument of a CHANGE or a
    DELETE operation must name the batches or the job that it acts on, so that the server can check
    their owner.
    """

    READ = "read"
    SUBMIT = "submit"
    CHANGE = "change a batch"
    DELETE = "delete"
    PAUSE_QUEUE = "pause or resume the whole queue"
    MANAGE_TOKENS = "manage tokens"


class Operation(NamedTuple):
    """What `_operation` declares about one method of `Backend`."""

    access: Access
    is_repeatable: bool  # whether it is idempotent, and so may be sent again if its reply is lost


OPERATIONS: dict[str, Operation] = {}


def _operation(access: Access, *, is_repeatable: bool = True) -> Callable[[F], F]:
    """Return a decorator that lists a method of `Backend` as one that the server offers."""

    def register(method: F) -> F:
        OPERATIONS[method.__name__] = Operation(access, is_repeatable)
        return method

    return register


_read = _operation(Access.READ)


class Polling(NamedTuple):
    """The interval between the polls of a wait. It starts short, for quick jobs, and then grows."""

    first_seconds: float  # the shortest interval
    last_seconds: float  # the longest interval
    growth: float  # the fraction of the time waited so far that is added to the interval


class Delay(NamedTuple):
    """What keeps some jobs from finishing, other than the work itself."""

    warning: str | None
    is_compiling: bool


class PackedJob(NamedTuple):
    """One job of a `PackedBatch`."""

    input: int  # an index into the batch's inputs
    goal: int  # an index into the batch's goals
    skipped_for: str | None  # the reason, if this is a skipped job


class PackedBatch(NamedTuple):
    """A submission in the form in which it is sent to the server; see `packing`."""

    terms: BatchTerms
    goals: list[GoalColumns]
    inputs: list[StoredInput]
    blobs: list[bytes]
    jobs: list[PackedJob]


class Backend(Protocol):
    """The queue, as a client sees it. An id that is not stored raises UnknownIdError."""

    place: str  # the path or URL of the database or the server, with no password
    polling: Polling

    def submit(self, jobs: list["Job"], terms: BatchTerms) -> Submitted:
        """Store planned jobs as one batch, unless it is stored already, and wake the workers."""

    def doctor(self, here: bool) -> Iterator[Check]:
        """Run the doctor's checks in turn. With `here`, only this host's workers count."""

    def upgrade(self) -> bool:
        """Create or migrate the tables, and return whether there was anything to do."""

    def close(self) -> None:
        """Close every connection."""

    # Following batches.

    @_read
    def require_known(self, ref: Ref) -> None:
        """Raise UnknownIdError unless the batch or job is stored."""

    @_read
    def status(self, ref: Ref) -> Status:
        """Return the status of a batch or a job."""

    @_read
    def any_unfinished(self, ref: Ref) -> bool:
        """Return whether any of these jobs is queued or running."""

    @_read
    def ensure_workers(self, ref: Ref | None) -> str | None:
        """Start the embedded stack if these jobs need it, and return a warning if they cannot run.

        A `ref` of None means all unfinished jobs.
        """

    @_read
    def delay(self, ref: Ref, waited: float) -> Delay:
        """Ensure workers as `ensure_workers` does, and return what holds these jobs up.

        `waited` is the seconds that the caller has waited so far.
        """

    @_read
    def recent(self, limit: int | None, with_unfinished: bool, owner: str | None) -> list[Listed]:
        """Return the latest batches, and if asked every unfinished one too, the newest first."""

    @_read
    def progress(self, batch: int) -> BatchProgress:
        """Return a batch's progress."""

    @_read
    def find_batches(
        self,
        wanted: Search,
        is_finished: bool | None,
        newest_first: bool,
        after: int | None,
        limit: int | None,
    ) -> list[BatchProgress]:
        """Return the batches that have a matching job, starting past the batch `after`."""

    @_read
    def deletable(self, wanted: OldBatches) -> list[Listed]:
        """Return the finished batches that `delete --before` would take, the newest first."""

    @_read
    def overview(self, most_batches: int | None) -> Overview:
        """Summarise the whole queue."""

    @_read
    def workers(self) -> list[Worker]:
        """Return the live workers."""

    @_read
    def checks(self) -> list[Check]:
        """Return the outcomes of all the doctor's checks at once."""

    @_read
    def stats(self, ref: Ref | None) -> list[Timing]:
        """Summarise the solving times of these jobs, or of all."""

    @_read
    def failures(self, ref: Ref) -> list[Failure]:
        """Group the jobs that have no answer by their reasons."""

    @_read
    def timings(self, ref: Ref) -> list[StageTiming]:
        """Summarise how long the last of these jobs spent in each stage."""

    @_read
    def attempts(self, ref: Ref) -> list[Attempt]:
        """Return the latest attempts at these jobs."""

    @_read
    def shards(self, ref: Ref) -> Shards | None:
        """Return the progress of a job's shards, if it has any."""

    # Fetching results.

    @_read
    def jobs_in_order(self, wanted: Search, after: Ref | None, limit: int) -> list[JobRow]:
        """Return matching jobs by batch and position, starting past the job `after`."""

    @_read
    def sorted_ids(
        self, wanted: Search, order: SortOrder, limit: int | None, after: Ref | None
    ) -> list[str]:
        """Return the ids of the matching jobs in an order, starting past the job `after`."""

    @_read
    def finished_ids(self, ref: Ref) -> list[str]:
        """Return the ids of those of these jobs that are finished, in order."""

    @_read
    def jobs_with_ids(self, ids: list[str]) -> list[JobRow]:
        """Return these jobs, in order. One that has been deleted is left out."""

    @_read
    def kinds_of_goal(self, ref: Ref) -> list[tuple[Kind, str | None]]:
        """Return each distinct kind of goal among these jobs, with its stored options."""

    @_read
    def one_of_each_input_kind(self, ref: Ref, limit: int) -> list[str]:
        """Return the id of one done job for each combination of kind of goal and kind of input."""

    @_read
    def blobs(self, digests: list[str]) -> dict[str, bytes]:
        """Return the blobs of inputs by their digests. A missing one is left out."""

    @_read
    def chunks_at(self, ids: list[str], first_piece: int) -> dict[str, str]:
        """Return the stored chunk of pieces that starts at `first_piece`, by each job's id."""

    @_read
    def members(self, job: str) -> list[str]:
        """Return the stored texts that give the piece of each of a job's values."""

    @_read
    def member_index(self, job: str, parts: list[int]) -> dict[int, bytes]:
        """Return these parts of a job's member index, or an empty dict if it has no index.

        The index lists the indices of the job's values in the order of their pieces.
        """

    @_read
    def member_labels(self, digest: str, indices: list[int]) -> dict[int, str]:
        """Return the labels at these indices, from the list of labels that has this digest."""

    @_read
    def proof(self, job: str) -> str | None:
        """Return the proof of a job's bound."""

    # Changes.

    @_operation(Access.SUBMIT)
    def admit(self, size: int) -> None:
        """Check ahead of a submission of `size` bytes, and raise the error that it would meet."""

    @_operation(Access.SUBMIT)
    def submit_packed(self, packed: PackedBatch) -> Submitted:
        """Validate and plan a batch from a remote client or an upload, and submit it."""

    @_operation(Access.CHANGE, is_repeatable=False)
    def cancel(self, ref: Ref) -> int:
        """Cancel the unfinished jobs, and return their number."""

    @_operation(Access.CHANGE, is_repeatable=False)
    def retry(self, ref: Ref, time_limit: float | None) -> int:
        """Queue the failed and cancelled jobs again, and return their number."""

    @_operation(Access.CHANGE)
    def set_paused(self, batch: int, paused: bool) -> None:
        """Pause or resume a batch."""

    @_operation(Access.CHANGE)
    def update(self, batch: int, schedule: Schedule) -> None:
        """Change a batch's priority or its cap."""

    @_operation(Access.DELETE, is_repeatable=False)
    def delete(self, ref: Ref) -> int:
        """Delete a batch or a job, and return the number of jobs deleted."""

    @_operation(Access.DELETE, is_repeatable=False)
    def delete_finished(self, batches: list[int]) -> int:
        """Delete those of these batches that are finished, and count their jobs."""

    @_operation(Access.PAUSE_QUEUE)
    def set_queue_paused(self, paused: bool) -> None:
        """Pause or resume the whole queue."""

    @_operation(Access.MANAGE_TOKENS, is_repeatable=False)
    def create_token(self, name: str, role: Role) -> str:
        """Store a new token, and return its secret."""

    @_operation(Access.MANAGE_TOKENS)
    def tokens(self) -> list[Token]:
        """Return every token."""

    @_operation(Access.MANAGE_TOKENS, is_repeatable=False)
    def revoke_token(self, name: str) -> None:
        """Delete a token."""


class Proxy:
    """A base class for a backend that forwards every operation in OPERATIONS to `call`."""

    def call(self, name: str, *arguments: object) -> object:
        """Carry out the operation of this name."""
        raise NotImplementedError

    def __getattr__(self, name: str) -> Callable[..., object]:
        if name not in OPERATIONS:
            raise AttributeError(name)
        return lambda *arguments: self.call(name, *arguments)
