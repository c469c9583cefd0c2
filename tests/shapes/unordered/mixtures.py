"""Random packing jobs that mix the options, and their optima by trying every partition."""

import itertools
import math
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import strcut
from tests.shapes.unordered.cases import POOLS


class Row(NamedTuple):
    value: Fraction
    second: Fraction
    group: int
    quantity: int


class Stock(NamedTuple):
    size: Fraction
    count: int | None
    cost: Fraction


def text(number):
    """Write a fraction of tenths or hundredths as a decimal."""
    whole, hundredths = divmod(number * 100, 100)
    return f"{whole}.{int(hundredths):02}" if hundredths else str(whole)


@dataclass
class Mixture:
    rows: list[Row]
    at_most: Fraction | None = None
    stocks: list[Stock] = field(default_factory=list)
    shares: list[Fraction] = field(default_factory=list)
    kerf: Fraction = Fraction(0)
    max_second: Fraction | None = None
    max_length: int | None = None
    multiple_of: int | None = None
    is_even: bool = False
    is_grouped: bool = False
    allows_oversize: bool = False

    def options(self):
        sizes = [
            text(size) + ("" if count is None else f"x{count}") + f"@{text(cost)}" for size, count, cost in self.stocks
        ]
        options = {
            "at_most": self.at_most and text(self.at_most),
            "bin_sizes": ",".join(sizes),
            "pieces": len(self.shares),
            "shares": ",".join(map(text, self.shares)),
            "objective": self.shares and "min-max",
            "kerf": self.kerf and text(self.kerf),
            "max_sum": self.max_second is not None and f"second={text(self.max_second)}",
            "max_length": self.max_length,
            "multiple_of": self.multiple_of,
            "even": self.is_even,
            "keep_together": self.is_grouped and "group",
            "oversize": self.allows_oversize and "alone",
            "quantity": any(row.quantity != 1 for row in self.rows) and "quantity",
        }
        return {name: value for name, value in options.items() if value}

    def solve(self, **more):
        frame = {
            "value": [text(row.value) for row in self.rows],
            "second": [text(row.second) for row in self.rows],
            "group": [f"g{row.group}" for row in self.rows],
            "quantity": [row.quantity for row in self.rows],
        }
        (result,) = strcut.solve(frame, column="value", any_order=True, **self.options(), **more)
        return result

    @property
    def copies(self):
        return [row for row in self.rows for _ in range(row.quantity)]

    def pieces_of(self, result):
        """Return the rows of each piece of a result."""
        pieces = [[] for _ in range(result.count)]
        for row, piece in zip(self.copies, result.assignment.tolist(), strict=True):
            pieces[piece].append(row)
        return pieces

    def reached(self, result):
        """Check a result's pieces, and return their score as `optimum` does."""
        pieces = self.pieces_of(result)
        assert all(map(self._may_be_a_piece, pieces)), self
        assert [Fraction(total) for total in result.sums] == list(map(_sum, pieces)), self
        if self.shares:
            return (max(_sum(piece) / share for piece, share in zip(pieces, self.shares, strict=True)),)
        if self.stocks:
            self._check_bins(pieces, result)
            return (Fraction(result.cost),)
        return self._score(pieces)

    def _check_bins(self, pieces, result):
        used = Counter((Fraction(bin.capacity), Fraction(bin.cost)) for bin in result.pieces)
        in_stock = Counter()
        for size, count, cost in self.stocks:
            in_stock[size, cost] += len(pieces) if count is None else count
        assert used <= in_stock, self
        assert sum(cost * count for (_, cost), count in used.items()) == Fraction(result.cost), self
        for piece, bin in zip(pieces, result.pieces, strict=True):
            assert self._load(piece) <= Fraction(bin.capacity), self

    def optimum(self):
        """Return the least score, or None if nothing meets the goal.

        A score is the count, the cost or the ratio, and then the largest sum if that is to be small too.
        """
        items = {}
        for index, row in enumerate(self.copies):
            items.setdefault(row.group if self.is_grouped else index, []).append(row)
        scores = map(self._score, self._partitions(list(items.values())))
        return min(filter(None, scores), default=None)

    def _partitions(self, items):
        if not items:
            yield []
            return
        item, *others = items
        for pieces in self._partitions(others):
            for index, piece in enumerate(pieces):
                if self._may_be_a_piece(piece + item):
                    yield [*pieces[:index], piece + item, *pieces[index + 1 :]]
            has_room = not self.shares or len(pieces) < len(self.shares)
            if has_room and self._may_be_a_piece(item):
                yield [*pieces, item]

    def _load(self, piece):
        return _sum(piece) + self.kerf * (len(piece) - 1)

    def _may_be_a_piece(self, piece):
        if len(piece) > (self.max_length or math.inf):
            return False
        if self.max_second is not None and sum(row.second for row in piece) > self.max_second:
            return False
        if self.shares or self._load(piece) <= (self.at_most or max(stock.size for stock in self.stocks)):
            return True
        is_one_item = len({row.group for row in piece} if self.is_grouped else piece) == 1
        return self.allows_oversize and is_one_item

    def _score(self, pieces):
        sums = list(map(_sum, pieces))
        if self.stocks:
            cost = _cheapest(tuple(sorted(map(self._load, pieces))), tuple(self.stocks))
            return None if cost == math.inf else (cost,)
        if self.shares:
            if len(pieces) != len(self.shares):
                return None
            return (min(max(map(Fraction, order, self.shares)) for order in itertools.permutations(sums)),)
        if len(pieces) % (self.multiple_of or 1):
            return None
        return (len(pieces), max(sums)) if self.is_even or self.multiple_of else (len(pieces),)


