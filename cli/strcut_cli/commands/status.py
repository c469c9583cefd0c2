import json
import os
import sys
import time
from contextlib import suppress
from typing import Annotated, Any

import strcut
from strcut.display import terminal
from strcut.display.words import counted, tallied, titled
from strcut_cli.following import follow
from strcut_cli.options import AnyId, Json, option


def status(
    id: AnyId = None,
    watch: Annotated[
        bool, option("Follow it, with the time left, until it is finished.", None, "--watch")
    ] = False,
    as_json: Json = False,
) -> None:
    """Show how far a batch or job has come; with no ID, the recent and unfinished batches, and the workers.

    Examples:
      strcut status
      strcut status 7 --watch
    """
    client = strcut.Client()
    if id is None:
        unfinished = _overview(client, as_json)
        batches = [client.batch(id) for id in unfinished] if watch else []
    else:
        batches = [client.batch(id)]
    for batch in batches:
        print_status(_watch(batch, as_json) if watch else batch.status(), as_json)


def print_status(status: "strcut.Status", as_json: bool, remark: str = "") -> None:
    if as_json:
        line = json.dumps(_fields(status))
    else:
        progress = "" if status.finished else f", {status.progress:.0%}{remark}"
        counts = f". {counted(status.jobs, 'job')}: {tallied(status.counts)}"
        line = f"{titled(status.id)}: {status.state}{progress}{counts * ('.' not in status.id)}. {status.waiting or ''}"
    print(line.rstrip(), flush=True)


def _fields(status: "strcut.Status") -> dict[str, Any]:
    return {name: value for name, value in vars(status).items() if value is not None}


def _watch(batch: "strcut.Batch", as_json: bool) -> "strcut.Status":
    began, start = time.monotonic(), batch.status().progress

    def print_line(status: "strcut.Status") -> None:
        left = ""
        with suppress(ZeroDivisionError):
            seconds = (time.monotonic() - began) * (1 - status.progress) / (status.progress - start)
            left = f", about {terminal.seconds(max(1, round(seconds)))} left"
        print_status(status, as_json, left)

    drawn = sys.stderr.isatty() and sys.stdout.isatty() and not as_json
    return follow(batch, None, None if drawn else print_line)


def _overview(client: "strcut.Client", as_json: bool) -> list[str]:
    """Returns the ids of the unfinished batches, oldest first."""
    recent, alive = client.batches(unfinished=True), client.workers()
    if as_json:
        for batch in recent:
            print(
                json.dumps(
                    _fields(batch.status)
                    | {"name": batch.name, "submitted_at": batch.submitted_at.isoformat()}
                )
            )
        for worker in alive:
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
        rows = [
            (
                one.id,
                name or "",
                one.state,
                f"{one.progress:.0%}",
                tallied(one.counts),
                terminal.local_time(submitted),
            )
            for one, name, submitted in recent
        ]
        terminal.table((">batch", "name", "state", ">progress", "jobs", "submitted"), rows)
        print("" if rows else "There are no batches yet. Start one with `strcut submit`.")
        for batch in recent:
            if batch.status.waiting:
                print(f"Batch {batch.status.id} waits. {batch.status.waiting}")
        for worker in alive:
            print(
                terminal.safe(
                    f"Worker {worker.name}: concurrency {worker.concurrency}, strcut {worker.version}."
                )
            )
        if not alive:
            print(
                "No worker is running."
                + " One starts when it is needed." * (not os.environ.get("STRCUT_BROKER_URL"))
            )
    return [batch.status.id for batch in reversed(recent) if not batch.status.finished]
