"""Decimal commas and thousands separators. A column is read one way throughout, and only on evidence."""

from __future__ import annotations

import polars as pl

from strcut.reading.cells import kinds
from strcut.reading.cells.scaling import BadValue, Doubt
from strcut.reading.table import Table

_GROUPED_BY_POINT = r"^[+-]?[1-9][0-9]{0,2}(?:\.[0-9]{3})?$|^0$"


def may_hide_thousands(texts: pl.Series, table: Table, mark: str | None) -> bool:
    """Whether a column that reads as plain numbers might still mean 1234 by 1.234."""
    if mark or table.delimiter in (None, ","):
        return mark == ","
    return all(
        some.str.strip_chars().str.contains(_GROUPED_BY_POINT).all()
        for some in (texts.head(100), texts)
    )


def tidy(texts: pl.Series) -> pl.Series:
    texts = texts.fill_null("").str.strip_chars()
    if (texts.str.len_bytes() == texts.str.len_chars()).all():
        return texts
    return texts.str.replace_many(kinds.LOOK_ALIKES).str.strip_chars()


def to_plain(texts: pl.Series, table: Table, mark: str | None, remarks: list[str]) -> pl.Series:
    """Rewrite tidy cells with a decimal point and no grouping. `mark` is the user's word on the decimal mark."""
    point, comma = texts.str.contains(kinds.WITH_POINT), texts.str.contains(kinds.WITH_COMMA)
    if (neither := ~(point | comma)).any():
        at = neither.arg_true()[0]
        raise BadValue(
            at,
            "is not finite"
            if texts[at].lower().lstrip("+-") in ("inf", "infinity")
            else "is not a number",
        )
    chosen = mark or _detect(texts, point, comma, table)
    fits, name = (point, "point") if chosen == "." else (comma, "comma")
    if not fits.all():
        why = f"--decimal {mark}" if mark else "the rest of the column"
        raise Doubt((~fits).arg_true()[0], f"does not have the decimal {name} of {why}")
    grouping = "," if chosen == "." else "."
    if chosen == "," and texts.str.contains(",", literal=True).any():
        remarks.append("decimal commas")
    if texts.str.contains_any([grouping, " ", "'"]).any():
        remarks.append("thousands separators")
    return texts.str.replace_many({grouping: "", " ": "", "'": "", chosen: "."})


def _detect(texts: pl.Series, point: pl.Series, comma: pl.Series, table: Table) -> str:
    only_point, only_comma = (point & ~comma).sum(), (comma & ~point).sum()
    dotted = texts.str.contains(".", literal=True)
    if table.delimiter is None and (dotted & point).any():
        return "."
    if only_point or only_comma:
        return "." if only_point >= only_comma else ","
    commas = texts.str.contains(",", literal=True)
    marked = dotted | commas
    if not marked.any() or (table.delimiter == "," and not commas.any()):
        return "."
    if table.decimal_mark and not (commas.any() and dotted.any()):
        return table.decimal_mark
    # A format with three decimals would write 5 as 5.000, and one without would write 1.230 as 1.23.
    grouped = (marked & texts.str.ends_with("0")).any() and (~marked & (texts != "0")).any()
    if not commas.any() and table.delimiter != ";" and not grouped:
        return "."
    if not dotted.any() and table.delimiter == "," and grouped:
        return "."
    at = (commas if commas.any() else dotted).arg_true()[0]
    whole, fraction = texts[at].replace(",", "").replace(".", ""), texts[at].replace(",", ".")
    grouping, decimal = (".", ",") if commas.any() else (",", ".")
    raise Doubt(
        at,
        f"could be {whole} or {fraction}",
        f"Use --decimal {grouping} for the first, --decimal {decimal} for the second.",
    )
