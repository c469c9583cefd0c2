"""An input laid out for cutting: turned so that a break comes first, with what is kept together made one atom."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from strcut.exact import decimals
from strcut.exact.numbers import Array, Numbers
from strcut.jobs.goals import Goal
from strcut.kernels.prefix import sums_between
from strcut.model.answers import Blamed
from strcut.model.inputs import Input
from strcut.options.declaring import flag_of


class Limit(NamedTuple):
    """Each piece's sum of `sizes` is at least, or at most, `units`. With no sizes, atoms are counted."""

    said: str  # as on the command line
    sizes: Numbers | None
    units: int
    lower: bool


@dataclass(frozen=True)
class Strip:
    values: Numbers
    limits: list[Limit]  # the goal's own bound comes first, if it has one
    breaks: Array  # the atoms at which a piece must start, besides the first
    over: Array  # the atoms that are pieces by themselves
    cyclic: bool
    keep_tails: bool
    edges: (
        Array | None
    )  # where each atom starts among the values, and the last ends; None if each is one value
    turn: int  # the value that comes first
    n: int
    backward: bool

    def __len__(self) -> int:
        return len(self.values)

    def cuts_among_values(self, cuts: Array) -> Array:
        """Still backward, if the strip is."""
        if self.edges is not None:
            cuts = self.edges[cuts % len(self)] + cuts // len(self) * self.n
        return cuts + self.turn if self.turn else cuts

    def index_of(self, atom: int) -> int:
        """Where the atom's first value stands in the input."""
        at = int(self.cuts_among_values(np.array([atom]))[0]) % self.n
        return self.n - 1 - at if self.backward else at

    def only(self, kept: Array) -> Strip:
        """Some of the atoms of a line, with a break wherever others are left out."""
        places, values = np.flatnonzero(kept), self.values[kept]
        gaps = np.flatnonzero(np.diff(places) > 1) + 1
        breaks = np.union1d(gaps, np.searchsorted(places, self.breaks))
        limits = [
            limit._replace(
                sizes=values if limit.sizes is self.values else limit.sizes and limit.sizes[kept]
            )
            for limit in self.limits
        ]
        inner = breaks[(breaks > 0) & (breaks < len(places))]
        return replace(
            self, values=values, limits=limits, breaks=inner, over=self.over[:0], keep_tails=False
        )


def lay_out(given: Input, goal: Goal, compile: bool, turn: int | None = None) -> Strip:
    n = len(given.values)

    def facing(numbers: Numbers) -> Numbers:
        return numbers[::-1] if goal.reverse else numbers

    def changes(side: str) -> Array:
        keys = facing(given.sides[side]).units
        inner = np.flatnonzero(keys[1:] != keys[:-1]) + 1
        return np.append(0, inner) if goal.cyclic and keys[0] != keys[-1] else inner

    found = [changes(side) for side in ("break_on", "gaps") if side in given.sides]
    breaks = np.union1d(*found) if len(found) > 1 else found[0] if found else np.empty(0, np.int64)
    joints = changes("keep_together") if "keep_together" in goal.more else None
    if joints is not None and len(split := np.setdiff1d(breaks, joints, assume_unique=True)):
        at = n - 1 - split[0] if goal.reverse else split[0]
        raise Blamed(
            f"--break-on needs a cut beside {Blamed.MARK}, where --keep-together allows none",
            int(at),
        )
    cyclic = goal.cyclic and not len(breaks) and turn is None
    if turn is None:
        turn = int(
            next(
                (
                    some[0]
                    for some in (breaks, joints)
                    if goal.cyclic and some is not None and len(some)
                ),
                0,
            )
        )

    def turned(places: Array) -> Array:
        places = np.sort((places - turn) % n) if turn else places
        return places[1:] if len(places) and not places[0] else places

    edges = None if joints is None else np.concatenate([[0], turned(joints), [n]])

    def atoms(numbers: Numbers) -> Numbers:
        numbers = (
            Numbers(np.roll(facing(numbers).units, -turn), numbers.scale)
            if turn
            else facing(numbers)
        )
        return numbers if edges is None else sums_between(numbers, edges, compile).each

    values = atoms(given.values)
    columns = {"": values} | {
        one.column: atoms(given.sides[one.key]) for one in goal.sides() if one.reads == "limit"
    }
    limits = _limits(goal, columns, None if edges is None else Numbers(np.diff(edges)))
    over = values.above(limits[0].units) if "oversize" in goal.more else breaks[:0]
    breaks = turned(breaks) if edges is None else np.searchsorted(edges, turned(breaks))
    strip = Strip(
        values,
        limits,
        breaks,
        over,
        cyclic,
        goal.more.get("tail") == "keep",
        edges,
        turn,
        n,
        goal.reverse,
    )
    if cyclic and len(over):
        return lay_out(given, goal, compile, int(strip.cuts_among_values(over[:1])[0]) % n)
    return strip


def _limits(goal: Goal, columns: dict[str, Numbers], lengths: Numbers | None) -> list[Limit]:
    def on(column: str, flag: str, amount: decimals.Exact, lower: bool) -> Limit:
        units = (decimals.ceil_units if lower else decimals.floor_units)(
            amount, columns[column].scale
        )
        return Limit(
            f"{flag} {column}{'=' * bool(column)}{decimals.show(amount)}",
            columns[column],
            units,
            lower,
        )

    limits = [on("", f"--{goal.kind}", goal.target, goal.max_min)] if goal.bounded else []
    for name in ("min_length", "max_length"):
        if name in goal.more:
            limits.append(
                Limit(
                    f"{flag_of(name)} {goal.more[name]}",
                    lengths,
                    goal.more[name],
                    name == "min_length",
                )
            )
    for name in ("min_sum", "max_sum"):
        limits += [
            on(column, flag_of(name), at, name == "min_sum")
            for column, at in goal.sum_limits(name).items()
        ]
    return limits
