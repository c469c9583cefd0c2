"""Least variance, shares, padding and spans, in every mixture with the limits, against exhaustive search."""

import random
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, combinations, groupby, pairwise

import numpy as np
import pytest

import strcut
from strcut import InfeasibleError, InputError
from strcut.exact.numbers import Numbers
from strcut.jobs.goals import make_goal
from strcut.kernels.running import never_stop
from strcut.model.inputs import Input
from strcut.shapes.registry import shape_of
from tests.shapes.claims import every_width

WIDTHS = {"int64": 1, "squares past int64": 10**12, "int128": 10**22, "wider": 10**45}
PRICINGS = ["least-variance", "shares", "padded pieces", "padded bound", "span"]


class Case:
    """Its amounts are in tenths, which the product is given as decimals."""

    def __init__(self, rng, pricing, unit, most=8):
        self.n = n = rng.randint(1, most)
        pool = rng.choice([[0, 0, 1, 5], range(10), range(1000), [1, 2, 3, 40], [7]])
        self.values = [rng.choice(pool) * unit + rng.randrange(1 + (unit > 1)) for _ in range(n)]
        self.options = {}
        self.breaks = self.together = self.span = None
        self.other = [rng.randrange(4) for _ in range(n)]
        self._choose_goal(rng, pricing)
        self._add_limits(rng, unit, with_span=pricing == "span" or rng.random() < 0.3)

    def _choose_goal(self, rng, pricing):
        self.kind = "pieces"
        self.target = rng.randint(1, self.n)
        if pricing == "span":
            self.kind = rng.choice(["pieces", "at-most", "at-least"])
        elif pricing == "padded bound":
            self.kind = "at-most"

        if self.kind == "pieces":
            objective = rng.choice(["max-min", "min-max"])
            self.options["objective"] = {"least-variance": pricing, "padded pieces": "min-max"}.get(pricing, objective)
        else:
            self.target = max(1, sum(self.values) * rng.randint(1, 6) // 6)
            self.options["reverse"] = rng.random() < 0.3
        if pricing != "least-variance":
            self.options["even"] = rng.random() < 0.7
        if pricing == "shares":
            self.options["shares"] = [rng.choice([1, 1, 2, 3, 50, Decimal("0.7")]) for _ in range(self.target)]
        self.options["padded"] = pricing.startswith("padded")

    def _add_limits(self, rng, unit, with_span):
        def maybe():
            return rng.random() < 0.22

        n = self.n
        if maybe():
            self.options["min_length"] = rng.randint(1, 2)
        if maybe():
            self.options["max_length"] = rng.randint(2, max(2, n))
        if maybe():
            self.options[rng.choice(["min_sum", "max_sum"])] = {"other": rng.randint(2, 5)}
        if maybe():
            self.options["break_on"] = "breaks"
            self.breaks = list(accumulate(rng.random() < 0.2 for _ in range(n)))
        if maybe():
            self.options["keep_together"] = "together"
            self.together = list(accumulate(rng.random() < 0.7 for _ in range(n)))
        if self.kind == "at-most" and rng.random() < 0.5:
            self.options["oversize"] = "alone"
        if with_span:
            self._add_span(rng, unit)

    def _add_span(self, rng, unit):
        firsts = []
        lasts = []
        for _, run in groupby(self.breaks or [0] * self.n):
            own = list(accumulate((rng.randrange(4) * unit for _ in run), initial=rng.randint(-9, 9)))
            firsts += own[:-1]
            lasts += own[1:]
        is_one_column = rng.random() < 0.5
        most = rng.randrange(9) * unit
        self.span = (firsts, firsts if is_one_column else lasts, most)
        self.options["max_span"] = {"from" if is_one_column else "from..to": tenths(most)}

    def given(self):
        columns = {"other": Numbers.from_ints(self.other)}
        if self.span:
            columns["from"] = Numbers.from_ints(self.span[0], 1)
            columns["to"] = Numbers.from_ints([last * 10 for last in self.span[1]], 2)
        return Input(
            Numbers.from_ints(self.values, 1),
            columns=columns,
            break_keys=None if self.breaks is None else np.array(self.breaks, np.int64),
            together_keys=None if self.together is None else np.array(self.together, np.int64),
        )

    def goal(self):
        return make_goal(self.kind, self.target if self.kind == "pieces" else tenths(self.target), **self.options)

    def size(self, start, end):
        own = self.values[start:end]
        return len(own) * max(own) if self.options["padded"] else sum(own)

    def is_over(self, start, end):
        is_one_atom = end - start == 1 or (self.together and self.together[start] == self.together[end - 1])
        return "oversize" in self.options and is_one_atom and self.size(start, end) > self.target

    def keeps(self, start, end):
        options = self.options
        other = sum(self.other[start:end])
        upper = [
            not self.together or start == 0 or self.together[start - 1] != self.together[start],
            not self.breaks or self.breaks[start] == self.breaks[end - 1],
            end - start <= options.get("max_length", self.n),
            other <= options.get("max_sum", {"other": other})["other"],
            not self.span or self.span[1][end - 1] - self.span[0][start] <= self.span[2],
        ]
        rest = [
            end - start >= options.get("min_length", 1),
            other >= options.get("min_sum", {"other": 0})["other"],
            self.kind != "at-most" or self.size(start, end) <= self.target,
            self.kind != "at-least" or self.size(start, end) >= self.target,
        ]
        return all(upper) and (self.is_over(start, end) or all(rest))

    def merit(self, cuts):
        """Less is better. None if the cut does not keep the limits."""
        pieces = list(pairwise(cuts))
        if not all(self.keeps(*piece) for piece in pieces) or (self.kind == "pieces" and len(pieces) != self.target):
            return None
        free = [piece for piece in pieces if not self.is_over(*piece)]
        sums = [sum(self.values[start:end]) for start, end in free]
        objective = self.options.get("objective", "min-max" if self.kind == "at-most" else "max-min")
        if objective == "least-variance":
            return sum(total**2 for total in sums)

        sizes = [self.size(*piece) for piece in free]
        if "shares" in self.options:
            sums = sizes = [total / Fraction(share) for total, share in zip(sums, self.options["shares"], strict=True)]
        ends = [max(sizes, default=0), -min(sums, default=0)]
        if objective == "max-min":
            ends.reverse()
        count = -len(pieces) if self.kind == "at-least" else len(pieces)
        if self.options["even"]:
            return [count, *ends]
        return [count, ends[0]] if self.kind == "pieces" else [count]

    def every_cut(self):
        for count in range(self.n):
            for inner in combinations(range(1, self.n), count):
                yield [0, *inner, self.n]


def tenths(units):
    return f"{units}e-1"


def solved(case):
    """None if it is infeasible."""
    goal = case.goal()
    try:
        return shape_of(goal).problem(case.given(), goal, never_stop).solve()
    except InfeasibleError:
        return None


def fault_in(case, answer):
    goal = case.goal()
    return shape_of(goal).find_fault(case.given(), goal, answer)


@every_width(WIDTHS)
@pytest.mark.parametrize("pricing", PRICINGS)
def test_the_answer_is_the_optimum_and_passes_the_checker(pricing, unit, path):
    rng = random.Random(pricing)
    feasible = 0
    for _ in range(250):
        case = Case(rng, pricing, unit)
        merits = [merit for merit in map(case.merit, case.every_cut()) if merit is not None]
        answer = solved(case)
        found = None if answer is None else case.merit([*answer.starts.tolist(), case.n])
        assert found == min(merits, default=None), vars(case)
        assert (answer is None) == (not merits), vars(case)
        assert fault_in(case, answer) is None, vars(case)
        feasible += bool(merits)
    assert feasible > 80


@pytest.mark.slow
@pytest.mark.parametrize("pricing", PRICINGS)
def test_longer_answers_pass_the_checker(pricing, path):
    rng = random.Random(pricing)
    for _ in range(150):
        case = Case(rng, pricing, rng.choice([1, 10**12]), most=150)
        assert fault_in(case, solved(case)) is None, vars(case)


def as_answer(case, cuts, best):
    """The cut, with all its figures right, and the certificate of the best."""
    pieces = list(pairwise(cuts))
    sums = [sum(case.values[start:end]) for start, end in pieces]
    costs = [case.size(*piece) for piece in pieces]
    bound = Decimal(tenths(max(costs)))
    if case.options.get("objective") == "least-variance":
        bound = Decimal(sum(total**2 for total in sums)) / 100
    return replace(
        best,
        starts=np.array(cuts[:-1]),
        lengths=np.diff(cuts),
        sums=Numbers.from_ints(sums, 1),
        costs=Numbers.from_ints(costs, 1),
        smallest=Decimal(tenths(min(sums))),
        largest=Decimal(tenths(max(sums))),
        flags=np.array([2 * bool(case.is_over(*piece)) for piece in pieces]),
        bound=bound,
    )


@pytest.mark.parametrize("pricing", PRICINGS)
def test_the_checker_passes_the_optimal_cuts_and_no_others(pricing):
    rng = random.Random(pricing)
    for _ in range(60):
        case = Case(rng, pricing, unit=1, most=6)
        best = solved(case)
        if best is None:
            continue
        assert fault_in(case, None) is not None
        optimum = case.merit([*best.starts.tolist(), case.n])
        for cuts in case.every_cut():
            fault = fault_in(case, as_answer(case, cuts, best))
            assert (fault is None) == (case.merit(cuts) == optimum), (vars(case), cuts, fault)


def test_a_false_figure_or_certificate_is_caught():
    rng = random.Random(3)
    flat = Case(rng, "least-variance", unit=1)
    flat.values, flat.n, flat.target, flat.other = [10, 10, 30, 40, 10], 5, 4, [0] * 5
    flat.options = {"objective": "least-variance", "padded": False}
    flat.breaks = flat.together = flat.span = None
    answer = solved(flat)
    assert "sum of squares is not" in fault_in(flat, replace(answer, bound=29))
    assert "not proved" in fault_in(flat, replace(answer, proof="0"))
    assert "cannot be read" in fault_in(flat, replace(answer, proof=None))
    flat.options = {"objective": "min-max", "padded": True}
    answer = solved(flat)
    assert "another cost" in fault_in(flat, replace(answer, costs=answer.costs[::-1]))
    assert "largest cost is not" in fault_in(flat, replace(answer, bound=1))


def test_known_answers():
    assert strcut.cut([10, 10, 30, 40, 10], pieces=4, objective="least-variance").sums.tolist() == [20, 30, 40, 10]
    assert strcut.cut([5] * 12, merges=7, objective="least-variance").sums.tolist().count(15) == 2
    # Filling the first piece would leave the small share nothing that it can hold.
    assert strcut.cut([1, 1, 9, 9], pieces=3, shares=[20, 1, 20], objective="min-max").sums.tolist() == [1, 1, 18]
    padded = strcut.cut([2, 2, 10, 1, "0.5"], at_most=12, padded=True)
    assert (padded.lengths.tolist(), padded.costs.tolist()) == ([2, 1, 2], [4, 10, 2])


SPANS = {"n": [1, 1, 1], "from": [0, 2, 4], "to": [1, 9, 9], "down": [3, 4, 1]}


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"max_span": "from..to=6"}, "row 2 alone comes to 7, past --max-span from..to=6"),
        ({"max_span": "from=2", "at_most": None, "pieces": 1}, "allow 2 to 3 pieces, not 1. Relax --max-span from=2"),
        ({"keep_together": "to", "padded": True, "at_most": 1}, "row 2 alone comes to 2, past --at-most 1 --padded"),
    ],
)
def test_no_answer_names_the_limit_and_the_row(options, said):
    (result,) = strcut.solve(SPANS, **{"column": "n", "at_most": 9} | options)
    assert said in result.reason


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"max_span": "down=2"}, "down goes from 4 to 1 at row 3. Use --sort-by"),
        ({"max_span": "2"}, "lacks a column"),
        ({"max_span": "from=2", "cyclic": True}, "--max-span is for a line"),
        ({"shares": "1,2,3"}, "3 shares, and --pieces is 2"),
        ({"shares": "1,0"}, "--shares must be more than 0"),
        ({"shares": "1GB,2"}, "units that cannot be compared"),
        ({"shares": "1,2", "objective": "least-variance"}, "Give only one"),
        ({"padded": True}, "Add --objective min-max"),
        ({"objective": "least-variance", "cyclic": True}, "least-variance is for a line"),
        ({"objective": "least-variance", "even": True}, "Leave out --even"),
        ({"objective": "least-variance", "any_order": True}, "does not go with --any-order"),
        ({"objective": "least-variance", "edges": [(0, 1), (1, 2)]}, "does not go with --edges"),
        ({"objective": "least-variance", "algorithm": "dp"}, "Use --algorithm penalty"),
        ({"algorithm": "penalty"}, "is for --objective least-variance"),
    ],
)
def test_what_cannot_be_priced_is_refused(options, said):
    with pytest.raises(InputError, match=said):
        strcut.solve(SPANS, column="n", pieces=2, **options)


def test_a_size_past_a_method_is_refused_before_any_work():
    many = np.full(10**6 + 1, 2**62)
    with pytest.raises(InputError, match="at most 1,000,000 values"):
        strcut.cut(many, pieces=2, objective="least-variance")
    with pytest.raises(InputError, match="limit of 1,999 shares"):
        strcut.cut(many, pieces=2000, shares=[1] * 2000)
    with pytest.raises(InfeasibleError):
        strcut.cut([1], pieces=2, objective="least-variance")
