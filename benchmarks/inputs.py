"""Made-up inputs that several suites use. Nothing here imports strcut."""

import numpy as np


def _one_giant(rng, n):
    values = rng.integers(1, 100, n)
    values[n // 3] = 10**12
    return values


# Kinds of values that are hard to cut in order.
SHAPES = {
    "all equal": lambda rng, n: np.full(n, 7),
    "mostly zeros": lambda rng, n: rng.integers(1, 100, n) * (rng.random(n) < 0.01),
    "one giant": _one_giant,
    "sorted": lambda rng, n: np.sort(rng.integers(1, 10**6, n)),
    "sawtooth": lambda rng, n: np.arange(n) % 1000,
    "heavy tail": lambda rng, n: np.minimum(rng.pareto(1.1, n) * 100, 10**12).astype(np.int64),
}


def triplets(rng, bins):
    """Each bin of 1,000 is cut into three, so that only a perfect fit is optimal."""
    first = rng.integers(380, 491, bins)
    second = rng.integers(250, (1000 - first) // 2 + 1)
    return rng.permutation(np.concatenate([first, second, 1000 - first - second]))


def grid(n):
    at = np.arange(n).reshape(round(n**0.5), -1)
    return np.concatenate(
        [np.stack([a.ravel(), b.ravel()], axis=1) for a, b in ((at[:, :-1], at[:, 1:]), (at[:-1], at[1:]))]
    )


def mesh(n):
    # SciPy takes a while to import, which would count against a process that is timed.
    from scipy.spatial import Delaunay

    triangles = Delaunay(np.random.default_rng(n).random((n, 2))).simplices
    return np.unique(np.sort(np.concatenate([triangles[:, pair] for pair in ([0, 1], [1, 2], [0, 2])])), axis=0)


def tree(n):
    children = np.arange(1, n)
    return np.stack([np.maximum(0, children - np.random.default_rng(n).integers(1, 30, n - 1)), children], axis=1)


def weights_for(n):
    return np.random.default_rng(1).lognormal(4, 1, n).astype(np.int64) + 1
