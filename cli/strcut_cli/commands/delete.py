import json
import sys
from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Annotated

import typer

import strcut
from strcut.display.terminal import local_time
from strcut.display.words import counted, titled
from strcut.options.amounts import parse_time
from strcut_cli import console
from strcut_cli.commands.control import report_count
from strcut_cli.commands.status import fields_of_listed, print_batches
from strcut_cli.options import AnyId, Json, Owner, option


def delete(
    id: AnyId = None,
    before: Annotated[
        str | None,
        option("Delete every finished batch older than an age, such as 30d, or a date.", "AGE"),
    ] = None,
    tag: Annotated[
        str | None, option("With --before, take only the batches with this tag.", "TEXT")
    ] = None,
    owner: Owner = None,
    dry_run: Annotated[
        bool, option("With --before, list the batches and delete nothing.", None, "--dry-run")
    ] = False,
    yes: Annotated[bool, option("Do not ask first.", None, "--yes", "-y")] = False,
    as_json: Json = False,
) -> None:
    """Remove jobs and their results for good.

    Any input that no other job uses goes with them.

    Examples:
      strcut delete 7
      strcut delete --before 30d --tag nightly --dry-run
      strcut delete --before 30d --yes
    """
    if id is not None and before is None:
        if tag is not None or owner is not None or dry_run:
            raise strcut.InputError(
                "--tag, --owner and --dry-run go with --before. Leave them out for an ID."
            )
        batch = strcut.Client().batch(id)
        if not yes:
            _confirm(f"{titled(batch.id).lower()} ({counted(batch.size, 'job')})")
        report_count(batch.id, "deleted", batch.delete(), as_json)
    elif before is not None and id is None:
        client = strcut.Client()
        cutoff = parse_time(before, "--before")
        list_old = partial(client.deletable, before=cutoff, tag=tag, owner=owner)
        if dry_run:
            _print_deletable(list_old(), cutoff, as_json)
            return
        if not yes:
            _confirm_old_batches(list_old, cutoff)
        count = client.delete(before=cutoff, tag=tag, owner=owner)
        console.print_result(as_json, {"deleted": count}, f"Deleted {counted(count, 'job')}.")
    else:
        raise strcut.InputError("Say what to delete: either an ID, or --before AGE.")


def _print_deletable(batches: list["strcut.Listed"], cutoff: datetime, as_json: bool) -> None:
    """List the batches that would be deleted, and say that none was."""
    if as_json:
        for batch in batches:
            print(json.dumps(fields_of_listed(batch)))
    elif batches:
        print_batches(batches)
    console.note(f"This would delete {_describe_batches(batches, cutoff)}. Nothing was deleted.")


def _confirm_old_batches(list_old: Callable[[], list["strcut.Listed"]], cutoff: datetime) -> None:
    """Ask whether to delete the old batches, and ask again if more have finished meanwhile."""
    confirmed: set[str] = set()
    while True:
        batches = list_old()
        ids = {batch.status.id for batch in batches}
        if ids <= confirmed:
            return
        _confirm(_describe_batches(batches, cutoff))
        confirmed = ids


def _describe_batches(batches: list["strcut.Listed"], cutoff: datetime) -> str:
    """Return a phrase that counts the batches and their jobs, and gives the cutoff."""
    jobs = counted(sum(batch.status.jobs for batch in batches), "job")
    count = counted(len(batches), "finished batch", "finished batches")
    return f"{count} ({jobs}) from before {local_time(cutoff)}"


def _confirm(what: str) -> None:
    """Ask whether to delete something, and raise InputError unless the user agrees."""
    try:
        agreed = typer.confirm(f"Delete {what} for good?", err=True)
    except typer.Abort:
        agreed = False
    if not agreed:
        print(file=sys.stderr)
        raise strcut.InputError("Nothing was deleted. Answer y, or use --yes.")
