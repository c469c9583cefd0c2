"""The goals, and the options that are fields of every `Goal`."""

from __future__ import annotations

from collections.abc import Mapping

from strcut.model.goals import OBJECTIVES
from strcut.options.amounts import AMOUNT, POSITIVE_AMOUNT
from strcut.options.declaring import Heading, Option


def _goal(help: str, metavar: str) -> Option:
    return Option(Heading.GOAL, help, metavar, AMOUNT, several=True)


TARGETS: Mapping[str, Option] = {
    "pieces": _goal("Make K pieces, with the smallest sum as large as possible.", "K"),
    "merges": _goal("Make M fewer pieces than there are values, as --pieces would.", "M"),
    "at_least": _goal("Make the most pieces that each sum to B or more.", "B"),
    "at_most": _goal("Make the fewest pieces that each sum to B or less.", "B"),
    "select": _goal(
        "Take the values as positions, such as times, and keep K that are as far apart as "
        "possible.",
        "K",
    ),
    "min_gap": _goal(
        "Take the values as positions, and keep the most that are D or more apart.", "D"
    ),
    "min_snr": _goal(
        "Group an X-ray spectrum until each group's signal is T times its noise.", "T"
    ),
}


def common_options(algorithms: tuple[str, ...]) -> Mapping[str, Option]:
    """Each shape says which of these it takes. `algorithms` are those of all the shapes."""
    return {
        "objective": Option(
            Heading.MANNER,
            "With --pieces or --merges, max-min makes the smallest sum as large as possible, and "
            "is the default. min-max makes the largest as small as possible, which suits shards of "
            "work. least-variance brings all the sums as near their mean as possible.",
            "NAME",
            choices=OBJECTIVES,
        ),
        "even": Option(
            Heading.MANNER,
            "Of the optimal cuts, take one whose smallest and largest sums are closest. "
            "This is on for --pieces and --merges.",
            negatable=True,
        ),
        "reverse": Option(
            Heading.MANNER,
            "Fill the pieces from the last value backwards, so that any slack is at the start.",
            default=False,
            kinds=("at-least", "at-most", "min-gap"),
        ),
        "algorithm": Option(
            Heading.MANNER,
            f"Solve by this method: {', '.join(algorithms)}. The default, auto, takes the "
            "quickest.",
            "NAME",
            choices=("auto", *algorithms),
            default="auto",
        ),
        "cyclic": Option(
            Heading.MANNER,
            "Take the values as a ring, in which the last is beside the first.",
            default=False,
        ),
        "circumference": Option(
            Heading.MANNER,
            "Take the positions as lying on a circle of this length.",
            "L",
            POSITIVE_AMOUNT,
            instead="For a ring of values, use --cyclic.",
        ),
    }
