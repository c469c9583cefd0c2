import json
from functools import partial
from typing import Annotated

import strcut
from strcut.display.words import counted
from strcut_cli import console, exits
from strcut_cli.following import follow
from strcut_cli.options import Inputs, OutputOptions, RequestOptions, Several, choice, option

_queue = partial(option, panel="Queue")


def submit(
    request: RequestOptions,
    out: OutputOptions,
    inputs: Inputs = None,
    wait: Annotated[
        bool, _queue("Wait, and print the results in place of the id.", None, "--wait")
    ] = False,
    name: Annotated[str | None, _queue("A name to find the batch by.", "TEXT")] = None,
    tag: Annotated[Several, _queue("A tag to find the batch by. Repeatable.", "TEXT")] = None,
    priority: Annotated[
        str, choice("Who goes first", "LEVEL", ("high", "normal", "low"), panel="Queue")
    ] = "normal",
    time_limit: Annotated[
        float | None, _queue("Fail any job that solves for longer than this.", "SECONDS")
    ] = None,
    key: Annotated[
        str | None, _queue("Repeating a submission with this key stores nothing more.", "TEXT")
    ] = None,
) -> int | None:
    """Store and queue a batch of jobs, all or nothing, and print its id.

    Examples:
      strcut submit spectrum.csv --column counts --at-least 25
      strcut submit day.csv --column cars --pieces 2..8 --cyclic --wait
      strcut submit areas.geojson --column people --id code --edges rook --at-least 5000
      strcut submit spectra/ --at-least 20 --tail keep --wait --format pha -o grouped/
    """
    if not wait and (out.output or out.per_row or out.format not in (None, "json")):
        raise strcut.InputError(
            "--format, --output and --per-row are for results. Add --wait, or use `strcut result` later."
        )
    destination = out.checked()
    batch = strcut.Client().submit_from(
        inputs,
        name=name,
        tags=tag or [],
        priority=priority,
        time_limit=time_limit,
        key=key,
        **request,
    )
    if not wait:
        print(
            json.dumps({"id": batch.id, "jobs": batch.size})
            if destination["format"] == "json"
            else batch.id
        )
        return None
    console.note(f"Submitted batch {batch.id}, with {counted(batch.size, 'job')}.")
    status = follow(batch, None)
    batch.save(**destination)
    return exits.for_states(status.counts)
