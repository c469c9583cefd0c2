import json
import sys
import time
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

from strcut.jobs.records import Status
from strcut.words import counted
from strcut_cli import console
from strcut_cli.following import describe_counts, follow
from strcut_cli.options import AnyId, Json, option

if TYPE_CHECKING:
    from strcut.client import Batch, Client

_RECENT = 10


def status(
    id: AnyId = None,
    watch: Annotated[bool, option("Follow it, with the time left, until it is finished.", None, "--watch")] = False,
    as_json: Json = False,
) -> None:
    """Show how far a batch or job has come; with no ID, the recent batches and live workers.

    Examples:
      strcut status
      strcut status 7 --watch
    """
    from strcut.client import Client

    client = Client()
    if id is None:
        unfinished = _overview(client, as_json)
        batches = [client.batch(id) for id in unfinished] if watch else []
    else:
        batches = [client.batch(id)]
    for batch in batches:
        print_status(_watch(batch, as_json) if watch else batch.status(), as_json)


def print_status(status: Status, as_json: bool, remark: str = "") -> None:
    if as_json:
        line = json.dumps(vars(status))
    else:
        progress = "" if status.finished else f", {status.progress:.0%}{remark}"
        counts = f". {counted(status.jobs, 'job')}: {describe_counts(status)}"
        kind, counts = ("Job", "") if "." in status.id else ("Batch", counts)
        line = f"{kind} {status.id}: {status.state}{progress}{counts}."
    print(line, flush=True)


def _watch(batch: "Batch", as_json: bool) -> Status:
    began, start = time.monotonic(), batch._status().progress

    def print_line(status: Status) -> None:
        left = ""
        with suppress(ZeroDivisionError):
            seconds = (time.monotonic() - began) * (1 - status.progress) / (status.progress - start)
            left = f", about {console.seconds(max(1, round(seconds)))} left"
        print_status(status, as_json, left)

    drawn = console.at_terminal() and sys.stdout.isatty() and not as_json
    return follow(batch, None, None if drawn else print_line)


def _overview(client: "Client", as_json: bool) -> list[str]:
    """Returns the ids of the unfinished batches, oldest first."""
    from strcut.store import progress, workers

    recent = client._database.read(progress.recent, _RECENT)
    if client._database.read(progress.any_unfinished) and (warning := client._tend(0)):
        console.warn(warning)
    alive = client._database.read(workers.live)
    if as_json:
        for batch in recent:
            print(json.dumps(vars(batch.status) | {"name": batch.name, "submitted_at": batch.submitted_at.isoformat()}))
        for worker in alive:
            print(json.dumps({"worker": worker.name, "concurrency": worker.concurrency, "version": worker.version}))
    else:
        rows = [
            (one.id, name or "", one.state, f"{one.progress:.0%}", describe_counts(one), console.local_time(submitted))
            for one, name, submitted in recent
        ]
        console.table((">batch", "name", "state", ">progress", "jobs", "submitted"), rows)
        print("" if rows else "There are no batches yet. Start one with `strcut submit`.")
        for worker in alive:
            print(console.safe(f"Worker {worker.name}: concurrency {worker.concurrency}, strcut {worker.version}."))
        if not alive:
            print("No worker is running." + " One starts when it is needed." * (client._settings.broker_url is None))
    return [batch.status.id for batch in reversed(recent) if not batch.status.finished]
