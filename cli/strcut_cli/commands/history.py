import json
from typing import Annotated

import strcut
from strcut.display import terminal
from strcut.display.words import STATES
from strcut.options.goal import ALGORITHMS
from strcut_cli import console
from strcut_cli.options import AnyId, Json, choice, option

_USUAL_LIMIT = 50


def jobs(
    batch: Annotated[str | None, option("Only this batch.", "ID")] = None,
    state: Annotated[str | None, choice("Only in this state", "NAME", STATES)] = None,
    name: Annotated[
        str | None, option("A job's or its batch's name; * stands for any text.", "TEXT")
    ] = None,
    tag: Annotated[str | None, option("Only batches with this tag.", "TEXT")] = None,
    since: Annotated[
        str | None, option("Submitted since a date, or within 30m, 12h, 7d, 2w.", "WHEN")
    ] = None,
    algorithm: Annotated[
        str | None, choice("Only by this algorithm", "NAME", ALGORITHMS[1:])
    ] = None,
    sort: Annotated[
        str | None, choice("The order", "KEY", ("newest", "oldest", "slowest", "largest", "name"))
    ] = None,
    limit: Annotated[
        int | None,
        option(
            "At most this many; 0 for all. By default 50, or all for --json with a filter.", "N"
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Search the history of jobs: the newest first, or one batch in order.

    Examples:
      strcut jobs --state failed --since 7d
      strcut jobs --name "route*" --sort slowest --limit 5
    """
    from strcut.writing import json_lines, tables

    filtered = any((batch, state, name, tag, since, algorithm))
    most = (None if as_json and filtered else _USUAL_LIMIT) if limit is None else limit or None
    order = sort or ("oldest" if batch else "newest")
    found = strcut.Client().iter_jobs(
        batch=batch,
        state=state,
        name=name,
        tag=tag,
        since=since,
        algorithm=algorithm,
        sort=order,
        limit=most,
    )
    count = 0
    if as_json:
        for result in found:
            print(json_lines.summary(result))
            count += 1
    else:
        tables.write_history(results := list(found))
        count = len(results)
    if not count:
        console.note("No job matches.")
    elif limit is None and count == most:
        console.note(f"These are the first {most}. See more with --limit.")


def stats(id: AnyId = None, as_json: Json = False) -> None:
    """Solving times by algorithm and input size: count, median and 95th percentile.

    Examples:
      strcut stats
      strcut stats 7 --json
    """
    rows = strcut.Client().stats(id)
    if as_json:
        for row in rows:
            print(json.dumps(row._asdict()))
    elif rows:
        cells = [
            (
                row.algorithm,
                f"{row.n_from:,}..{row.n_to:,}",
                f"{row.count:,}",
                *map(terminal.seconds, row[-2:]),
            )
            for row in rows
        ]
        terminal.table(("algorithm", ">values", ">count", ">median", ">95th percentile"), cells)
    else:
        console.note("No job has been solved yet.")
