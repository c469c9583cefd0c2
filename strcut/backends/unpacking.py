"""Unpacks a batch that came over the network, and trusts none of it.

Kernels check no bounds, so every input must be one that the readers could have made for its goal.
Goals are built again from their options, digests are worked out again, and each job is planned
again. What is stored is encoded afresh from the result.
"""

from __future__ import annotations

import struct
import time
from collections.abc import Iterator
from contextlib import contextmanager

from strcut.backends.contract import PackedBatch, PackedJob
from strcut.backends.terms import checked_terms
from strcut.base import capacity
from strcut.errors import InputError, TooLarge
from strcut.exact import json_text
from strcut.jobs import validating
from strcut.jobs.goals import UNKNOWN_GOAL, make_goal
from strcut.jobs.planning import Job, make_jobs, skipped_job
from strcut.model.goals import Goal
from strcut.model.inputs import BadInput, Input
from strcut.options.goal_options import options_as_json
from strcut.options.values import flag_of
from strcut.shapes.registry import shape_of
from strcut.store import encoding, goal_columns
from strcut.store.goal_columns import GoalColumns
from strcut.store.messages import BatchTerms
from strcut.store.stored_input import StoredInput, digest_of

# Many inputs may name one blob, so the size of a request does not bound what it unpacks to.
MAX_UNPACKED_BYTES = 2**30
_MAX_PLANNING_SECONDS = 300

# What decoding may raise on bytes that `encoding` did not write.
_DECODING_ERRORS = (
    ValueError,
    TypeError,
    LookupError,
    AttributeError,
    ArithmeticError,
    RecursionError,
    struct.error,
)


def unpack(packed: PackedBatch) -> tuple[list[Job], BatchTerms]:
    """Return the planned jobs and the terms of a packed batch.

    Raises:
        InputError: It is not a batch that strcut could have packed, or is past a limit.
    """
    terms = checked_terms(packed.terms)
    capacity.require_batch_size(max(len(packed.jobs), len(packed.inputs), len(packed.goals)))
    if not packed.jobs:
        raise InputError("There is nothing to solve. Give at least one input.")
    with _refusing_damage():
        goals = list(map(_goal_from, packed.goals))
        inputs = _inputs_from(packed)

    deadline = time.monotonic() + _MAX_PLANNING_SECONDS
    # Each input is validated only once for all the goals that need the same of it, as in a sweep.
    checked: set[tuple[int, validating.Needs]] = set()
    needs = list(map(validating.needs_of, goals))
    jobs = []
    for job in packed.jobs:
        _require_indices(job, len(inputs), len(goals))
        data = inputs[job.input]
        goal = goals[job.goal]
        if job.skipped_for is not None:
            jobs.append(
                skipped_job(BadInput(data.name, data.path, InputError(job.skipped_for)), goal)
            )
            continue
        if not goal.is_known:
            raise _damaged("a job has no goal")
        if (job.input, needs[job.goal]) not in checked:
            checked.add((job.input, needs[job.goal]))
            if flaw := validating.flaw_in(data, needs[job.goal]):
                raise _damaged(flaw)
        jobs += make_jobs([(data, goal)])
        if time.monotonic() > deadline:
            raise TooLarge(
                "Planning this batch takes too long for the server. Submit less at once."
            )
    return jobs, terms


def _require_indices(job: PackedJob, input_count: int, goal_count: int) -> None:
    if not (0 <= job.input < input_count and 0 <= job.goal < goal_count):
        raise _damaged("a job names an input or a goal that is not there")


def _goal_from(columns: GoalColumns) -> Goal:
    """Rebuild a goal with `make_goal`, so that its options are validated as a user's would be."""
    claimed = goal_columns.from_columns(columns)
    if not claimed.is_known:
        return UNKNOWN_GOAL
    if claimed.newer_options:
        flags = ", ".join(map(flag_of, json_text.loads(claimed.newer_options)))
        raise InputError(f"The server does not know {flags}, or not this value of it. Upgrade it.")
    common = {name: getattr(claimed, name) for name in shape_of(claimed).options_shown(claimed)}
    goal = make_goal(claimed.kind, claimed.target, **common, **options_as_json(claimed))
    if goal != claimed:
        raise _damaged("a goal is not what its options give")
    return goal


def _inputs_from(packed: PackedBatch) -> list[Input]:
    """Decode the inputs, unless they would take too much memory."""
    blobs = {digest_of(blob): blob for blob in packed.blobs}
    total = sum(_unpacked_bytes(stored, blobs) for stored in packed.inputs)
    if total > MAX_UNPACKED_BYTES:
        raise TooLarge(
            f"This batch unpacks to more than {MAX_UNPACKED_BYTES >> 20:,} MiB, which is the "
            "server's limit. Submit less at once."
        )
    return [encoding.decode(stored, blobs.__getitem__) for stored in packed.inputs]


def _unpacked_bytes(stored: StoredInput, blobs: dict[str, bytes]) -> int:
    """Estimate the memory that decoding an input takes, or the bytes that checking it reads."""
    size = encoding.decoded_size(blobs[stored.values_digest])
    if stored.lines_digest:
        size += encoding.decoded_size(blobs[stored.lines_digest])
    if stored.sides_digest:
        size += encoding.MAX_GROWTH * len(blobs[stored.sides_digest])
    if stored.labels_digest:
        size += len(blobs[stored.labels_digest])
    return size


@contextmanager
def _refusing_damage() -> Iterator[None]:
    """Turn any of _DECODING_ERRORS that the block raises into an InputError."""
    try:
        yield
    except InputError:
        raise
    except _DECODING_ERRORS as error:
        raise _damaged(f"it cannot be decoded ({type(error).__name__})") from None


def _damaged(flaw: str) -> InputError:
    return InputError(f"This is not a batch that strcut makes: {flaw}. Nothing was stored.")
