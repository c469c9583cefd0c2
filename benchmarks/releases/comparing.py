"""Takes turns between releases, and judges the working tree's time and answer against theirs."""

import math

from benchmarks.releases.installing import WORKING_TREE

NOW = WORKING_TREE.name
MOST_RATIO = 1.5

# The first turns load kernels, and some are loaded only on a second use. The best turn counts.
_WARM_UP_ROUNDS = 2
_ROUNDS = 3
_HOPELESS_RATIO = 4
# A case that looks slower gets more rounds, so that a moment of noise does not fail it.
_MORE_ROUNDS = 5
_SUSPICIOUS_RATIO = 1.25


def best_times(sides, suspicious_ratio=_SUSPICIOUS_RATIO):
    """Call each side in turn, and return the least seconds that each gave.

    `sides` maps the name of a release to a function that returns seconds, or infinity if it gave up.
    """
    best = {}
    for done in range(_ROUNDS + _MORE_ROUNDS):
        if done >= _ROUNDS and ratio(best) <= suspicious_ratio:
            break
        for name, take_turn in sides.items():
            if not _is_out_of_the_running(name, best, done):
                best[name] = min(take_turn(), best.get(name, math.inf))
    return best


def _is_out_of_the_running(name, best, rounds_done):
    """Return whether a side gave up, or is an earlier release that is too slow to be worth more turns."""
    if best.get(name) == math.inf:
        return True
    return name != NOW and rounds_done >= _WARM_UP_ROUNDS and best[name] > _HOPELESS_RATIO * min(best.values())


def quickest_earlier(times):
    """Return the name of the earlier release that took least time."""
    return min((name for name in times if name != NOW), key=times.get)


def ratio(times):
    return times[NOW] / times[quickest_earlier(times)]


def is_worse(now, earlier):
    """Return whether one turn's answer is worse than another's."""
    if earlier.rank is None:
        return False
    return now.rank is None or now.rank > earlier.rank


def contradicts(now, earlier):
    """Return whether one of two turns claims an optimum, or infeasibility, that the other beats."""
    return (now.proved and is_worse(_primary(now), _primary(earlier))) or (
        earlier.proved and is_worse(_primary(earlier), _primary(now))
    )


def _primary(turn):
    """Return the turn with its objective alone. A later release may make an optimal cut more even."""
    return turn._replace(rank=turn.rank and turn.rank[:1])
