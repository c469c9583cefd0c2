"""The words in which a batch says what it needs, and a worker what it knows.

They are stored, and compared across releases. A word is a goal, an option, or `option=choice`.
"""

from __future__ import annotations

from collections.abc import Iterable

from strcut.model.goals import KINDS, Goal
from strcut.options.of_goals import options_in_use
from strcut.shapes.registry import GOAL_OPTIONS


def _known() -> frozenset[str]:
    words = {*KINDS, *GOAL_OPTIONS}
    for name, option in GOAL_OPTIONS.items():
        words.update(f"{name}={choice}" for choice in option.choices)
    return frozenset(words)


KNOWN = _known()


def needed_for(goals: Iterable[Goal], algorithms: Iterable[str]) -> set[str]:
    words = {f"algorithm={algorithm}" for algorithm in algorithms}
    for goal in goals:
        words.add(goal.kind)
        words.add(f"objective={goal.objective}")
        for name, value in options_in_use(goal).items():
            words.add(name)
            if GOAL_OPTIONS[name].choices:
                words.add(f"{name}={value}")
    return words


def as_text(words: Iterable[str]) -> str:
    return " ".join(sorted(words))


def from_text(text: str | None) -> set[str]:
    return set((text or "").split())
