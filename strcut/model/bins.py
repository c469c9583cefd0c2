"""One size of --bin-sizes, in two forms: as parsed, with its unit, and as a goal holds it."""

from __future__ import annotations

from dataclasses import dataclass

from strcut.exact.decimals import Exact, show
from strcut.model.amounts import Amount


@dataclass(frozen=True)
class BinAmount:
    """A parsed SIZExCOUNT@COST, whose size still has its unit."""

    amount: Amount
    stock: int | None  # the COUNT of such bins, or None if there is no limit
    cost: Exact


@dataclass(frozen=True)
class BinSize:
    """A `BinAmount` as a goal holds it. The readers convert the values to its unit."""

    size: Exact
    stock: int | None  # how many such bins there are, or None if there is no limit
    cost: Exact

    @property
    def written(self) -> str:
        """The size in the option's syntax, without what is at its default."""
        stock = "" if self.stock is None else f"x{self.stock}"
        cost = "" if self.cost == self.size else f"@{show(self.cost)}"
        return f"{show(self.size)}{stock}{cost}"
