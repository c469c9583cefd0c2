"""Values from Python are exact: a float is the decimal that repr prints."""

import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import strcut
from strcut.model.goals import Signs
from strcut.reading.arrays import to_numbers
from strcut.reading.cells import digits


def fractions(numbers):
    return [Fraction(unit, 10**numbers.scale) for unit in numbers.ints()]


floats = st.one_of(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=6),
    st.lists(st.floats(1e-4, 1e6) | st.floats(-1e6, -1e-4), min_size=1, max_size=6),
    st.lists(
        st.builds(lambda a, b: a / 10**b, st.integers(-(10**16), 10**16), st.integers(0, 9)), min_size=1, max_size=6
    ),
)


@given(floats)
def test_floats_and_their_text_mean_the_same_on_every_path(values):
    expected = [Fraction(repr(value)) for value in values]
    assert fractions(to_numbers(values, Signs.ALLOW)) == expected
    assert fractions(digits.from_texts(pl.Series(map(repr, values)))) == expected
    assert fractions(digits.from_texts(pl.Series(values).cast(pl.String))) == expected


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_long_arrays_of_full_precision_floats(dtype):
    values = (np.random.default_rng(1).standard_normal(5000) * 100).astype(dtype)
    assert fractions(to_numbers(values, Signs.ALLOW)) == [Fraction(str(value)) for value in values]


def test_a_first_decimal_far_down_rescales_what_came_before():
    numbers = to_numbers(np.append(np.full(200_000, 3.0), 0.125), Signs.REFUSE)
    assert (numbers.total(), numbers.scale) == (600_000_125, 3)


@pytest.mark.parametrize(
    "values",
    [
        [1, 2.0, Decimal("3.00")],
        (1, 2, 3),
        range(1, 4),
        iter([1, 2, 3]),
        np.uint8([1, 2, 3]),
        np.float16([1, 2, 3]),
        np.arange(6)[1:4],
        np.array([1, 9, 2, 9, 3])[::2],
        pd.Series([1, 2, 3], index=[7, 8, 9]),
        pd.Series([1, 2, 3], dtype="Int64"),
        pl.Series([1.0, 2.0, 3.0]),
        pl.Series([1, 2, 3], dtype=pl.Int128),
        pl.Series([Decimal(1), Decimal(2), Decimal(3)]),
    ],
)
def test_every_kind_of_sequence_is_taken(values):
    assert strcut.cut(values, merges=0).sums.tolist() == [1, 2, 3]


def test_large_integers_beside_floats_are_not_rounded():
    assert strcut.cut([2**53 + 1, 0.5], pieces=1).smallest == Decimal("9007199254740993.5")
    assert strcut.cut(np.uint64([2**64 - 1, 1]), pieces=1).smallest == 2**64


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([], "is empty"),
        ([1, -2], 'values[1]: "-2" is negative'),
        ([1, float("nan")], 'values[1]: "nan" is not a number'),
        (np.append(np.ones(3000), np.inf), 'values[3000]: "inf" is not finite'),
        ([1, None], "values[1]"),
        ([True, False], "values[0]"),
        ([[1, 2], [3, 4]], "values[0]"),
        ([1, 10**5000], "values[1]: the integer is past the limit"),
        ([Decimal("1e999999999")], "past the limit"),
        (np.ones((2, 2)), "one dimension"),
        (np.ma.masked_array([1, 2], [False, True]), "values[1]"),
        (np.array(["2024-01-01"], "datetime64[D]"), "values[0]"),
        (pd.Series([1, None], dtype="Int64"), "values[1]"),
        (pl.Series([1, None]), "values[1]"),
        ("314", "not str"),
        ({3, 1}, "not set"),
        (range(10**12), "past the limit"),
    ],
)
def test_a_bad_value_is_named(values, message):
    with pytest.raises(strcut.InputError, match=re.escape(message)):
        strcut.cut(values, pieces=1)
