"""What is wasted of each bin, as columns of a table."""

from strcut.display.terminal import RIGHT
from strcut.exact.decimals import add, from_text, product, show
from strcut.shapes.contract.view import TableColumns
from strcut.shapes.unordered.goal import UnorderedGoal


def waste_columns(
    goal: UnorderedGoal, capacities: list[str], sums: list[str], lengths: list[int]
) -> TableColumns:
    """Return each bin's capacity, and its waste: the capacity less the sum.

    Under --kerf, the offcut is what is left of the waste once every member has been cut off.
    `capacities` is empty if every bin has the capacity of --at-most. `lengths` has each bin's
    number of members.
    """
    sizes = list(map(from_text, capacities)) or [goal.target] * len(sums)
    # A piece that --oversize allows wastes nothing.
    wastes = [
        max(0, add(size, product(from_text(total), -1)))
        for size, total in zip(sizes, sums, strict=True)
    ]
    columns = {f"{RIGHT}capacity": capacities, f"{RIGHT}waste": list(map(show, wastes))}
    if goal.kerf:
        kerf_losses = (product(goal.kerf, -length) for length in lengths)
        columns[f"{RIGHT}offcut"] = [show(max(0, left)) for left in map(add, wastes, kerf_losses)]
    return columns
