"""Random jobs of values in no order, and their optima by a search that shares no code with the product."""

import math
from dataclasses import dataclass, field

import strcut
from strcut.results import record_of


@dataclass
class Case:
    values: list[int]
    goal: dict
    groups: list[int] | None = None
    limits: dict = field(default_factory=dict)

    def solve(self, **more):
        frame = {"value": list(map(str, self.values))}
        options = {"column": "value", **self.goal, **self.limits, **more}
        if self.groups is not None:
            frame["group"] = [f"g{group}" for group in self.groups]
            options["keep_together"] = "group"
        (result,) = strcut.solve(frame, any_order=True, **options)
        return result

    def reached(self, result):
        if "pieces" not in self.goal:
            return result.count
        return record_of(result).optimised_sum

    @property
    def maximises(self):
        return "at_least" in self.goal or self.goal.get("objective") == "max-min"

    def items(self):
        """Each is a size and a number of rows."""
        members = {}
        for key, value in zip(self.groups or range(len(self.values)), self.values, strict=True):
            members.setdefault(key, []).append(value)
        return [(sum(values), len(values)) for values in members.values()]

    def optimum(self):
        """None if nothing meets the goal."""
        items = self.items()
        loads = [0]
        rows = [0]
        for size, length in items:
            loads += [load + size for load in loads]
            rows += [held + length for held in rows]
        most_rows = self.limits.get("max_length", math.inf)

        # For each subset, and each number of pieces that it can make, the best worst sum.
        best = [{0: None}] + [{} for _ in loads[1:]]
        for subset in range(1, len(loads)):
            for piece in parts_with_the_lowest_of(subset):
                if rows[piece] <= most_rows and self._may_be_a_piece(piece, loads[piece]):
                    for count, worst in best[subset ^ piece].items():
                        self._keep_better(best[subset], count + 1, worst, loads[piece])
        whole = best[-1]
        if "pieces" in self.goal:
            return whole.get(self.goal["pieces"])
        return (max if self.maximises else min)(whole, default=None)

    def _may_be_a_piece(self, piece, load):
        if "at_least" in self.goal:
            return load >= self.goal["at_least"]
        if "at_most" in self.goal:
            is_alone = piece.bit_count() == 1 and "oversize" in self.limits
            return load <= self.goal["at_most"] or is_alone
        return True

    def _keep_better(self, by_count, count, worst, load):
        better, worse = (max, min) if self.maximises else (min, max)
        worst = load if worst is None else worse(worst, load)
        by_count[count] = better(by_count.get(count, worst), worst)


def parts_with_the_lowest_of(subset):
    lowest = subset & -subset
    others = subset ^ lowest
    part = others
    while part:
        yield part | lowest
        part = (part - 1) & others
    yield lowest


POOLS = [[0, 0, 1, 5], range(10), range(20, 50), range(1000), [1, 2, 3, 40, 41]]


def random_case(rng, n, unit=1, with_limits=False):
    pool = rng.choice(POOLS)
    values = [rng.choice(pool) * unit + rng.randrange(1 + (unit > 1)) for _ in range(n)]
    parts = rng.randint(1, max(2, n // 2))
    level = max(1, sum(values) // parts + rng.randint(-1, 1))
    goal = rng.choice(
        [
            {"pieces": parts, "objective": "min-max"},
            {"pieces": parts, "objective": "max-min"},
            {"at_most": level},
            {"at_least": level},
        ]
    )
    case = Case(values, goal)
    if with_limits and rng.random() < 0.5:
        case.groups = [rng.randrange(n) for _ in values]
    if with_limits and not case.maximises and rng.random() < 0.7:
        case.limits["max_length"] = max(1, n // parts + rng.randint(0, 1))
    if with_limits and "at_most" in goal and rng.random() < 0.5:
        case.limits["oversize"] = "alone"
    return case
