"""The most pieces that reach the floors: start from spanning trees, regrow, squeeze, and tidy."""

from __future__ import annotations

import numpy as np

from strcut.exact.numbers import Array
from strcut.shapes.graph.algorithms.bounds import Parts
from strcut.shapes.graph.algorithms.search.board import Board, cooling

_ASIDE, _FREE = -1, -2
_SQUEEZABLE = 8  # vertices to a piece, on average
_STAGES = 400


def search(board: Board, parts: Parts, most: Array, work: int, tidying: int) -> Array:
    """Each vertex's piece. One in a component that holds none is negative."""
    part, floor = parts.graph.components, int(board.scaled.floors[0])
    light = np.minimum(board.weights, floor)[~parts.heavy & (most > 0)[part]]
    mean = max(1.0, light.sum() / max(1, len(light)))

    def room() -> Array:
        left = most - np.bincount(board.part_of_pieces(part), minlength=len(most))
        left[part[parts.heavy]] = 0
        return np.asarray(left)

    def regrow(share: int) -> None:
        left = room()
        board.gain(part, left, int(left.sum()), floor, share, (0.25 * mean, 0.05 * mean))

    labels = parts.forest.labels(parts.tops)
    board.load(np.where(parts.heavy, _ASIDE, np.where(labels < 0, _FREE, labels)))
    for _ in range(3):
        if (left := room()).any():
            forest = board.spanning_forest(parts.graph, board.labels)
            labels = forest.labels(
                forest.most_pieces(list(board.scaled.weights.T), board.scaled.floors.tolist())
            )
            again = (left > 0) & (
                np.bincount(part, np.isin(np.arange(len(part)), _firsts(labels))) >= most - left
            )
            board.load(
                np.where(again[part], np.where(labels < 0, _FREE, labels + len(part)), board.labels)
            )
    squeezable = np.bincount(part) >= _SQUEEZABLE * np.maximum(most, 1)
    regrow(2 * work if (room() * squeezable).any() else 3 * work)
    if (room() * squeezable).any():
        _squeeze(board, part, room() * squeezable, mean, 3 * work)
    labels = board.labels
    labels[parts.heavy] = len(board.pieces) + np.arange(np.count_nonzero(parts.heavy))
    board.load(labels)
    board.join_free()
    labels = board.labels
    if len(board.pieces) > 1:
        # Under a cap, or spare weight would gather in one giant.
        grown = np.bincount(labels[~parts.heavy & (labels >= 0)], minlength=len(board.pieces)) > 0
        grown[labels[parts.heavy]] = False
        board.load(np.where(labels < 0, _ASIDE, labels))
        board.tidy(
            floor,
            int(board.pieces["sum"][grown].max(initial=2 * floor if not grown.any() else 0)),
            tidying,
        )
    return board.labels


def _firsts(labels: Array) -> Array:
    found, at = np.unique(labels, return_index=True)
    return at[found >= 0]


def _squeeze(board: Board, part: Array, room: Array, mean: float, work: int) -> None:
    """Splits the heaviest pieces, and anneals until all are enough again. Where that fails, fewer are split."""
    floor, share = int(board.scaled.floors[0]), work // 4
    board.join_free()
    batch = (room + 1) // 2
    while work > 0 and (batch := np.minimum(batch, room)).any():
        before = board.labels
        board.load(_split(board, part, batch))
        board.pieces["low"] = floor
        board.start_annealing()
        for price in cooling(0.1, 1000, _STAGES):
            board.anneal(share // _STAGES + 1, 0.8, price, mean, 0.3)
            work -= share // _STAGES + 1
            if not (short := board.short).any():
                break
            board.pieces["pull"][short] *= 1.1
        failed = np.zeros(len(room), bool)
        failed[board.part_of_pieces(part)[board.short]] = True
        board.load(
            np.where(failed[part], before, np.where(before < 0, before, board.labels + len(part)))
        )
        room, batch = room - batch * ~failed, np.where(failed, (batch + 1) // 2, batch)


def _split(board: Board, part: Array, batch: Array) -> Array:
    """Labels with the `batch` heaviest pieces of each part cut in two."""
    labels, owner = board.labels, board.part_of_pieces(part)
    order = np.lexsort((-board.pieces["sum"], owner))
    rank = np.arange(len(order)) - np.searchsorted(owner[order], owner[order])
    vertices = np.flatnonzero(np.isin(labels, order[rank < batch[owner[order]]]))
    forest = board.spanning_forest(board.graph.induced(vertices).within(labels[vertices]))
    labels[vertices] = len(board.pieces) + forest.halves(board.weights[vertices])
    return labels
