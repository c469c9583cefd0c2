"""`21,5 22,700` may be two pairs, as lists of peaks are written, or two numbers with decimal commas."""

from __future__ import annotations

import re
from itertools import pairwise

import polars as pl

from strcut.reading.options import ReadOptions, Unreadable
from strcut.reading.table import LINE, Table

_PAIR = r"[-+]?[0-9][0-9.]*,[-+]?[0-9][0-9.]*"
_LINE = re.compile(rf"\s*{_PAIR}(?:\s+{_PAIR})*\s*")


def holds_pairs(sample: list[tuple[int, str]], options: ReadOptions) -> bool:
    """Refuses where that cannot be told. --delimiter , says that it does."""
    paired = [(line, text.split()) for line, text in sample if _LINE.fullmatch(text)]
    others = [text for _, text in sample if not _LINE.fullmatch(text)]
    if (
        not paired
        or len(paired[0][1]) < 2
        or any(re.match(r"\s*[-+]?[0-9]", text) for text in others)
    ):
        return False
    if options.separator or options.decimal_mark:
        return options.separator == ","
    cells = [cell.split(",") for _, row in paired for cell in row]
    headed = any(len(text.split()) == len(paired[0][1]) for text in others)
    if (
        headed
        or any("\t" in text for _, text in sample)
        or any(re.match("0[0-9]", after) for _, after in cells)
    ):
        return False
    firsts = [(len(before), before) for before, _ in cells]
    in_order = all(a < b for a, b in pairwise(firsts)) or all(a > b for a, b in pairwise(firsts))
    if len({len(after) for _, after in cells}) == 1 and not in_order:
        return False  # a fixed number of places, and no axis
    problem = f'"{" ".join(paired[0][1][:2])}" could be pairs, or numbers with decimal commas.'
    raise Unreadable(
        f"{problem} Use --delimiter , for pairs, or --decimal , for numbers.", paired[0][0]
    )


def table_of(words: pl.DataFrame, remarks: list[str]) -> Table:
    """`words` has each pair in column 0."""
    for line, word in (
        words.filter(~pl.col("0").str.contains(f"^{_PAIR}$")).select(LINE, "0").head(1).iter_rows()
    ):
        raise Unreadable(
            f'"{word[:60]}" is not a pair. Correct it, or use --lines ..{line - 1}.', line
        )
    halves = pl.col("0").str.split_exact(",", 1).struct.rename_fields(["0", "1"])
    rows = words.select(LINE, halves.struct.unnest())
    return Table(
        ["", ""],
        [0, 1],
        lambda columns: rows.select(LINE, *map(str, columns)),
        remarks=[*remarks, "pairs"],
    )
