"""The pages that only show things. Each is whole without scripts, which only fetch it again."""

from __future__ import annotations

from typing import NamedTuple

from starlette.requests import Request
from starlette.responses import Response

import strcut
from strcut.server import describing
from strcut.server.browsing import ALGORITHMS, MAX_COUNTED, STATES
from strcut_web import downloads, listing, pictures, searching
from strcut_web.rendering import page
from strcut_web.site import batch_in, client_of, site_of

_MAX_UNFINISHED = 200
_LATEST_BATCHES = 8
_MAX_REASONS = 100
_PIECES_PER_PAGE = 100
_MEMBERS_PER_PAGE = 500
_BATCH_SORTS = {"newest": "newest first", "oldest": "oldest first"}
_JOB_SORTS = _BATCH_SORTS | {"slowest": "slowest first", "largest": "most values", "name": "name"}


class _Window(NamedTuple):
    """The part of a numbered list that one page shows."""

    first: int
    size: int
    total: int

    @property
    def stop(self) -> int:
        return min(self.first + self.size, self.total)

    @property
    def previous(self) -> int | None:
        """Where the page before starts, if there is one."""
        return max(0, self.first - self.size) if self.first else None

    @property
    def next(self) -> int | None:
        """Where the page after starts, if there is one."""
        return self.stop if self.stop < self.total else None


def overview(request: Request) -> Response:
    """Render the front page, which sums up the queue."""
    client = client_of(request)
    return page(
        request,
        "overview.html",
        queue=client.overview(most_batches=_MAX_UNFINISHED),
        latest=client.find_batches(state="finished", limit=_LATEST_BATCHES),
    )


def batches(request: Request) -> Response:
    """Render one page of the batches that match the filters."""
    found = searching.find_batches(request)
    return page(
        request,
        "batches.html",
        400 if found.errors else 200,
        found=found,
        max_counted=MAX_COUNTED,
        states=("unfinished", "finished", *STATES),
        algorithms=ALGORITHMS,
        sorts=_BATCH_SORTS,
    )


def batch(request: Request) -> Response:
    """Render the page of one batch."""
    own = batch_in(request)
    found = searching.find_jobs(request, own.id)
    # The search takes a batch that was just deleted for a bad filter, which this turns into a 404.
    about = own.progress()
    failures = own.failures()
    return page(
        request,
        "batch.html",
        400 if found.errors else 200,
        about=about,
        found=found,
        max_counted=MAX_COUNTED,
        is_itself_paused=site_of(request).service.browser.is_paused_by_id(own.id),
        timings=own.timings(),
        failures=failures[:_MAX_REASONS],
        other_failures=failures[_MAX_REASONS:],
        downloads=downloads.offered(request, own, about.status),
        picture=pictures.version_of(about.status, about.submitted_at),
    )


def jobs(request: Request) -> Response:
    """Render one page of the jobs that match the filters."""
    found = searching.find_jobs(request)
    batch_ids = {int(result.job.partition(".")[0]) for result in found.rows}
    their_batches = site_of(request).service.browser.progress_of(list(batch_ids))
    return page(
        request,
        "jobs.html",
        400 if found.errors else 200,
        found=found,
        max_counted=MAX_COUNTED,
        batches={about.status.id: about for about in their_batches},
        states=STATES,
        algorithms=ALGORITHMS,
        sorts=_JOB_SORTS,
    )


def job(request: Request) -> Response:
    """Render the page of one job, with its result."""
    own = batch_in(request)
    result = result_of(request, own)
    status = own.status()
    about = own.progress()
    window = _window_in(request, _PIECES_PER_PAGE, result.count, "piece") if result.count else None
    return page(
        request,
        "job.html",
        job=result,
        status=status,
        about=about,
        options=describing.options_of(result),
        optimality=describing.optimality_of(result),
        has_members=describing.has_members(result),
        cutting_list=describing.cutting_list_of(result),
        window=window,
        pieces=window and result.piece_table(window.first, window.stop),
        attempts=own.attempts(),
        shards=own.shards(),
        downloads=downloads.offered(request, own, status),
        picture=pictures.version_of(status, about.submitted_at),
    )


def members(request: Request) -> Response:
    """Render one page of the members of one piece."""
    result = result_of(request, batch_in(request))
    piece: int = request.path_params["piece"]
    if not describing.has_members(result) or piece >= (result.count or 0):
        raise strcut.UnknownIdError(f"Job {result.job} has no piece {piece} that is a set.")
    ranks = describing.ranks_of(result, piece)
    window = _window_in(request, _MEMBERS_PER_PAGE, len(ranks), "member")
    shown = describing.members_at(result, ranks[window.first : window.stop])
    return page(request, "members.html", job=result, piece=piece, members=shown, window=window)


def workers(request: Request) -> Response:
    """Render the list of workers."""
    queue = client_of(request).overview(most_batches=0)
    return page(request, "workers.html", workers=queue.workers, queue=queue)


def result_of(request: Request, job: strcut.Batch) -> strcut.Result:
    """Return a single job's result, whether or not the job is finished."""
    found = client_of(request).jobs(batch=job.id)
    if not found:
        raise strcut.UnknownIdError(f"Job {job.id} has just been deleted.")
    return found[0]


def _window_in(request: Request, size: int, total: int, noun: str) -> _Window:
    """Return the page of a list of `total` rows that starts where the address says."""
    first = listing.whole_number_in(request, "from", 0)
    if first >= total:
        raise strcut.InputError(f"There is no {noun} {first}. They go from 0 to {total - 1}.")
    return _Window(first, size, total)
