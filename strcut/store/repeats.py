"""A submission under a --key that an earlier batch already has: how the two differ."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection, select

from strcut.exact.decimals import quote
from strcut.store.ids import storable
from strcut.store.messages import BatchTerms
from strcut.store.schema import PRIORITY_BY_RANK, batches, jobs, tags

# The command line gives this name to values that have none, and Python leaves them unnamed.
_DEFAULT_JOB_NAME = "values"


class RenamedJob(NamedTuple):
    position: int
    stored_name: str
    new_name: str


def stored_terms(connection: Connection, batch: int) -> BatchTerms | None:
    """Return the terms of a stored batch, or None if there is no such batch.

    Its time limit is that of its first job.
    """
    row = connection.execute(select(batches).where(batches.c.id == batch)).first()
    if row is None:
        return None
    its_tags = select(tags.c.tag).where(tags.c.batch_id == batch)
    time_limit = select(jobs.c.time_limit_s).where(jobs.c.batch_id == batch)
    return BatchTerms(
        name=row.name,
        tags=sorted(connection.scalars(its_tags)),
        priority=PRIORITY_BY_RANK[row.priority],
        time_limit=connection.scalar(time_limit.order_by(jobs.c.position).limit(1)),
        key=row.key,
        max_processes=row.max_processes,
    )


def first_renamed_job(
    connection: Connection, batch: int, names: Sequence[str | None]
) -> RenamedJob | None:
    """Return the first stored job of a batch whose name is not the one at its position in `names`.

    A batch's fingerprint leaves the names out, and stored fingerprints cannot be changed to
    include them. So the names are compared here.
    """
    stored = select(jobs.c.position, jobs.c.name).where(jobs.c.batch_id == batch)
    for position, name in connection.execute(stored.order_by(jobs.c.position)).all():
        stored_name = name or _DEFAULT_JOB_NAME
        new_name = storable(names[position]) or _DEFAULT_JOB_NAME
        if stored_name != new_name:
            return RenamedJob(position, stored_name, new_name)
    return None


def terms_not_applied(asked: BatchTerms, stored: BatchTerms) -> list[str]:
    """Describe each option of a repeat that differs from what its batch has.

    A name, tag, time limit or cap that the repeat leaves out asks for nothing, and is not listed.
    """
    differences = []
    if asked.name is not None and storable(asked.name) != stored.name:
        kept = "no name" if stored.name is None else f"the name {quote(stored.name)}"
        differences.append(f"--name {quote(asked.name)} (it has {kept})")
    for tag in dict.fromkeys(asked.tags):
        if storable(tag) not in stored.tags:
            differences.append(f"--tag {quote(tag)}")
    if asked.priority != stored.priority:
        which = "the default priority," if asked.priority == "normal" else "--priority"
        differences.append(f"{which} {asked.priority} (it has {stored.priority})")
    if asked.time_limit is not None and float(asked.time_limit) != stored.time_limit:
        kept = "none" if stored.time_limit is None else f"{stored.time_limit:g}"
        differences.append(f"--time-limit {float(asked.time_limit):g} (it has {kept})")
    if asked.max_processes not in (None, stored.max_processes):
        kept = str(stored.max_processes or "none")
        differences.append(f"--max-processes {asked.max_processes} (it has {kept})")
    return differences
