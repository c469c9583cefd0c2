"""K pieces whose sums have the least sum of squares.

A piece's square has the Monge property, and the limits' windows keep it. So the least sum of
squares is convex in the count, and for each count there is a penalty on every piece at which that
count is the cheapest of all. `penalised` finds the cheapest cut at one penalty, and this searches
for the penalty. Where several counts tie there, two cuts swap tails to make the one that is wanted.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from strcut.exact.numbers import Array, Numbers
from strcut.shapes.sequence.algorithms.costs.penalised import Priced, cheapest_at
from strcut.shapes.sequence.algorithms.limits.sweeping import any_cut
from strcut.shapes.sequence.algorithms.limits.windows import Windows

# While all the counts seen lie on one side, each guess goes further by this factor than the last.
_BOLDNESS = 8
_FIRST_MARGIN = 64  # one part in so many
_ROUNDS_OF_GIANTS = 5


class Flattest(NamedTuple):
    cuts: Array
    squares: int
    penalty: int  # at which no cut of any count is cheaper. It is the checker's certificate


def flattest_cut(windows: Windows, values: Numbers, pieces: int) -> Flattest | None:
    if any_cut(windows, pieces) is None:
        return None
    too_many: Priced | None = None
    too_few: Priced | None = None
    # One more piece saves about the square of a usual one.
    first_guess = _usual_sum(values, pieces) ** 2
    penalty = first_guess
    passes = 0
    while True:
        found = cheapest_at(windows, penalty)
        passes += 1
        if found.pieces == pieces:
            return Flattest(found.cuts, found.squares, penalty)
        if found.pieces > pieces:
            too_many = found
        else:
            too_few = found
        if too_many is None or too_few is None:
            penalty = _further_out(found, pieces, passes, first_guess, windows.prefix.total)
        elif too_few.penalty - too_many.penalty > 1:
            penalty = _where_they_tie(too_many, too_few)
        else:
            return _spliced(too_many, too_few, pieces)


def _usual_sum(values: Numbers, pieces: int) -> int:
    """The mean of the pieces that are left once each value above the mean has one to itself."""
    total = values.total()
    mean = total // pieces
    for _ in range(_ROUNDS_OF_GIANTS):
        giants = values[values.above(mean)]
        if not 0 < len(giants) < pieces:
            break
        mean = (total - giants.total()) // (pieces - len(giants))
    return mean


def _further_out(last: Priced, pieces: int, passes: int, first_guess: int, total: int) -> int:
    """A penalty that should overshoot. Past the square of the total, none changes anything."""
    # The count goes about as one over the root of the penalty.
    size = max(abs(last.penalty), first_guess, 1)
    stride = size * abs(last.pieces**2 - pieces**2) // pieces**2
    boldness = _BOLDNESS ** (passes - 1)
    stride += size * boldness // _FIRST_MARGIN + boldness
    if last.pieces > pieces:
        return min(last.penalty + stride, total**2)
    # Only a limit can make one more piece cost more, so 0 is mostly far enough.
    lowest = 0 if last.penalty > 0 else -(total**2) - 1
    return max(last.penalty - stride, lowest)


def _where_they_tie(too_many: Priced, too_few: Priced) -> int:
    """This is Newton's method, so the passes are logarithmic in the numbers' size at worst."""
    tie = (too_few.squares - too_many.squares) // (too_many.pieces - too_few.pieces)
    return min(max(tie, too_many.penalty + 1), too_few.penalty - 1)


def _spliced(too_many: Priced, too_few: Priced, pieces: int) -> Flattest:
    """Both are cheapest at the higher penalty, and so is every count between them.

    Follow the one with more pieces until one of its pieces lies within a piece of the other.
    """
    ahead = pieces - too_few.pieces
    ends_no_later = too_many.cuts[ahead + 1 : pieces + 1] <= too_few.cuts[1:]
    piece = int(ends_no_later.argmax())
    cuts = np.concatenate([too_many.cuts[: piece + ahead + 1], too_few.cuts[piece + 1 :]])
    return Flattest(cuts, too_few.squares - ahead * too_few.penalty, too_few.penalty)
