"""An input laid out for cutting under limits.

It is reversed if the goal says so. A ring is turned so that a break comes first, which makes it a
line. Each run that is to be kept together becomes one *atom*, and so does every other value.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, reduce

import numpy as np

from strcut.exact import decimals
from strcut.exact.numbers import Array, Numbers
from strcut.kernels.prefix import sums_between
from strcut.kernels.widths import operable
from strcut.model.amounts import SpanLimit, SumLimit
from strcut.model.answers import InfeasibleAt
from strcut.model.inputs import Input
from strcut.shapes.contract.shared_options import tightest
from strcut.shapes.sequence.algorithms.limits.padding import Padding
from strcut.shapes.sequence.algorithms.limits.spans import Span
from strcut.shapes.sequence.algorithms.limits.sums import SumBound
from strcut.shapes.sequence.goal import SequenceGoal

Limit = SumBound | Span | Padding


@dataclass(frozen=True)
class PreparedInput:
    values: Numbers  # of the atoms
    limits: list[Limit]  # the goal's own bound comes first, if it has one
    padding: Padding | None  # what prices the pieces, under --padded
    breaks: Array  # the atoms at which a piece must start, besides the first
    over: Array  # the atoms that are pieces by themselves
    cyclic: bool
    keep_tails: bool
    # Where each atom starts among the values, and where the last ends. None if each is one value.
    atom_edges: Array | None
    turn: int  # the value that comes first
    n: int  # values
    backward: bool

    def __len__(self) -> int:
        return len(self.values)

    def cuts_among_values(self, cuts: Array) -> Array:
        """They still count from the end, if this is backward."""
        if self.atom_edges is not None:
            laps, atoms = np.divmod(cuts, len(self))
            cuts = self.atom_edges[atoms] + laps * self.n
        return cuts + self.turn if self.turn else cuts

    def index_of(self, atom: int) -> int:
        """Where the atom's first value stands in the input."""
        at = int(self.cuts_among_values(np.array([atom]))[0]) % self.n
        return self.n - 1 - at if self.backward else at

    def only(self, kept: Array) -> PreparedInput:
        """Some of the atoms of a line, with a break wherever others are left out."""
        places = np.flatnonzero(kept)
        values = self.values[kept]
        gaps = np.flatnonzero(np.diff(places) > 1) + 1
        breaks = np.union1d(gaps, np.searchsorted(places, self.breaks))

        def on_those_kept(limit: Limit) -> Limit:
            # `windows` knows a limit on the values by their being the same object.
            if isinstance(limit, SumBound) and limit.sizes is self.values:
                return limit._replace(sizes=values)
            return limit.only(kept)

        return replace(
            self,
            values=values,
            limits=list(map(on_those_kept, self.limits)),
            padding=self.padding.only(kept) if self.padding else None,
            breaks=breaks[(breaks > 0) & (breaks < len(places))],
            over=_NO_PLACES,
            keep_tails=False,
        )


_NO_PLACES = np.empty(0, np.int64)


def prepare(given: Input, goal: SequenceGoal, compile: bool) -> PreparedInput:
    breaks = _breaks(given, goal)
    joints = None if given.together_keys is None else _changes(given.together_keys, goal)
    if joints is not None:
        _require_breaks_at_joints(breaks, joints, len(given.values), goal)

    layout = _Layout(given, goal, compile, breaks, joints)
    if not goal.cyclic:
        return layout.turned(0, cyclic=False)
    if len(breaks):
        return layout.turned(int(breaks[0]), cyclic=False)
    ring = layout.turned(int(joints[0]) if joints is not None and len(joints) else 0, cyclic=True)
    if not len(ring.over):
        return ring
    # An atom that is a piece by itself opens the ring, as a break does.
    return layout.turned(int(ring.cuts_among_values(ring.over[:1])[0]) % ring.n, cyclic=False)


def atoms_past(limit: Limit) -> Array:
    """Those that break an upper limit by themselves."""
    sizes = limit.of_each_atom()
    return _NO_PLACES if sizes is None else sizes.above(limit.units)


def _changes(keys: Array, goal: SequenceGoal) -> Array:
    """The places whose key is not that of the place before."""
    if goal.reverse:
        keys = keys[::-1]
    inner = np.flatnonzero(keys[1:] != keys[:-1]) + 1
    if goal.cyclic and keys[0] != keys[-1]:
        return np.append(0, inner)
    return inner


def _breaks(given: Input, goal: SequenceGoal) -> Array:
    found = [
        _changes(keys, goal) for keys in (given.break_keys, given.gap_keys) if keys is not None
    ]
    return reduce(np.union1d, found) if found else _NO_PLACES


def _require_breaks_at_joints(breaks: Array, joints: Array, n: int, goal: SequenceGoal) -> None:
    within_atoms = np.setdiff1d(breaks, joints, assume_unique=True)
    if len(within_atoms):
        place = int(within_atoms[0])
        raise InfeasibleAt(
            f"--break-on needs a cut beside {InfeasibleAt.PLACE}, where --keep-together allows "
            "none",
            n - 1 - place if goal.reverse else place,
        )


