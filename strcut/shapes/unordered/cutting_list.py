"""The cutting list of a packing: each distinct way to fill a bin, once, with its number."""

from __future__ import annotations

from collections import Counter

import numpy as np

from strcut.display.terminal import RIGHT
from strcut.exact.numbers import Array, Numbers
from strcut.model.answers import FLAGS
from strcut.model.inputs import Input, Labels
from strcut.model.pieces import split_also, sums_as_text
from strcut.model.records import Record
from strcut.options.goal_options import also_sum_columns
from strcut.shapes.contract.view import TableColumns, as_cells
from strcut.shapes.unordered.goal import UnorderedGoal
from strcut.shapes.unordered.waste import waste_columns

_MAX_VALUES = 2_000_000  # past this, comparing the bins would take longer than packing them
_MAX_ROWS = 20_000  # of the cutting list
_MAX_KINDS_LISTED = 30  # in one bin


def cutting_list(record: Record, goal: UnorderedGoal) -> TableColumns | None:
    """Return a row for each set of identical bins, or None if a row for each piece would be better.

    Bins are identical if they have one capacity and cost, and members with the same values, labels
    and amounts in other columns.
    """
    if record.n > _MAX_VALUES:
        return None
    data = record.detail.input()
    members = record.detail.members()
    assert members is not None
    chunks = list(record.detail.chunks())
    by_column = zip(*(chunk.also for chunk in chunks), strict=True)
    also = [[text for part in parts for text in sums_as_text(part)] for parts in by_column]
    other_sums, capacities, costs = split_also(also, goal)

    kinds = _kinds_of_rows(data)
    bin_columns = [capacities, costs] if capacities and costs else []
    firsts, counts = _identical_bins(members, kinds, bin_columns)
    if len(firsts) > _MAX_ROWS or not (goal.is_for_cutting or counts.max() > 1):
        return None

    def of_firsts(cells: list[str] | None) -> list[str]:
        """Keep the cell of the first piece in each set of identical bins."""
        return [cells[piece] for piece in firsts.tolist()] if cells else []

    lengths = np.concatenate([chunk.lengths for chunk in chunks])
    sums = of_firsts([text for chunk in chunks for text in sums_as_text(chunk.sums)])
    flags = [
        FLAGS[flag] or ""
        for chunk in chunks
        if chunk.flags is not None
        for flag in chunk.flags.tolist()
    ]
    rows_of_firsts = np.flatnonzero(np.isin(members, firsts))
    rows_of_firsts = rows_of_firsts[np.argsort(members[rows_of_firsts], kind="stable")]
    each_bin = np.split(rows_of_firsts, np.cumsum(lengths[firsts])[:-1])
    labels = None if data.labels is None else Labels(data.labels)
    waste = waste_columns(goal, of_firsts(capacities), sums, lengths[firsts].tolist())
    return {
        f"{RIGHT}bins": as_cells(counts.tolist()),
        f"{RIGHT}capacity": waste.pop(f"{RIGHT}capacity"),
        "contents": [_contents(rows, data.values, labels) for rows in each_bin],
        f"{RIGHT}sum": sums,
        **{
            f"{RIGHT}sum of {name}": of_firsts(cells)
            for name, cells in zip(also_sum_columns(goal), other_sums, strict=True)
        },
        **waste,
        f"{RIGHT}cost": of_firsts(costs),
        "flag": of_firsts(flags),
    }


def _kinds_of_rows(data: Input) -> Array:
    """Number the rows so that two are equal only if their values, labels and columns are."""
    columns = [data.values, *map(data.raw_numbers, data.columns)]
    keys = [one.units if one.is_int64 else _numbered(one.ints()) for one in columns]
    if data.labels is not None:
        keys.append(_numbered(data.labels.split(b"\0")))
    kinds = np.zeros(len(data.values), np.int64)
    for key in keys:
        distinct, ranks = np.unique(key, return_inverse=True)
        if kinds.any():
            # Each pair of a kind so far and a rank under this key becomes a kind of its own.
            _, kinds = np.unique(kinds * len(distinct) + ranks, return_inverse=True)
        else:
            kinds = ranks
    return kinds


def _numbered(keys: list[int] | list[bytes] | list[str]) -> Array:
    """Give equal keys equal numbers."""
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])


def _identical_bins(members: Array, kinds: Array, of_bins: list[list[str]]) -> tuple[Array, Array]:
    """Return the first piece of each set of identical bins, in order, and how many each set has.

    A bin is known by the sum of a random 64-bit word for each member's kind. Two that differ have
    about one chance in 10^19 to be taken for the same.

    Args:
        members: Each row's piece.
        kinds: Each row's number from `_kinds_of_rows`.
        of_bins: Columns with a cell for each piece, in which identical bins must also agree.
    """
    words = np.random.default_rng(0).bit_generator.random_raw
    hashes = np.zeros(int(members.max()) + 1, np.uint64)
    np.add.at(hashes, members, words(int(kinds.max()) + 1)[kinds])
    for cells in of_bins:
        numbers = _numbered(cells)
        hashes += words(int(numbers.max()) + 1)[numbers]
    _, firsts, counts = np.unique(hashes, return_index=True, return_counts=True)
    in_order = np.argsort(firsts)
    return firsts[in_order], counts[in_order]


def _contents(rows: Array, values: Numbers, labels: Labels | None) -> str:
    """Describe the members of one bin from the largest down, as in "2 x 700 (leg), 450 (rail)"."""
    rows = rows[values[rows].order()[::-1]]
    names = values[rows].texts()
    if labels is not None:
        names = [
            f"{value} ({label})" for value, label in zip(names, labels.take(rows), strict=True)
        ]
    parts = [name if count == 1 else f"{count} x {name}" for name, count in Counter(names).items()]
    if len(parts) > _MAX_KINDS_LISTED:
        parts[_MAX_KINDS_LISTED:] = ["..."]
    return ", ".join(parts)
