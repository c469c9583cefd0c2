import json
from collections.abc import Iterable, Iterator
from typing import Annotated

import strcut
from strcut.display import terminal
from strcut.display.terminal import RIGHT
from strcut.display.words import QUEUE_IS_PAUSED
from strcut.model.states import STATES, UNFINISHED
from strcut.options.queue import SORT_ORDERS
from strcut.options.values import require_choice
from strcut.shapes.registry import ALGORITHMS
from strcut_cli import console
from strcut_cli.commands.status import print_remarks
from strcut_cli.options import AnyId, Json, Owner, choice, one_of, option

_DEFAULT_LIMIT = 50


def jobs(
    batch: Annotated[str | None, option("List only this batch's jobs.", "ID")] = None,
    state: Annotated[
        str | None, choice(f"List only jobs that are {one_of(STATES)}.", "NAME", STATES)
    ] = None,
    name: Annotated[
        str | None, option("List only jobs, or batches, of this name, where * is any text.", "TEXT")
    ] = None,
    tag: Annotated[str | None, option("List only the batches with this tag.", "TEXT")] = None,
    since: Annotated[
        str | None,
        option(
            "List only what was submitted since a date, or within a time such as 12h or 7d.", "WHEN"
        ),
    ] = None,
    algorithm: Annotated[
        str | None, choice(f"List only jobs solved by {one_of(ALGORITHMS)}.", "NAME", ALGORITHMS)
    ] = None,
    owner: Owner = None,
    search: Annotated[
        str | None,
        option("List only jobs with these words anywhere in a name, tag or owner.", "TEXT"),
    ] = None,
    sort: Annotated[
        str | None, choice(f"Sort by {one_of(SORT_ORDERS)}.", "KEY", SORT_ORDERS)
    ] = None,
    limit: Annotated[
        int | None,
        option(
            f"List at most N, or all for 0. The default is {_DEFAULT_LIMIT}, or all for --json "
            "with a filter.",
            "N",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Search the history of jobs: the newest first, or one batch in order.

    Examples:
      strcut jobs --state failed --since 7d
      strcut jobs --name "route*" --sort slowest --limit 5
    """
    is_filtered = any((batch, state, name, tag, since, algorithm, owner, search))
    if limit is not None:
        max_jobs = limit or None
    elif as_json and is_filtered:
        max_jobs = None  # a script that asks a question wants the whole answer
    else:
        max_jobs = _DEFAULT_LIMIT
    client = strcut.Client()
    found = client.iter_jobs(
        batch=batch,
        state=require_choice("--state", state, STATES) if state else None,
        name=name,
        tag=tag,
        since=since,
        algorithm=algorithm,
        owner=owner,
        search=search,
        sort=require_choice("--sort", sort or ("oldest" if batch else "newest"), SORT_ORDERS),
        limit=max_jobs,
    )
    unfinished: set[int] = set()
    count = _print_jobs(_noting_unfinished(found, unfinished), as_json)
    _note_what_is_held_back(client, unfinished)
    if not count:
        console.note("No job matches.")
    elif limit is None and count == max_jobs:
        console.note(f"These are the first {max_jobs}. See more with --limit.")


def _noting_unfinished(
    results: Iterable["strcut.Result"], batches: set[int]
) -> Iterator["strcut.Result"]:
    """Yield the results, and add the batch of each unfinished one to `batches`."""
    for result in results:
        if result.state in UNFINISHED:
            batches.add(int(result.job.partition(".")[0]))
        yield result


def _note_what_is_held_back(client: "strcut.Client", batches: set[int]) -> None:
    """Say which of these batches are paused or capped."""
    if not batches:
        return
    queue = client.overview()
    for status in (batch.status for batch in queue.unfinished):
        if int(status.id) in batches and (status.paused or status.max_processes):
            print_remarks(status, console.note)
    if queue.paused:
        console.note(QUEUE_IS_PAUSED)


def _print_jobs(results: Iterable["strcut.Result"], as_json: bool) -> int:
    """Print jobs as a table or as JSON, and return how many there were."""
    from strcut.results import record_of
    from strcut.writing import json_lines, tables

    if not as_json:
        records = list(map(record_of, results))
        tables.write_history(records)
        return len(records)
    count = 0
    for result in results:
        print(json_lines.summary(record_of(result)))
        count += 1
    return count


def stats(id: AnyId = None, as_json: Json = False) -> None:
    """Show solving times by algorithm and input size.

    Each row has their count, median and 95th percentile.

    Examples:
      strcut stats
      strcut stats 7 --json
    """
    timings = strcut.Client().stats(id)
    if as_json:
        for timing in timings:
            print(json.dumps(timing._asdict()))
        return
    if not timings:
        console.note("No job has been solved yet.")
        return
    numeric = ("values", "count", "median", "95th percentile")
    rows = [
        (
            timing.algorithm,
            f"{timing.n_from:,}..{timing.n_to:,}",
            f"{timing.count:,}",
            terminal.seconds(timing.median_s),
            terminal.seconds(timing.p95_s),
        )
        for timing in timings
    ]
    terminal.table(["algorithm", *(RIGHT + heading for heading in numeric)], rows)