@dataclass(frozen=True)
class _Layout:
    """`breaks` and `joints`, where atoms start, are places among the values before any turn."""

    given: Input
    goal: SequenceGoal
    compile: bool
    breaks: Array
    joints: Array | None

    def turned(self, turn: int, cyclic: bool) -> PreparedInput:
        n = len(self.given.values)
        breaks = self._inner_places(self.breaks, turn)
        atom_edges = None
        lengths = None
        if self.joints is not None:
            atom_edges = np.concatenate([[0], self._inner_places(self.joints, turn), [n]])
            lengths = Numbers(np.diff(atom_edges))
            breaks = np.searchsorted(atom_edges, breaks)

        @cache
        def sizes_in(column: str | None) -> Numbers:
            return self._atom_sums(self.given.limited(column), turn, atom_edges)

        values = sizes_in(None)
        limits = _limits(self.goal, sizes_in, lengths)
        limits += [self._span(span, atom_edges) for span in self.goal.max_span]
        padding = self._padding(atom_edges) if self.goal.padded else None
        if padding and self.goal.bounded:
            limits[0] = padding._replace(said=f"{limits[0].said} --padded", units=limits[0].units)
        return PreparedInput(
            values=values,
            limits=limits,
            padding=padding,
            breaks=breaks,
            over=atoms_past(limits[0]) if self.goal.oversize else _NO_PLACES,
            cyclic=cyclic,
            keep_tails=self.goal.tail == "keep",
            atom_edges=atom_edges,
            turn=turn,
            n=n,
            backward=self.goal.reverse,
        )

    def _span(self, limit: SpanLimit, atom_edges: Array | None) -> Span:
        """Spans and padding are only for a line, which is never turned."""
        columns = (self.given.summed(limit.first), self.given.summed(limit.last))
        scale = max(column.scale for column in columns)
        firsts, lasts = (column.at_scale(scale) for column in columns)
        if self.goal.reverse:
            # With their signs changed, the columns rise again.
            firsts, lasts = lasts[::-1].times(-1), firsts[::-1].times(-1)
        if atom_edges is not None:
            firsts = firsts[atom_edges[:-1]]
            lasts = lasts[atom_edges[1:] - 1]
        units = decimals.floor_units(limit.amount, scale)
        return Span(f"--max-span {limit.written}", firsts, lasts, units)

    def _padding(self, atom_edges: Array | None) -> Padding:
        """It bounds nothing until it is given `units`."""
        peaks = self.given.values[::-1] if self.goal.reverse else self.given.values
        if atom_edges is None:
            return Padding("--padded", peaks, np.arange(len(peaks) + 1, dtype=np.int32), units=0)
        peaks = Numbers.narrowed(np.maximum.reduceat(operable(peaks), atom_edges[:-1]), peaks.scale)
        return Padding("--padded", peaks, atom_edges.astype(np.int32), units=0)

    def _inner_places(self, places: Array, turn: int) -> Array:
        """Counted from the turn, and without the turn itself."""
        if turn:
            places = np.sort((places - turn) % len(self.given.values))
        return places[1:] if len(places) and places[0] == 0 else places

    def _atom_sums(self, numbers: Numbers, turn: int, atom_edges: Array | None) -> Numbers:
        if self.goal.reverse:
            numbers = numbers[::-1]
        if turn:
            numbers = Numbers(np.roll(numbers.units, -turn), numbers.scale)
        if atom_edges is None:
            return numbers
        return sums_between(numbers, atom_edges, self.compile)


def _limits(
    goal: SequenceGoal, sizes_in: Callable[[str | None], Numbers], lengths: Numbers | None
) -> list[Limit]:
    """Every limit that bounds a sum. `lengths` are those of the atoms, unless all are 1."""

    def at_least(flag: str, limit: SumLimit) -> Limit:
        sizes = sizes_in(limit.column)
        units = decimals.ceil_units(limit.amount, sizes.scale)
        return SumBound(limit.said(flag), sizes, units, lower=True)

    def at_most(flag: str, limit: SumLimit) -> Limit:
        sizes = sizes_in(limit.column)
        units = decimals.floor_units(limit.amount, sizes.scale)
        return SumBound(limit.said(flag), sizes, units, lower=False)

    limits: list[Limit] = []
    if goal.kind == "at-least":
        limits.append(at_least("--at-least", SumLimit(None, goal.target)))
    elif goal.kind == "at-most":
        limits.append(at_most("--at-most", SumLimit(None, goal.target)))
    if goal.min_length:
        limits.append(
            SumBound(f"--min-length {goal.min_length}", lengths, goal.min_length, lower=True)
        )
    if goal.max_length:
        limits.append(
            SumBound(f"--max-length {goal.max_length}", lengths, goal.max_length, lower=False)
        )
    limits += [at_least("--min-sum", limit) for limit in tightest(goal.min_sum, max)]
    limits += [at_most("--max-sum", limit) for limit in tightest(goal.max_sum, min)]
    return limits
