"""Answers written out by hand, for the checkers."""

import numpy as np

from strcut.exact.numbers import Numbers
from strcut.model.answers import FLAGS, Answer
from strcut.model.inputs import Input


def claim(pieces, smallest="least", largest="greatest", flags=None, **more):
    """Each piece is its start, length and sum."""
    starts, lengths, sums = zip(*pieces, strict=True)
    extremes = min(sums) if smallest == "least" else smallest, max(sums) if largest == "greatest" else largest
    flagged = None if flags is None else np.array([FLAGS.index(flag) for flag in flags])
    return Answer(np.array(starts), np.array(lengths), Numbers.from_ints(sums), *extremes, flagged, **more)


def input_of(values, **sides):
    named = {key.replace("sum_", "sum:"): Numbers.from_ints(column) for key, column in sides.items()}
    return Input(Numbers.from_ints(values), sides=named)


def find_fault(values, goal, answer, **sides):
    return goal.shape.find_fault(input_of(values, **sides), goal, answer)
