"""From a table to inputs: choose the columns, filter and group the rows, and say what was read."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import polars as pl

from strcut.capacity import require_batch_size
from strcut.exact import decimals
from strcut.exact.numbers import Array, Numbers
from strcut.reading.cells.column import as_text, read_column
from strcut.reading.cells.kinds import name_key
from strcut.reading.options import ReadOptions, Report, Unreadable
from strcut.reading.table import LINE, Table
from strcut.solver.inputs import Input
from strcut.words import counted

_LABEL, _GROUP = "label", "group"


def select_inputs(table: Table, name: str, options: ReadOptions, report: Report) -> list[Input]:
    roles = {
        role: table.find(wanted, flag)
        for role, wanted, flag in ((_LABEL, options.label, "--label"), (_GROUP, options.group_by, "--group-by"))
        if wanted is not None
    }
    filters = defaultdict(list)
    for wanted, text in options.filters:
        filters[table.find(wanted, "--where")].append(text)
    others = [*roles.values(), *filters]
    columns = [table.find(wanted, "--column") for wanted in options.columns] or [table.only_numeric(set(others))]
    rows = table.load(list(dict.fromkeys(columns + others)))
    if rows.is_empty():
        raise Unreadable(f"there are no {table.unit}s to read. Add some numbers, or check --lines.")
    for at, texts in filters.items():
        rows = _matching(rows, at, texts, table)
    rows = rows.with_columns(_cells(rows, at, table).alias(role) for role, at in roles.items())
    if _GROUP in roles and (blank := rows[_GROUP] == "").any():
        problem = "the cell is empty, so this row is in no group. Fill it in, or leave the row out with --lines."
        raise Unreadable(problem, rows[LINE].filter(blank)[0], table.title(roles[_GROUP]))
    inputs: list[Input] = []
    shared = list(table.remarks)
    for at in columns:
        table.remarks[:] = shared
        kept, values = read_column(rows, at, table, options)
        source = ", ".join(filter(None, [name, table.title(at)]))
        own_name = f"{name}:{table.names[at] or at + 1}" if len(columns) > 1 else name
        found = list(_groups(kept, values, source)) if _GROUP in roles else [_whole(kept, values, own_name, source)]
        if _GROUP in roles:
            lost = rows[_GROUP].n_unique() - len(found) if len(kept) < len(rows) else 0
            table.remarks.insert(0, counted(len(found), "group") + f", and {lost:,} more with no values" * bool(lost))
        report.notes.append(_summary(source, kept[LINE], values, table, options))
        named = name_key(table.names[at]) in map(name_key, options.columns)
        if not (named or options.header) and table.guessed_header and re.search(r"\s[0-9][0-9.,]*$", table.names[at]):
            report.warnings.append(
                f"{name}: {decimals.quote(table.names[at])} was taken as a header. If it is a value, correct it."
            )
        if not options.signed:
            report.warnings += _totals_among(found, table.unit)
        inputs += found
    return inputs


def _cells(rows: pl.DataFrame, at: int, table: Table) -> pl.Series:
    return as_text(rows[str(at)], table.title(at)).fill_null("").str.strip_chars()


def _matching(rows: pl.DataFrame, at: int, texts: list[str], table: Table) -> pl.DataFrame:
    """Several conditions on one column are alternatives."""
    cells = _cells(rows, at, table)
    for text in texts:
        if not (cells == text).any():
            some = ", ".join(map(decimals.quote, cells.unique(maintain_order=True).head(8)))
            problem = f"no row has {decimals.quote(text)}. Give --where the text as it is written, such as {some}."
            raise Unreadable(problem, None, table.title(at))
    kept = rows.filter(cells.is_in(texts))
    table.remarks.append(f"--where kept {len(kept):,} of {counted(len(rows), 'row')}")
    return kept


def _packed_labels() -> pl.Expr:
    return pl.col(_LABEL).str.replace_all("\0", "\ufffd", literal=True).str.join("\0").cast(pl.Binary)


def _compact(lines: Array) -> int | Array:
    return int(lines[0]) if int(lines[-1]) - int(lines[0]) == len(lines) - 1 else lines


def _whole(rows: pl.DataFrame, values: Numbers, name: str, source: str) -> Input:
    labels = rows.select(_packed_labels()).item() if _LABEL in rows else None
    return Input(values, name, source, _compact(rows[LINE].to_numpy()), labels)


def _groups(rows: pl.DataFrame, values: Numbers, source: str) -> Iterator[Input]:
    """In the order in which they first appear."""
    gathered = [pl.col("index"), _packed_labels() if _LABEL in rows else pl.lit(None).alias(_LABEL)]
    groups = rows.with_row_index().group_by(_GROUP, maintain_order=True).agg(gathered)
    require_batch_size(len(groups))
    order = groups["index"].explode().to_numpy()
    values, lines = values[order], rows[LINE].to_numpy()[order]
    ends = np.cumsum(groups["index"].list.len().to_numpy()).tolist()
    for name, labels, start, end in zip(groups[_GROUP], groups[_LABEL], [0, *ends], ends, strict=False):
        yield Input(values[start:end], name, source, _compact(lines[start:end]), labels)


def _summary(source: str, lines: pl.Series, values: Numbers, table: Table, options: ReadOptions) -> str:
    first, last = lines[0], lines[-1]
    span = f"{table.unit} {first}" if first == last else f"{table.unit}s {first}..{last}"
    total = "" if options.signed else f", total {decimals.text_of(values.total(), values.scale)}"
    remarks = f" ({'; '.join(table.remarks)})" if table.remarks else ""
    return f"Read {source}, {span}: {counted(len(values), 'value')}{total}{remarks}."


def _totals_among(inputs: list[Input], unit: str) -> Iterator[str]:
    """A value that equals the sum of the others, give or take their rounding, is likely a row of totals."""
    for given in inputs:
        values, n = given.values, len(given.values)
        if n < 4:
            continue
        at = values.argmax()
        if at not in (0, n - 1) and (n < 10 or len(inputs) > 1):
            continue
        peak = values.peak()
        rest = values.total() - peak
        if peak and abs(peak - rest) <= min(n // 2, peak // 200):
            line = given.lines + at if isinstance(given.lines, int) else given.lines[at]
            yield (
                f"{given.source} {unit} {line}: {decimals.text_of(peak, values.scale)} looks like a total of the "
                "other values, and was read as one of them. Use --lines to leave it out."
            )
