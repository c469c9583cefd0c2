"""A sweep: the optimum against the target, one curve for each input."""

from __future__ import annotations

from collections import defaultdict

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from strcut.errors import InputError
from strcut.jobs.records import Result
from strcut_cli.output.tables import goal_of
from strcut_cli.plots import marks

_MOST_CURVES = 10


def draw(figure: Figure, results: list[Result]) -> None:
    first = results[0]
    goal, title = first._detail.goal, goal_of(first, with_target=False)
    measure = "count" if goal.bounded else "smallest" if goal.max_min else "largest"
    curves = defaultdict(list)
    for result in results:
        if result.state == "done":
            curves[result.name, result.source].append((float(str(result.target)), float(str(getattr(result, measure)))))
    one_goal = all(goal_of(result, with_target=False) == title for result in results)
    if not one_goal or len({result.target for result in results}) == 1 or len(curves) > _MOST_CURVES:
        raise InputError(
            f"These {len(results):,} jobs are not a sweep of one goal over at most {_MOST_CURVES} inputs. "
            f"Draw one job, such as {first.job}."
        )
    axes = figure.add_subplot()
    names = [marks.short(name or source or "", 40) for name, source in curves]
    lines = [
        axes.plot(*zip(*sorted(curve), strict=True), marker="o" if len(curve) <= 70 else None, markersize=4)[0]
        for curve in curves.values()
    ]
    quantity = measure if goal.bounded else f"{measure} {'gap' if goal.on_positions else 'sum'}"
    axes.set(xlabel=first.goal, ylabel=quantity, ylim=(0, None))
    axes.grid(color="#e8e8e8")
    (axes.yaxis if goal.bounded else axes.xaxis).set_major_locator(MaxNLocator(integer=True))
    if len(curves) > 1:
        axes.legend(lines, names)
    left_out = len(results) - sum(map(len, curves.values()))
    heading = f"{names[0]}: " * (len(curves) == 1 and bool(names[0])) + f"{quantity} against {title}"
    figure.suptitle(heading + f"\n{left_out:,} of {len(results):,} jobs have no answer" * bool(left_out))
