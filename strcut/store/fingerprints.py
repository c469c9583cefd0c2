"""Whether two submissions under one --key are the same work: the same values, labels and goals.

Names, tags and priority are no part of the work. Nor is the way in which an option names a file or
a column, where what that holds is stored with the input anyway.
"""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from functools import cache

from strcut.exact import json_text
from strcut.jobs.goals import Goal
from strcut.jobs.planning import Job
from strcut.model.inputs import Input
from strcut.options.goal import GOAL_OPTIONS
from strcut.store import blobs, encoding, goal_columns
from strcut.store.blobs import Stored


def of_work(jobs: list[Job], stored: Mapping[Input, Stored]) -> str:
    unspelt_goal = cache(_without_spellings)
    digest = hashlib.sha256()
    for job in jobs:
        own = stored[job.input]
        sides = _sides_digest(job.input, own)
        digest.update(_line(own._replace(sides_digest=sides), unspelt_goal(job.goal)))
    return digest.hexdigest()


def as_in_revision_0002(jobs: list[Job], stored: Mapping[Input, Stored]) -> str:
    """Batches from then have this one, in which the spellings count."""
    digest = hashlib.sha256()
    for job in jobs:
        digest.update(_line(stored[job.input], job.goal))
    return digest.hexdigest()


def _line(stored: Stored, goal: Goal) -> bytes:
    columns = goal_columns.to_columns(goal, goal.algorithm)
    return repr((stored.values_digest, stored.sides_digest, stored.labels_digest, columns)).encode()


def _without_spellings(goal: Goal) -> Goal:
    spelt = [name for name in goal.more if name == "edges" or GOAL_OPTIONS[name].reads == "key"]
    if not spelt:
        return goal
    return replace(goal, document=json_text.dumps({**goal.more, **dict.fromkeys(spelt, True)}))


def _sides_digest(given: Input, stored: Stored) -> str | None:
    """A spectrum's facts include the path by which it was reached."""
    if given.original is None or "path" not in given.original.facts:
        return stored.sides_digest
    facts = {**given.original.facts, "path": None}
    return blobs.digest_of(
        encoding.pack_sides(replace(given, original=given.original._replace(facts=facts)))
    )
