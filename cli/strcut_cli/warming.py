"""Compiles the kernels that most jobs use, so that a new image's first job need not wait."""

import numpy as np

import strcut


def warm() -> None:
    """Solve a few inputs that are large enough to need each common kernel."""
    values = np.arange(200_000) % 97  # enough that none of these runs as plain Python
    for cyclic in (False, True):
        strcut.cut(values, at_least=500, cyclic=cyclic)
        strcut.cut(values, pieces=500, cyclic=cyclic)
        strcut.cut(values, pieces=500, cyclic=cyclic, max_length=1000)
    strcut.cut(values, at_least=500, tail="keep")
    strcut.solve([values[:500]] * 400, pieces=8)
    ring = [(at, (at + 1) % 50) for at in range(50)]
    strcut.merge(values[:50], ring, at_least=100)
    strcut.merge(values[:50], ring, pieces=5, objective="min-max")
    sequences = {"tokens": values * 7 % 509, "images": values % 4}
    strcut.solve(sequences, column="tokens", any_order=True, at_most=512, max_sum="images=3")


if __name__ == "__main__":
    warm()
