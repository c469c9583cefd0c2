"""Draws each piece as a stack of its members, beside the line that bounds them."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from strcut.exact.numbers import Array
from strcut.model.inputs import Labels
from strcut.model.pieces import split_also, sums_as_text
from strcut.model.records import Record
from strcut.shapes.contract import labels, marks
from strcut.shapes.unordered.goal import UnorderedGoal

_HALF_WIDTH = 0.4  # of a stack
_MIN_HEIGHT_DRAWN = 0.004  # of the tallest stack. Thinner members are drawn as one block
_MIN_HEIGHT_NAMED = 0.04  # for each line of text
_MIN_LETTERS_NAMED = 6  # across a stack
_ROOM_FOR_BOUND = 1.04


def draw(figure: Figure, record: Record, goal: UnorderedGoal) -> None:
    """Draw a chart of the sum of each piece of a job."""
    axes = figure.add_subplot()
    _, sums = marks.starts_and_sums(record)
    if len(sums) > marks.MAX_MARKS:
        marks.draw_outline(axes, sums)
    else:
        _draw_stacks(axes, record, sums, with_values=goal.is_for_cutting)
    marks.mark_flagged(axes, sums, marks.flags_of(record))
    capacities = _own_capacities(record, goal, sums)
    if capacities is None:
        marks.draw_bound(axes, record)
    else:
        _draw_capacities(
            axes, capacities, "capacity" if goal.bin_sizes else "share, at the largest ratio"
        )
    if capacities is None and not goal.bounded and not record.optimal:
        height = marks.to_float(record.bound or 0)
        axes.axhline(height, color="black", linestyle=":", label=f"bound {height:.10g}")
    marks.set_integer_ticks(axes)
    axes.set(xlabel="piece", ylabel="sum")
    marks.legend_above(axes)


def _own_capacities(record: Record, goal: UnorderedGoal, sums: Array) -> Array | None:
    """Return each piece's capacity, or what its share would allow it. None if there is one."""
    if goal.shares:
        shares = np.array(list(map(marks.to_float, goal.shares))).clip(min=1 / marks.MAX_DRAWABLE)
        return marks.drawable(shares * marks.drawable(sums / shares).max())
    if goal.bin_sizes is None:
        return None
    columns = (split_also(chunk.also, goal)[1] or [] for chunk in record.detail.chunks())
    return marks.drawable(np.concatenate([np.array(sums_as_text(one), float) for one in columns]))


def _draw_capacities(axes: Axes, capacities: Array, label: str) -> None:
    """Outline each piece's own capacity, so that the room above its stack shows."""
    pieces = np.arange(len(capacities))
    if len(capacities) <= marks.MAX_MARKS:
        axes.bar(
            pieces, capacities, 2 * _HALF_WIDTH, fill=False, edgecolor=marks.ACCENT, label=label
        )
    else:
        bins = marks.binned(capacities)
        axes.stairs(bins.mean, bins.edges, baseline=None, color=marks.ACCENT, label=label)
    axes.set_ylim(0, _ROOM_FOR_BOUND * capacities.max() or 1)


def _draw_stacks(axes: Axes, record: Record, sums: Array, with_values: bool) -> None:
    """Draw a bar for each piece, divided into its items, with their labels where they fit.

    `with_values` also writes each item's value on it.
    """
    data = record.detail.input()
    pieces = record.detail.members()
    assert pieces is not None
    heights = marks.drawable(data.values.floats())
    rows = np.arange(len(pieces))
    if data.together_keys is not None:
        _, rows, groups = np.unique(data.together_keys, return_index=True, return_inverse=True)
        heights = np.bincount(groups, heights)

    # Each stack is first drawn whole, so that what shows above its blocks is its thin members.
    tallest = sums.max()
    shown = np.flatnonzero(heights > _MIN_HEIGHT_DRAWN * tallest)
    has_thin = np.count_nonzero(heights) > len(shown)
    label = "small members" if has_thin else None
    axes.bar(np.arange(len(sums)), sums, 2 * _HALF_WIDTH, color=marks.GREY, label=label)

    shown = shown[np.lexsort((-heights[shown], pieces[rows[shown]]))]
    rows = rows[shown]
    heights = heights[shown]
    stacks = pieces[rows]
    below = np.cumsum(heights) - heights
    bottoms = below - below[np.searchsorted(stacks, stacks)]
    _draw_blocks(axes, stacks, bottoms, bottoms + heights)
    axes.set_ylim(0, _ROOM_FOR_BOUND * max(tallest, _highest_line(record)) or 1)

    letters = labels.letters_across(axes.figure) // len(sums)
    if letters < _MIN_LETTERS_NAMED:
        return
    with_values = with_values and data.together_keys is None
    lines_each = (data.labels is not None) + with_values
    if not lines_each:
        return
    named = np.flatnonzero(heights >= lines_each * _MIN_HEIGHT_NAMED * tallest)
    captions = []
    if data.labels is not None:
        captions.append(labels.shortened(Labels(data.labels).take(rows[named]), letters))
    if with_values:
        captions.append(labels.shortened(data.values[rows[named]].texts(), letters))
    middles = (bottoms + heights / 2)[named]
    for stack, middle, *lines in zip(stacks[named], middles, *captions, strict=True):
        axes.text(
            stack, middle, "\n".join(lines), ha="center", va="center", fontsize=7, clip_on=True
        )


def _draw_blocks(axes: Axes, stacks: Array, bottoms: Array, tops: Array) -> None:
    """Draw a rectangle for each item, given its piece and the heights of its bottom and top."""
    left = stacks - _HALF_WIDTH
    right = stacks + _HALF_WIDTH
    corners = np.array([[left, bottoms], [right, bottoms], [right, tops], [left, tops]])
    blocks = PolyCollection(
        list(corners.transpose(2, 0, 1)), facecolors=marks.LIGHT, edgecolors="white", linewidths=0.6
    )
    axes.add_collection(blocks)


def _highest_line(record: Record) -> float:
    """Return the height of the line that marks the target or the bound."""
    return marks.to_float(record.goal.target if record.goal.bounded else record.bound or 0)
