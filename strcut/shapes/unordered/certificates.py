"""The stored proof of a bound, which the algorithms write and the checker reads.

A bound is true if the next better answer is impossible. A certificate names the argument that
shows so, with the numbers that it needs. Its sizes are in multiples of the greatest common divisor
of the items. Where the total or the largest item is proof enough, there is no certificate.
"""

from __future__ import annotations

import json
from typing import Literal, NamedTuple

Rule = Literal[
    "rounded sizes",
    "rounded lengths",
    "large sizes",
    "large lengths",
    "crowding",
    "company",
    "total",
    "fewest items",
    "prices",
    "every way",
    "search",
]

# So few items are searched to the end whatever the effort, and the checker tries every way too.
MAX_ITEMS_ENUMERATED = 12


class Certificate(NamedTuple):
    """The name of a rule that proves a bound, and its parameters. The field names are stored.

    docs/any-order.md states the argument of each rule.
    """

    rule: Rule
    largest: int = 0  # how many of the largest items the argument is about
    threshold: int = 0  # an item under it counts for nothing
    parts: int = 0  # items are rounded to so many parts of a piece. 0 leaves them as they are
    divisor: int = 1  # sizes are divided by it before they are priced
    prices: tuple[tuple[int, int, int], ...] = ()  # a size, a length and their price
    question: tuple[int, ...] = ()  # what a search refuted: each number of bins and their capacity
    slope: int = 0  # an item counts for at most so many times its part of the other capacity
    length_divisor: int = 1  # likewise for lengths, which are also the amounts of --max-sum
    # Under --bin-sizes, a proof may have a case for each range of counts. They are listed in
    # pre-order. (size, count) splits into "so many of that size or fewer" and "more", and (i,) is
    # a case that the i-th list of prices settles. The first list is that in `prices`.
    cases: tuple[tuple[int, ...], ...] = ()
    more_prices: tuple[tuple[int, ...], ...] = ()  # each in the order of `prices`

    def as_text(self) -> str:
        """Return the certificate as compact JSON, without the fields that have their defaults."""
        defaults = self._field_defaults
        fields = {
            name: value for name, value in self._asdict().items() if value != defaults.get(name)
        }
        return json.dumps(fields, separators=(",", ":"))


def is_by_search(text: str | None) -> bool:
    """Return whether a stored certificate has the rule "search", without parsing it.

    It relies on `as_text` writing the rule first.
    """
    return text is not None and text.startswith('{"rule":"search"')


def read_certificate(text: str) -> Certificate:
    """Parse a stored certificate. Raise ValueError for text that `as_text` could not write."""
    try:
        found = Certificate(**json.loads(text))
        prices = tuple((size, length, price) for size, length, price in found.prices)
        question = tuple(found.question)
        cases = tuple(map(tuple, found.cases))
        more_prices = tuple(map(tuple, found.more_prices))
    except TypeError:
        raise ValueError("it is not a certificate") from None
    numbers = [
        found.largest,
        found.threshold,
        found.parts,
        found.slope,
        found.divisor,
        found.length_divisor,
        *question,
    ]
    numbers += [number for entry in prices + cases + more_prices for number in entry]
    are_whole = all(type(number) is int and number >= 0 for number in numbers)
    if not (are_whole and found.divisor and found.length_divisor):
        raise ValueError("a number in it is out of range")
    return found._replace(prices=prices, question=question, cases=cases, more_prices=more_prices)
