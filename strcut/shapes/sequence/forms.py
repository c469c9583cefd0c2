"""The values of --max-span and --shares."""

from __future__ import annotations

from strcut.errors import InputError
from strcut.exact.decimals import Exact, quote
from strcut.model.amounts import SpanAmount, SpanLimit
from strcut.options.amounts import column_amount, positive
from strcut.options.declaring import Form
from strcut.options.values import listed


def _span(value: object, flag: str) -> SpanAmount:
    written = column_amount(value, flag)
    first, dots, last = (part.strip() for part in (written.column or "").partition(".."))
    if not first or (dots and not last):
        raise InputError(
            f"{flag}: {quote(value)} lacks a column. Write it like {flag} time=24h, or "
            f"{flag} start..end=500."
        )
    return SpanAmount(first, last or first, written.amount)


def _span_limit(written: SpanAmount) -> SpanLimit:
    return SpanLimit(written.first, written.last, written.amount.value)


def _shares(value: object, flag: str) -> tuple[Exact, ...]:
    """Only their ratios matter, so any one kind of unit will do."""
    written = value.split(",") if isinstance(value, str) else listed(value)
    amounts = [positive(share, flag) for share in written]
    if not amounts:
        raise InputError(f"{flag} has no shares. Write it like {flag} 3,2.")
    if len({amount.unit for amount in amounts}) > 1:
        raise InputError(f"{flag} has units that cannot be compared. Write all the shares alike.")
    return tuple(amount.value for amount in amounts)


SPAN = Form(_span, "str", "Mapping[str, Target]", settle=_span_limit)
SHARES = Form(_shares, "str | Iterable[Target]")
