"""Conversion of a record's pieces to Python lists, and to the piece number of each value."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, pairwise

import numpy as np

from strcut.exact.decimals import from_text, show
from strcut.exact.numbers import Array
from strcut.model.answers import FLAGS
from strcut.model.goals import PieceKind
from strcut.model.inputs import Labels
from strcut.model.pieces import Chunk, Piece, PieceColumns, split_also, sums_as_text
from strcut.model.records import Record
from strcut.options.goal_options import also_sum_columns

IN_NO_PIECE = -1


def assignment(kind: PieceKind, n: int, starts: Array, members: Array | None) -> Array:
    """Return the piece number of each of `n` values, or IN_NO_PIECE for a dropped position."""
    if kind == "set":
        assert members is not None
        return members
    if kind == "point":
        pieces = np.full(n, IN_NO_PIECE)
        pieces[starts] = np.arange(len(starts))
        return pieces
    # On a ring, the values before the first start belong to the last piece.
    pieces = np.arange(-1, len(starts)) % len(starts)
    return np.repeat(pieces, np.diff(starts, prepend=0, append=n))


def assignment_as_solved(record: Record) -> Array:
    """Return the piece number of each of a job's values, or IN_NO_PIECE where it has none.

    The values are in the solver's order, which is not that of the rows if they were sorted.
    """
    if record.state != "done":
        return np.full(record.n, IN_NO_PIECE)
    starts = np.concatenate([chunk.starts for chunk in record.detail.chunks()])
    return assignment(record.goal.piece_kind, record.n, starts, record.detail.members())


def piece_columns(
    record: Record, wanted: range | None = None, max_members: int | None = None
) -> Iterator[PieceColumns]:
    """Yield a job's pieces as lists, a chunk at a time: all, or those numbered in `wanted`.

    With `max_members`, only so many members of each piece are loaded.
    """
    if wanted is None:
        wanted = range(record.count or 0)
    are_sets = record.goal.piece_kind == "set"
    every_member = Members(record) if are_sets and max_members is None else None
    packed = None if are_sets else record.detail.labels()
    labels = None if packed is None else Labels(packed)
    for numbers, chunk, first_rank in _numbered_chunks(record, wanted):
        members = every_member.of(numbers) if every_member else []
        if are_sets and max_members is not None:
            members = _first_members(record, chunk.lengths, first_rank, max_members)
        other_sums, capacities, costs = split_also(chunk.also, record.goal)
        also = zip(also_sum_columns(record.goal), map(sums_as_text, other_sums), strict=True)
        yield PieceColumns(
            numbers=numbers,
            starts=chunk.starts.tolist(),
            lengths=chunk.lengths.tolist(),
            sums=sums_as_text(chunk.sums),
            firsts=labels.take(chunk.starts) if labels else [],
            lasts=labels.take(chunk.starts + chunk.lengths - 1) if labels else [],
            flags=[] if chunk.flags is None else [FLAGS[flag] for flag in chunk.flags.tolist()],
            also=dict(also),
            members=members,
            costs=[] if costs is None else sums_as_text(costs),
            shares=list(map(show, record.goal.piece_shares[numbers.start : numbers.stop])),
            capacities=[] if capacities is None else sums_as_text(capacities),
        )


def list_pieces(record: Record) -> list[Piece]:
    """Return all of a job's pieces as the `Piece` objects that users get."""
    return [piece for columns in piece_columns(record) for piece in _as_pieces(columns)]


def _as_pieces(columns: PieceColumns) -> list[Piece]:
    """Transpose one chunk's columns into `Piece` objects."""
    labels = (columns.firsts, columns.lasts) if columns.firsts else ()
    exact_sums = map(from_text, columns.sums)
    pieces = list(map(Piece, columns.starts, columns.lengths, exact_sums, *labels))
    # A column that does not apply is empty, and leaves the attribute's default.
    for piece, flag in zip(pieces, columns.flags, strict=False):
        piece.flag = flag
    for piece, members in zip(pieces, columns.members, strict=False):
        piece.members = members
    for piece, sums in zip(pieces, zip(*columns.also.values(), strict=True), strict=False):
        piece.also = dict(zip(columns.also, map(from_text, sums), strict=True))
    for piece, cost in zip(pieces, columns.costs, strict=False):
        piece.cost = from_text(cost)
    for piece, share in zip(pieces, columns.shares, strict=False):
        piece.share = from_text(share)
    for piece, capacity in zip(pieces, columns.capacities, strict=False):
        piece.capacity = from_text(capacity)
    return pieces


def member_ranks(record: Record, piece: int) -> range:
    """Return the ranks of one piece's members, among all values in the order of their pieces."""
    ((_, chunk, first_rank),) = _numbered_chunks(record, range(piece, piece + 1))
    return range(first_rank, first_rank + int(chunk.lengths[0]))


def _first_members(record: Record, lengths: Array, first_rank: int, limit: int) -> list[list[str]]:
    """Return up to `limit` labels, or else indices, for each of some consecutive pieces."""
    starts = (first_rank + np.cumsum(lengths) - lengths).tolist()
    counts = np.minimum(lengths, limit).tolist()
    ranks = [
        start + step for start, count in zip(starts, counts, strict=True) for step in range(count)
    ]
    indices = record.detail.members_at(ranks)
    ids = iter(record.detail.labels_at(indices) or map(str, indices))
    return [list(islice(ids, count)) for count in counts]


def _numbered_chunks(record: Record, wanted: range) -> Iterator[tuple[range, Chunk, int]]:
    """Yield the chunks that hold the wanted pieces, trimmed to them.

    Each comes with its pieces' numbers, and the number of values in all the pieces before it.
    """
    first = 0
    values_before = 0
    for chunk in record.detail.chunks():
        stop = first + len(chunk.starts)
        numbers = range(max(first, wanted.start), min(stop, wanted.stop))
        if len(numbers) == len(chunk.starts):
            yield numbers, chunk, values_before
        elif numbers:
            skipped = numbers.start - first
            part = chunk.part(skipped, numbers.stop - first)
            yield numbers, part, values_before + int(chunk.lengths[:skipped].sum())
        if stop >= wanted.stop:
            return
        first = stop
        values_before += int(chunk.lengths.sum())


class Members:
    """An index from pieces to their members, for a job whose pieces are sets."""

    def __init__(self, record: Record) -> None:
        packed = record.detail.labels()
        self._labels = None if packed is None else Labels(packed)
        pieces = assignment_as_solved(record)
        self._by_piece = np.argsort(pieces, kind="stable")
        self._starts = np.searchsorted(pieces[self._by_piece], np.arange((record.count or 0) + 1))

    def of(self, numbers: range) -> list[list[str]]:
        """Return the labels in each of these pieces, or the indices if there are no labels."""
        starts = self._starts[numbers.start : numbers.stop + 1]
        indices = self._by_piece[starts[0] : starts[-1]]
        ids = self._labels.take(indices) if self._labels else list(map(str, indices.tolist()))
        return [ids[start:end] for start, end in pairwise((starts - starts[0]).tolist())]
