"""The filters of a search, as SQL conditions."""

from __future__ import annotations

from collections.abc import Iterator

from sqlalchemy import ColumnElement, Select, exists, func, select

from strcut.store import search_keys
from strcut.store.messages import Search
from strcut.store.schema import batches, jobs, tags

_ESCAPE = "/"


def of_jobs(wanted: Search) -> Iterator[ColumnElement[bool]]:
    """Yield a SQL condition on the jobs table for each filter that is set."""
    if wanted.ref:
        yield wanted.ref.rows_of(jobs)
    if wanted.state:
        yield jobs.c.state == wanted.state
    if wanted.algorithm:
        yield jobs.c.algorithm == wanted.algorithm
        # No index of jobs has the algorithm, so narrow the search by each batch's `needs`, which
        # lists its algorithms. That column is NULL in old batches.
        may_have_it = batches.c.needs.contains(f"algorithm={wanted.algorithm}")
        yield _in_batches(may_have_it | batches.c.needs.is_(None))
    if wanted.name:
        named_batches = select(batches.c.id).where(_matches(batches.c.name, wanted.name))
        yield _matches(jobs.c.name, wanted.name) | jobs.c.batch_id.in_(named_batches)
    yield from map(_in_batches, _on_batch_itself(wanted))
    for word in search_keys.words_in(wanted.words or ""):
        in_own_name = search_keys.contains(jobs.c.name_key, word)
        yield in_own_name | jobs.c.batch_id.in_(_batches_with(word))


def of_batches(wanted: Search) -> Iterator[ColumnElement[bool]]:
    """Yield SQL conditions on the batches table, which select the batches with a matching job.

    The words of a search need not all be in the name of the same job.
    """
    yield from _on_batch_itself(wanted)
    if wanted.ref:
        yield batches.c.id == wanted.ref.batch
    about_jobs = Search(wanted.ref, wanted.state, wanted.name, algorithm=wanted.algorithm)
    if on_jobs := list(of_jobs(about_jobs)):
        yield exists().where(jobs.c.batch_id == batches.c.id, *on_jobs).correlate(batches)
    for word in search_keys.words_in(wanted.words or ""):
        with_such_a_job = select(jobs.c.batch_id).where(search_keys.contains(jobs.c.name_key, word))
        yield search_keys.contains(batches.c.search_key, word) | batches.c.id.in_(with_such_a_job)


def _on_batch_itself(wanted: Search) -> Iterator[ColumnElement[bool]]:
    """Yield a condition on the batches table for each filter that is about a batch as a whole."""
    if wanted.tag:
        yield batches.c.id.in_(select(tags.c.batch_id).where(tags.c.tag == wanted.tag))
    if wanted.since is not None:
        yield batches.c.submitted_at >= wanted.since
    if wanted.owner is not None:
        yield batches.c.owner == wanted.owner


def _batches_with(word: bytes) -> Select[int]:
    """Return a query for the batches that have a word in their name, owner or tags."""
    return select(batches.c.id).where(search_keys.contains(batches.c.search_key, word))


def _in_batches(is_wanted: ColumnElement[bool]) -> ColumnElement[bool]:
    """Return the condition that a job's batch matches `is_wanted`.

    The BETWEEN is logically redundant, but without it PostgreSQL may scan the jobs of every batch.
    """
    first = select(func.min(batches.c.id)).where(is_wanted).scalar_subquery()
    last = select(func.max(batches.c.id)).where(is_wanted).scalar_subquery()
    wanted = select(batches.c.id).where(is_wanted)
    return jobs.c.batch_id.in_(wanted) & jobs.c.batch_id.between(first, last)


def _matches(column: ColumnElement[str], pattern: str) -> ColumnElement[bool]:
    """Return the condition that a column matches a pattern in any case, where * is any text."""
    for special in (_ESCAPE, "%", "_"):
        pattern = pattern.replace(special, _ESCAPE + special)
    return func.lower(column).like(func.lower(pattern.replace("*", "%")), escape=_ESCAPE)
