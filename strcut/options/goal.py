"""The options that choose a goal, and those that are fields of every `Goal`."""

from __future__ import annotations

from collections.abc import Mapping

from strcut.model.goals import OBJECTIVES
from strcut.options.amounts import AMOUNT, POSITIVE_AMOUNT
from strcut.options.declarations import Heading, Option


def _target_option(help: str, metavar: str) -> Option:
    """Declare an option that chooses a goal, and takes one or more targets."""
    return Option(Heading.GOAL, help, metavar, AMOUNT, several=True)


TARGETS: Mapping[str, Option] = {
    "pieces": _target_option("Make K pieces, with the smallest sum as large as possible.", "K"),
    "merges": _target_option("Merge neighbours M times. For N values, it is --pieces N-M.", "M"),
    "at_least": _target_option("Make the most pieces that each sum to B or more.", "B"),
    "at_most": _target_option("Make the fewest pieces that each sum to B or less.", "B"),
    "select": _target_option(
        "Take the values as positions, such as times, and keep K that are as far apart as "
        "possible.",
        "K",
    ),
    "min_gap": _target_option(
        "Take the values as positions, and keep the most that are D or more apart.", "D"
    ),
    "min_snr": _target_option(
        "Group an X-ray spectrum until each group's signal is T times its noise.", "T"
    ),
}


def algorithm_option(algorithms: tuple[str, ...]) -> Option:
    """Declare --algorithm, with these choices besides auto."""
    return Option(
        Heading.MANNER,
        f"Solve by this method: {', '.join(algorithms)}. The default, auto, takes the quickest.",
        "NAME",
        choices=("auto", *algorithms),
        default="auto",
    )


def common_options(algorithms: tuple[str, ...]) -> Mapping[str, Option]:
    """Return the options that are fields of every `Goal`, by name.

    Each shape says which of these it takes. `algorithms` are the choices of --algorithm, from all
    the shapes.
    """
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
            "This is on for --pieces and --merges. With --any-order and --at-most, keep the count "
            "and make the largest sum small.",
            negatable=True,
        ),
        "reverse": Option(
            Heading.MANNER,
            "Fill the pieces from the last value backwards, so that what is left over comes first.",
            default=False,
            kinds=("at-least", "at-most", "min-gap"),
        ),
        "algorithm": algorithm_option(algorithms),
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
