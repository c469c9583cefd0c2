"""Sizes in larger units, for methods that cannot take them as they are."""

from __future__ import annotations

import numpy as np

from strcut.exact.integers import ceil_div
from strcut.exact.numbers import Array
from strcut.shapes.unordered.algorithms.questions import Question
from strcut.shapes.unordered.algorithms.stock import Stock

# Compiled kernels need the total, and a few times it, to fit 64 bits.
NARROW_TOTAL = 2**56


def coarse_level(question: Question, divisor: int) -> int:
    return ceil_div(question.level, divisor) if question.covers else question.level // divisor


def strict_sizes(stock: Stock, question: Question, divisor: int) -> Array:
    """Rounded so that a bin which answers the coarse question answers the true one too."""
    level = coarse_level(question, divisor)
    if question.covers:
        sizes = np.where(stock.sizes >= question.level, level, stock.sizes // divisor)
    else:
        # An item that is clipped fills its bin, so only items of size 0 can join it.
        sizes = np.minimum(-(-stock.sizes // divisor), level)
    return sizes.astype(np.int64)


def lenient_sizes(stock: Stock, question: Question, divisor: int) -> Array:
    """Rounded so that if the coarse question has no answer, the true one has none."""
    sizes = -(-stock.sizes // divisor) if question.covers else stock.sizes // divisor
    return np.asarray(np.minimum(sizes, coarse_level(question, divisor)).astype(np.int64))


def narrow_divisor(stock: Stock) -> int:
    """The least that lets compiled kernels take these sizes."""
    return max(1, ceil_div(stock.total, NARROW_TOTAL)) if stock.is_wide else 1


def narrowed(stock: Stock, question: Question) -> tuple[Stock, Question]:
    """The same items in int64, rounded strictly. Kinds that become alike are not merged."""
    if not stock.is_wide:
        return stock, question
    divisor = narrow_divisor(stock)
    sizes = strict_sizes(stock, question, divisor)
    coarse = Stock(sizes, stock.lengths, stock.counts, stock.max_length)
    return coarse, question._replace(level=coarse_level(question, divisor))
