"""Options by name, as a command line, a manifest and `Client.submit` all give them."""

from __future__ import annotations

from dataclasses import fields, replace
from typing import Any

from strcut.reading.options import ReadOptions
from strcut.solver import targets
from strcut.solver.goals import KINDS, Goal, make_goal, only_target

TARGETS = {kind.replace("-", "_"): kind for kind in KINDS}
GOAL_OPTIONS = ("objective", "cyclic", "circumference", "even", "reverse", "algorithm")
READ_OPTIONS = tuple(field.name for field in fields(ReadOptions) if field.name not in ("columns", "signed"))


def goals_from(entry: dict[str, Any]) -> list[Goal]:
    kind, given = only_target({kind: entry.get(key) for key, kind in TARGETS.items()})
    options = {key: entry[key] for key in GOAL_OPTIONS if key in entry}
    return [make_goal(kind, target, **options) for target in targets.expand(kind, given)]


def options_from(entry: dict[str, Any], *, signed: bool) -> ReadOptions:
    def several(key: str) -> tuple[str, ...]:
        return (entry[key],) if isinstance(entry.get(key), str) else tuple(entry.get(key, ()))

    given = {key: entry[key] for key in READ_OPTIONS if key in entry}
    return replace(ReadOptions(**given), columns=several("column"), where=several("where"), signed=signed)
