import json
import os
import sys
import time
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Annotated

import strcut
from strcut import Status
from strcut.display import terminal
from strcut.display.terminal import RIGHT
from strcut.display.words import QUEUE_IS_PAUSED, counted, tallied, titled
from strcut_cli import console
from strcut_cli.following import follow
from strcut_cli.options import AnyId, Json, Owner, option


def status(
    id: AnyId = None,
    watch: Annotated[
        bool, option("Follow it, with the time left, until it is finished.", None, "--watch")
    ] = False,
    owner: Owner = None,
    as_json: Json = False,
) -> None:
    """Show how far a batch or job has come. With no ID, list the latest batches and the workers.

    Examples:
      strcut status
      strcut status 7 --watch
    """
    client = strcut.Client()
    if id is not None and owner is not None:
        raise strcut.InputError("--owner filters the list of batches. Leave it out for an ID.")
    if id is not None:
        ids = [id]
    else:
        unfinished = _print_overview(client, owner, as_json)
        ids = unfinished if watch else []
    for batch in [client.batch(one) for one in ids]:
        print_status(_watch(batch, as_json) if watch else batch.status(), as_json)


def print_status(status: Status, as_json: bool, remark: str = "") -> None:
    """Print a status as JSON or as a sentence. `remark` follows the percentage."""
    print(json.dumps(status.to_dict()) if as_json else _sentences(status, remark), flush=True)


def _sentences(status: Status, remark: str) -> str:
    """Describe the state and progress of a batch or job in words."""
    text = f"{titled(status.id)}: {status.state}"
    if not status.finished:
        text += f", {status.progress:.0%}{remark}"
    is_a_batch = "." not in status.id
    if is_a_batch:
        text += f". {counted(status.jobs, 'job')}: {tallied(status.counts)}"
    if status.owner:
        text += f". Its owner is {status.owner}"
    return " ".join([f"{text}.", *_remarks_on(status)])


def _remarks_on(status: Status) -> list[str]:
    """Return a sentence on each thing that holds a batch back or sets it apart."""
    remarks = []
    if status.waiting:
        remarks.append(status.waiting)
    elif status.paused:
        remarks.append("It is paused, so a retry would wait.")
    if status.compiling:
        remarks.append("The solver is being compiled, which takes some seconds and is done once.")
    if status.priority != "normal" and not status.finished:
        remarks.append(f"Its priority is {status.priority}.")
    if status.max_processes and not status.finished:
        remarks.append(f"It is capped at {counted(status.max_processes, 'process', 'processes')}.")
    if status.skipped:
        remarks.append(
            f"{counted(status.skipped, 'job was', 'jobs were')} skipped for bad input; `strcut "
            f"jobs --batch {status.id} --state failed` says why."
        )
    return remarks


def fields_of_listed(batch: "strcut.Listed") -> dict[str, object]:
    """Return a batch of a list as the fields of its JSON."""
    about = {"name": batch.name, "submitted_at": batch.submitted_at.isoformat()}
    return batch.status.to_dict() | about


def _watch(batch: "strcut.Batch", as_json: bool) -> Status:
    """Wait for a batch while showing its progress, and return its final status."""
    if sys.stderr.isatty() and sys.stdout.isatty() and not as_json:
        return follow(batch, timeout=None)
    began = time.monotonic()
    progress_at_first = batch.status().progress

    def print_line(status: Status) -> None:
        remark = ""
        gained = status.progress - progress_at_first
        if gained:
            seconds_left = (time.monotonic() - began) * (1 - status.progress) / gained
            remark = f", about {terminal.seconds(max(1, round(seconds_left)))} left"
        print_status(status, as_json, remark)

    return follow(batch, timeout=None, on_change=print_line)


def _print_overview(client: "strcut.Client", owner: str | None, as_json: bool) -> list[str]:
    """Print the latest batches and the workers. Return the unfinished ids, the oldest first."""
    batches = client.batches(unfinished=True, owner=owner)
    if as_json:
        queue = client.overview()
        if queue.paused:
            console.warn(QUEUE_IS_PAUSED)
        waits = {one.status.id: one.oldest_queued_s for one in queue.unfinished}
        for batch in batches:
            fields = fields_of_listed(batch)
            if waits.get(batch.status.id) is not None:
                fields["oldest_queued_s"] = waits[batch.status.id]
            print(json.dumps(fields))
        for worker in client.workers():
            print(
                json.dumps(
                    {
                        "worker": worker.name,
                        "concurrency": worker.concurrency,
                        "version": worker.version,
                    }
                )
            )
    else:
        print_batches(batches)
        queue = client.overview(most_batches=0)
        if queue.paused:
            print(QUEUE_IS_PAUSED)
        _print_depth(queue)
        _print_workers(client, queue.disk_warning)
    return [batch.status.id for batch in reversed(batches) if not batch.status.finished]


def print_batches(batches: Sequence[tuple[Status, str | None, datetime]]) -> None:
    """Print a table of batches, or say how to start one if there is none."""
    if not batches:
        print("There are no batches yet. Start one with `strcut submit`.")
        return
    headings = (f"{RIGHT}batch", "name", "state", f"{RIGHT}progress", "jobs", "submitted", "owner")
    rows = [
        (
            status.id,
            name or "",
            f"{status.state} (paused)" if status.paused else status.state,
            f"{status.progress:.0%}",
            tallied(status.counts),
            terminal.local_time(submitted_at),
            status.owner or "",
        )
        for status, name, submitted_at in batches
    ]
    terminal.table(headings, rows)
    print()
    for status, _, _ in batches:
        print_remarks(status, print)


def print_remarks(status: Status, emit: Callable[[str], None]) -> None:
    """Emit a line of remarks on a batch in a list, but for the pause that holds for all of them."""
    if remarks := [remark for remark in _remarks_on(status) if remark != QUEUE_IS_PAUSED]:
        emit(f"Batch {status.id}: {' '.join(remarks)}")


def _print_depth(queue: "strcut.Overview") -> None:
    """Print how many jobs and how much work are queued, if any."""
    if queue.oldest_queued_s is None:
        return
    print(
        f"The queue holds {counted(queue.counts['queued'], 'job')}, and about "
        f"{terminal.seconds(queue.queued_work_s)} of work for one process. The oldest has waited "
        f"{terminal.seconds(queue.oldest_queued_s)}."
    )


def _print_workers(client: "strcut.Client", disk_warning: str | None) -> None:
    """Print a line for each live worker."""
    alive = client.workers()
    for worker in alive:
        print(
            terminal.safe(
                f"Worker {worker.name}: concurrency {worker.concurrency}, strcut {worker.version}."
            )
        )
    if alive:
        return
    if disk_warning:
        print(terminal.safe(disk_warning))
    elif os.environ.get("STRCUT_BROKER_URL") or os.environ.get("STRCUT_URL"):
        print("No worker is running.")
    else:
        print("No worker is running. One starts when it is needed.")
