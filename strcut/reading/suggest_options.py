"""Why a column cannot be read, and the options that would read it.

Each cure is tried on the column, so that whatever it uncovers is named in the same message.
"""

from __future__ import annotations

import shlex
from dataclasses import replace

import numpy as np
import polars as pl

from strcut.exact.decimals import quote
from strcut.exact.numbers import Array
from strcut.options.declaring import flag_of
from strcut.reading import totals
from strcut.reading.cells import column, kinds, separators, units
from strcut.reading.cells.scaling import BadValue, Doubt
from strcut.reading.lines import lines_option
from strcut.reading.options import ReadOptions, Unreadable
from strcut.reading.table import FAULT, HEADING, LINE, Table


def read_column(
    rows: pl.DataFrame, at: int, table: Table, options: ReadOptions
) -> column.Converted:
    cells = column.convertible(rows[str(at)], table.title(at))
    broken = rows[FAULT].is_not_null().arg_true() if FAULT in rows else list[int]()
    try:
        found = column.convert(cells, table, options)
        if not len(broken):
            return found
        first = None
    except BadValue as bad:
        first = _earliest(bad, cells, table, options)
    if len(broken) and (first is None or first.index >= broken[0]):
        row, title, what, own = broken[0], None, rows[FAULT][broken[0]], table.ragged_advice
    else:
        assert first
        row, own = first.index, first.cure
        title = f"column {quote(rows[HEADING][row])}" if HEADING in rows else table.title(at)
        cell = (column.as_text(cells[row : row + 1], title)[0] or "").strip()
        what = f"{quote(cell)} {first.problem}" if cell else "the cell is empty"
    cure = _cure(rows.with_columns(cells), at, table, options) or own
    cure = (
        cure
        or f"Correct it, choose another --column, or choose the {table.unit}s to read with --lines A..B."
    )
    raise Unreadable(f"{what}. {cure}", rows[LINE][row], title)


def _earliest(first: BadValue, cells: pl.Series, table: Table, options: ReadOptions) -> BadValue:
    """Each kind of fault is looked for in turn, so one of another kind may come earlier in the file."""
    while first.index:
        try:
            column.convert(cells.head(first.index), table, options)
            break
        except Doubt:
            break
        except BadValue as bad:
            first = bad
    return first


def _cure(rows: pl.DataFrame, at: int, table: Table, options: ReadOptions) -> str | None:
    """None leaves the cure to the first fault."""
    said, flags, last = list[str](), list[str](), None
    texts = separators.tidy(column.as_text(rows[str(at)], None))
    missing = column.is_missing(texts, options).to_numpy()
    stray = _strays(texts, missing, options) | (
        rows[FAULT].is_not_null().to_numpy() if FAULT in rows else False
    )
    if 2 * stray.sum() > len(rows) + 2 or (stray | missing).all():
        return None
    words = texts.filter(stray).unique(maintain_order=True).to_list()
    if stray.sum() > 2 * len(words) and len(words) <= 3 and FAULT not in rows and not stray[-1]:
        flags += [f"--na={shlex.quote(word)}" for word in words]
        options = replace(options, na=(*options.na, *words))
    elif (left_out := _left_out(rows, at, stray, missing, table, options)).any():
        if not (choice := lines_option(rows[LINE].to_numpy(), left_out, options)):
            return None
        footer = rows[LINE].filter(left_out)[0] > rows[LINE].filter(~left_out)[-1]
        footer &= not texts.filter(stray).str.contains(kinds.WITH_COMMA).any()
        said += [
            f"The {table.unit}s from {rows[LINE].filter(left_out)[0]} on look like a footer."
        ] * footer
        flags.append(choice)
        rows = rows.filter(~left_out)
    while last is None:
        try:
            column.convert(rows[str(at)], table, options)
            break
        except BadValue as bad:
            if not bad.remedy or options.changed(bad.remedy) == options:
                last = bad
                break
            flags += [
                f"{flag_of(name)} {value}".removesuffix(" True")
                for name, value in bad.remedy.items()
            ]
            options = options.changed(bad.remedy)
    if not flags or (len(flags) == 1 and not last and not flags[0].startswith(("--lines", "--na"))):
        return None
    correct = "Use" if said or not flags[0].startswith("--lines") else "Correct it, or use"
    instead = ", in place of the --lines given" * bool(
        options.lines and flags[0].startswith("--lines")
    )
    said.append(f"{correct} {' '.join(flags)}{instead}.")
    if flags[0].startswith("--lines") and not stray.any() and len(flags) == 1:
        said.append(
            "Or are the empty cells values that are missing? Use --missing zero or --missing skip."
        )
    if last:
        place = f"{table.unit} {rows[LINE][last.index]}"
        said.append(
            f"Also, on {place}, {quote(rows[str(at)][last.index])} {last.problem}. {last.cure or 'Correct it.'}"
        )
    return " ".join(said)


def _strays(texts: pl.Series, missing: Array, options: ReadOptions) -> Array:
    """The cells that no option would read."""
    form = None if missing.all() else column.form_of(texts.filter(~missing))
    if isinstance(form, str):
        readable = texts.str.contains(kinds.TIME)
    elif form or options.mixed_sizes:
        readable = units.has_unit(texts)
    else:
        readable = (
            texts.str.contains(kinds.WITH_POINT)
            | texts.str.contains(kinds.WITH_COMMA)
            | units.flagged(texts)
        )
    return np.asarray(~readable.to_numpy() & ~missing)


def _left_out(
    rows: pl.DataFrame, at: int, stray: Array, missing: Array, table: Table, options: ReadOptions
) -> Array:
    """The stray rows, or all that is not the table: a footer with its totals, or the sections around it."""
    good = ~stray & ~missing
    end, out = int(np.flatnonzero(good)[-1]) + 1, stray.copy()
    if stray[:end].sum() > 1:
        edges = np.concatenate([[-1], np.flatnonzero(stray), [len(stray)]])
        longest = int(np.diff(edges).argmax())
        first, stop = edges[longest] + 1, edges[longest + 1]
        if (
            5 * good[first:stop].sum() >= 4 * good.sum()
            and stray[np.r_[:first, stop : len(stray)]].mean() > 0.2
        ):
            out[:first] = out[stop:] = True
            end = int(np.flatnonzero(good[:stop])[-1]) + 1
    body = end
    while 1 < body < len(rows) and totals.is_labelled(rows[body - 1], table):
        body -= 1
    empty = (
        rows[str(at)].dtype == pl.String
        and (rows[str(at)][end:].fill_null("").str.strip_chars() == "").all()
    )
    if stray[end:].any() or (
        not options.missing and (body < end or (empty and not missing[:end].any()))
    ):
        out[body:] = True
    return out
