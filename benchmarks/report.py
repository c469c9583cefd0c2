"""Timing, and the table that every suite prints."""

import time

# What makes the run fail: a wrong answer, or something that got slower than in an earlier release.
failures = []
# A target that is missed is only reported, since most depend on the machine.
missed = []


def timed(function, *arguments):
    start = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - start


def best_of(function, runs=5, before=lambda: None):
    """The least wall time of several runs, after one to warm up. `before` is called ahead of each, untimed."""
    function()
    times = []
    for _ in range(runs):
        before()
        times.append(timed(function))
    return min(times)


def heading(title):
    print(f"\n## {title}\n")
    print("| Case | Measured | Baseline | Ratio | Target |\n|---|---|---|---|---|", flush=True)


def row(case, measured, baseline=None, unit="s", at_most=None, at_least=None, required=False):
    """Print one figure beside its baseline.

    The target applies to their ratio, or to the figure if it has none. Missing one that is `required` fails the run.
    """
    figure = measured if baseline is None else measured / baseline
    suffix = f" {unit}" if baseline is None else "×"
    target = ""
    if at_most is not None or at_least is not None:
        met = figure <= at_most if at_least is None else figure >= at_least
        target = f"≤ {at_most}{suffix}" if at_least is None else f"≥ {at_least}{suffix}"
        if not met:
            target += " FAILED" if required else " MISSED"
            (failures if required else missed).append(case)
    against = " | " if baseline is None else f"{_show(baseline, unit)} | {figure:.2f}×"
    print(f"| {case} | {_show(measured, unit)} | {against} | {target} |", flush=True)


def fail(reason):
    """Print a row that has no figure, and fail the run."""
    print(f"| {reason} | | | | FAILED |", flush=True)
    failures.append(reason)


def _show(value, unit):
    if unit == "s" and value < 1:
        value, unit = (value * 1e3, "ms") if value >= 1e-3 else (value * 1e6, "µs")
    return f"{value:,.0f} {unit}" if value >= 100 else f"{value:.3g} {unit}"
