"""A sequence of exact numbers, held as integers that share one decimal scale."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strcut.exact import decimals

Array = NDArray[Any]

# A signed 128-bit integer, laid out as the compiler, Arrow and Polars lay it out.
WIDE = np.dtype([("low", "<u8"), ("high", "<i8")])


@dataclass(frozen=True, slots=True, eq=False)
class Numbers:
    """Value i is units[i] / 10**scale. The units are int64, WIDE, or Python integers in an object array."""

    units: Array
    scale: int = 0

    @staticmethod
    def from_ints(units: Sequence[int], scale: int = 0) -> Numbers:
        """Hold the integers at the narrowest width that fits them all."""
        try:
            return Numbers(np.array(units, dtype=np.int64), scale)
        except OverflowError:
            pass
        try:
            limbs = b"".join([unit.to_bytes(16, "little", signed=True) for unit in units])
        except OverflowError:
            return Numbers(np.array(units, dtype=object), scale)
        return Numbers(np.frombuffer(limbs, WIDE), scale)

    @staticmethod
    def from_limbs(units: Array, scale: int) -> Numbers:
        """Hold WIDE integers, narrowed to int64 if they all fit."""
        low = units["low"].view(np.int64)
        return Numbers(
            np.ascontiguousarray(low) if np.array_equal(low >> 63, units["high"]) else units, scale
        )

    @staticmethod
    def from_texts(texts: list[str]) -> Numbers:
        """Undo `texts`."""
        if "." not in "".join(texts):
            return Numbers.from_ints(list(map(int, texts)))
        parts = [text.partition(".") for text in texts]
        scale = max(len(fraction) for _, _, fraction in parts)
        return Numbers.from_ints(
            [int(whole + fraction.ljust(scale, "0")) for whole, _, fraction in parts], scale
        )

    @staticmethod
    def joined(parts: Sequence[Numbers]) -> Numbers:
        scale = max(part.scale for part in parts)
        if all(part.scale == scale and part.units.dtype == parts[0].units.dtype for part in parts):
            return Numbers(np.concatenate([part.units for part in parts]), scale)
        return Numbers.from_ints(
            [unit * 10 ** (scale - part.scale) for part in parts for unit in part.ints()], scale
        )

    def __len__(self) -> int:
        return len(self.units)

    def __getitem__(self, which: slice | Array) -> Numbers:
        return Numbers(self.units[which], self.scale)

    def ints(self) -> list[int]:
        if self.units.dtype == WIDE:
            return [high << 64 | low for low, high in self.units.tolist()]
        return self.units.tolist()  # type: ignore[no-any-return]

    def limbs(self) -> Array:
        """The units as a contiguous WIDE array. They must not be Python integers."""
        if self.units.dtype == WIDE:
            return np.ascontiguousarray(self.units)
        limbs = np.empty(len(self), WIDE)
        limbs["low"], limbs["high"] = self.units.view(np.uint64), self.units >> 63
        return limbs

    def texts(self) -> list[str]:
        if not self.scale:
            return list(map(str, self.ints()))
        return [decimals.text_of(unit, self.scale) for unit in self.ints()]

    def exact(self) -> Array:
        """An int64 array where that is exact, and otherwise an object array of int and Decimal."""
        if self.scale == 0 and self.units.dtype == np.int64:
            return self.units
        return np.array([decimals.join(unit, self.scale) for unit in self.ints()], dtype=object)

    def floats(self) -> Array:
        """Near values, for estimates and drawing only."""
        if self.units.dtype == object or self.scale > 300:
            return np.array([float(f"{unit}e-{self.scale}") for unit in self.ints()])
        return np.asarray(self._float_units() / 10.0**self.scale)

    def fits_times(self, factor: int) -> bool:
        """Whether the units are int64, and would still be after multiplying by this."""
        if self.units.dtype != np.int64:
            return False
        return max(int(self.units.max()), -int(self.units.min()), 1) * factor < 2**63

    def times(self, factor: decimals.Exact) -> Numbers:
        units, scale = decimals.split(factor)
        if units == 1:
            return Numbers(self.units, self.scale + scale)
        if self.fits_times(units):
            return Numbers(self.units * units, self.scale + scale)
        return Numbers.from_ints([own * units for own in self.ints()], self.scale + scale)

    def trimmed(self) -> Numbers:
        """Without the decimal places that are 0 in all of them, three at a time."""
        numbers = self
        while (
            numbers.scale >= 3
            and numbers.units.dtype == np.int64
            and not (numbers.units % 1000).any()
        ):
            numbers = Numbers(numbers.units // 1000, numbers.scale - 3)
        return numbers

    def negatives(self) -> Array:
        return np.flatnonzero((self.units["high"] if self.units.dtype == WIDE else self.units) < 0)

    def above(self, units: int) -> Array:
        """The indices of the values that are more than so many units."""
        if self.units.dtype != WIDE:
            return np.flatnonzero(self.units > units)
        high, low = self.units["high"], self.units["low"]
        return np.flatnonzero(
            (high > units >> 64) | ((high == units >> 64) & (low > units % 2**64))
        )

    def order(self) -> Array:
        """The indices that sort them, keeping equal ones in order."""
        if self.units.dtype == WIDE:
            return np.lexsort((self.units["low"], self.units["high"]))
        return np.argsort(self.units, kind="stable")

    def argmax(self) -> int:
        if self.units.dtype != WIDE:
            return int(self.units.argmax())
        top = np.flatnonzero(self.units["high"] == self.units["high"].max())
        return int(top[self.units["low"][top].argmax()])

    def peak(self) -> int:
        """The units of the largest value."""
        at = self.argmax()
        return self[at : at + 1].ints()[0]

    def total(self) -> int:
        """The units of the exact sum."""
        if self.units.dtype == object or len(self) < 200:
            return sum(self.ints())
        if self.units.dtype == WIDE:
            return (_exact_sum(self.units["high"]) << 64) + _exact_sum(self.units["low"])
        return _exact_sum(self.units)

    def _float_units(self) -> Array:
        if self.units.dtype != WIDE:
            return self.units
        # A signed low limb keeps small negative numbers from cancelling to zero.
        low = self.units["low"].view(np.int64)
        return np.asarray((self.units["high"].astype(float) + (low < 0)) * 2.0**64 + low)


def _exact_sum(words: Array) -> int:
    """Sum 64-bit words by halves, which cannot overflow, in blocks that stay in the cache."""
    blocks = (words[at : at + 65536] for at in range(0, len(words), 65536))
    return sum(
        (int((block >> 32).sum()) << 32) + int((block & 0xFFFFFFFF).sum()) for block in blocks
    )