def _sum(piece):
    return sum(row.value for row in piece)


@cache
def _cheapest(loads, stocks):
    """Return the least cost of a bin for each load, by trying every size for each."""
    if not loads:
        return 0
    costs = [math.inf]
    for index, stock in enumerate(stocks):
        if stock.count != 0 and loads[-1] <= stock.size:
            fewer = stock._replace(count=stock.count and stock.count - 1)
            costs.append(stock.cost + _cheapest(loads[:-1], (*stocks[:index], fewer, *stocks[index + 1 :])))
    return min(costs)


def random_mixture(rng, n, unit=1):
    """Return a job of n copies. A `unit` above 1 makes its numbers wide, with last digits that matter."""
    step = rng.choice([1, 1, Fraction(1, 10)])

    def amount(count):
        return Fraction(count * unit + rng.randrange(1 + (unit > 1))) * step

    def sometimes(chance):
        return rng.random() < chance

    quantities = [1] * n
    if sometimes(0.3):
        quantities = [*Counter(rng.randrange(n) for _ in range(n)).values(), 0]
    pool = rng.choice(POOLS)
    sizes = [rng.choice(pool) for _ in quantities]
    job = Mixture(
        [
            Row(amount(size), amount(rng.choice([0, 1, 2, 5, 8])), rng.randrange(n), quantity)
            for size, quantity in zip(sizes, quantities, strict=True)
        ]
    )
    parts = rng.randint(1, max(2, n // 2))
    level = max(1, max(sizes) - sometimes(0.1), sum(map(math.prod, zip(sizes, quantities, strict=True))) // parts)
    job.is_grouped = sometimes(0.2)
    if sometimes(0.3):
        job.max_length = max(1, n // parts + rng.randint(0, 1))

    goal = rng.choice(["at most", "at most", "stock", "stock", "shares"])
    if goal == "shares":
        job.shares = [Fraction(rng.choice([1, 1, 2, 3, 7, 15]), rng.choice([1, 10])) for _ in range(min(parts, 4))]
        return job
    if sometimes(0.4):
        job.kerf = amount(rng.randint(1, 3)) / rng.choice([1, 10])
    if goal == "stock":
        for size in {level, *(rng.randint(1, 2 * level) for _ in range(rng.randint(0, 2)))}:
            cost = rng.choice([amount(size), Fraction(rng.randint(0, 30), 10), Fraction(math.isqrt(size))])
            job.stocks.append(Stock(amount(size), rng.choice([None, None, 0, 1, 2, parts]), cost))
        return job
    job.at_most = amount(level)
    if job.max_length is None and sometimes(0.6):
        job.max_second = amount(rng.randint(7, 16))
    job.multiple_of = rng.choice([None, None, 2, 3])
    job.is_even = sometimes(0.3)
    job.allows_oversize = sometimes(0.2)
    return job
