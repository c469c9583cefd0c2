"""Exhaustive search: slow, and obviously right."""

from itertools import combinations, pairwise


def all_cuts(values, cyclic):
    """The piece sums of every way to cut the values."""
    n = len(values)
    for size in range(n):
        if cyclic:
            for starts in combinations(range(n), size + 1):
                yield [sum((values * 2)[a:b]) for a, b in pairwise([*starts, starts[0] + n])]
        else:
            for inner in combinations(range(1, n), size):
                yield [sum(values[a:b]) for a, b in pairwise([0, *inner, n])]


def best_pair(values, pieces, objective, cyclic=False):
    """The (smallest, largest) of the most even optimal cut."""
    pairs = [(min(sums), max(sums)) for sums in all_cuts(values, cyclic) if len(sums) == pieces]
    if objective == "max-min":
        return max(pairs, key=lambda pair: (pair[0], -pair[1]))
    return min(pairs, key=lambda pair: (pair[1], -pair[0]))


def best_count(values, kind, bound, cyclic):
    if kind == "at_least":
        return max((len(sums) for sums in all_cuts(values, cyclic) if min(sums) >= bound), default=None)
    return min((len(sums) for sums in all_cuts(values, cyclic) if max(sums) <= bound), default=None)


def smallest_gap(points, circumference):
    if circumference is None:
        return min(abs(a - b) for a, b in combinations(points, 2))
    return min(min((a - b) % circumference, (b - a) % circumference) for a, b in combinations(points, 2))
