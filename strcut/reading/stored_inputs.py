"""Reading the inputs of stored jobs, for a rerun under their own goals or under new ones.

A stored input has only the columns that its goal named, without their units, and after that goal's
rule for negative numbers. A new goal that needs more than is left is refused.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import replace

from strcut.display.words import counted, log
from strcut.errors import InputError
from strcut.exact.decimals import quote
from strcut.exact.numbers import Array, Numbers
from strcut.jobs.goals import goals_from
from strcut.jobs.planning import Pair, pairs_for
from strcut.model.goals import Goal, Signs
from strcut.model.inputs import BadInput, Input
from strcut.model.originals import Original, SpectrumFile, Times
from strcut.model.records import Record
from strcut.model.units import BaseUnit
from strcut.options.declarations import ColumnRole
from strcut.options.goal_options import NamedColumn, columns_needed, unit_requirements_of
from strcut.options.values import flag_of
from strcut.reading.core.errors import BadValue
from strcut.reading.core.signs import handle_negatives
from strcut.shapes.graph.goal import GraphGoal
from strcut.shapes.registry import GOAL_NAMES, REQUEST_OPTIONS, shape_of

_SUBMIT_AGAIN = "Submit its file again."


def read_stored(records: Iterable[Record], options: Mapping[str, object]) -> Iterator[Pair]:
    """Return the input and the goal of each new job, under any goal that `options` give."""
    given = {
        name: value
        for name, value in options.items()
        if value is not None and value is not REQUEST_OPTIONS[name].default
    }
    if not given:
        return _under_own_goals(records)
    if given.keys().isdisjoint(GOAL_NAMES):
        raise InputError(
            f"{flag_of(next(iter(given)))} needs a goal, such as --pieces 4, since each job "
            "otherwise keeps its own goal and options. Give the goal with all its options."
        )
    return _under_new_goals(records, given)


def _under_own_goals(records: Iterable[Record]) -> Iterator[Pair]:
    """Yield the input and the goal of each stored job."""
    inputs: dict[Hashable, Input | BadInput] = {}
    for record in _without_skipped(records):
        key = record.detail.input_key()
        if key not in inputs:
            inputs[key] = _loaded(record)
        yield inputs[key], record.goal


def _under_new_goals(records: Iterable[Record], options: Mapping[str, object]) -> Iterator[Pair]:
    """Yield each distinct input of some stored jobs, with each goal that the options give.

    A graph keeps its edges, unless the options ask for any order.
    """
    goals_by_edges: dict[tuple[str, ...], list[Goal]] = {}
    for record in _one_for_each_input(_without_skipped(records)):
        edges = () if options.get("any_order") else _edge_sources(record.goal)
        if edges not in goals_by_edges:
            goals_by_edges[edges] = _goals_with_edges(options, edges, record)
        goals = goals_by_edges[edges]

        data = _loaded(record)
        try:
            if isinstance(data, Input):
                data = _Adapter(data, record.goal, goals).adapted()
        except InputError as error:
            data = _bad_input(record, str(error))
        yield from pairs_for(data, goals)


def _one_for_each_input(records: Iterable[Record]) -> Iterator[Record]:
    """Yield the first job of each distinct input.

    Unnamed arrays with equal values have the same key, but each is kept. A sweep never repeats a
    goal for one input, so each repeat of a key with the same goal counts as another array.
    """
    times_with_goal = Counter[tuple[Hashable, Goal]]()
    seen: set[tuple[Hashable, int]] = set()
    for record in records:
        key = record.detail.input_key()
        if record.name is None:
            times_with_goal[key, record.goal] += 1
        copy = (key, times_with_goal[key, record.goal])
        if copy not in seen:
            seen.add(copy)
            yield record


def _goals_with_edges(
    options: Mapping[str, object], edges: tuple[str, ...], record: Record
) -> list[Goal]:
    """Return the goals that the options give for a stored job's input, which may have edges."""
    if not edges:
        return goals_from(options)
    try:
        return goals_from({**options, "edges": list(edges)})
    except InputError as error:
        if "--edges" not in str(error):
            raise
        raise InputError(
            f"Job {record.job} is a graph, which does not take this goal with these options. Add "
            "--any-order to leave out its edges, or submit its file again."
        ) from None


def _without_skipped(records: Iterable[Record]) -> Iterator[Record]:
    """Yield the jobs that were not skipped, and warn of the others. Raise if there are none."""
    skipped = 0
    kept = 0
    for record in records:
        if record.is_skipped:
            skipped += 1
        else:
            kept += 1
            yield record
    advice = "whose input was bad and is not stored. Correct such files, and submit them again."
    if skipped and not kept:
        raise InputError(f"There is nothing to run but {counted(skipped, 'job')} {advice}")
    if not kept:
        raise InputError("No job is in that state. `strcut status ID` counts the jobs by state.")
    if skipped:
        log.warning("Left out %s %s", counted(skipped, "job"), advice)


def _edge_sources(goal: Goal) -> tuple[str, ...]:
    """Return what --edges was given for a stored job, or nothing if it is no graph."""
    return goal.edges if isinstance(goal, GraphGoal) else ()


def _loaded(record: Record) -> Input | BadInput:
    """Load a stored job's input, or return why it cannot be used."""
    if record.goal.newer_options:
        return _bad_input(record, "it has options from a newer release of strcut. Use that.")
    try:
        return record.detail.input()
    except InputError as error:
        return _bad_input(record, f"{error}.")


def _bad_input(record: Record, problem: str) -> BadInput:
    """Return a stored job's input as a bad one, with the job's id and name before the problem."""
    name = f" ({record.name})" if record.name else ""
    return BadInput(record.name, record.path, InputError(f"Job {record.job}{name}: {problem}"))


class _Adapter:
    """Fits a stored input to new goals: it drops what they do not use, and checks what they do."""

    def __init__(self, stored: Input, old_goal: Goal, new_goals: list[Goal]) -> None:
        self._stored = stored
        self._old_columns = columns_needed(old_goal)
        self._old_signs = shape_of(old_goal).signs(old_goal)
        self._goals = new_goals
        self._goal = new_goals[0]  # the others differ only in their targets
        self._columns = columns_needed(self._goal)
        self._signs = shape_of(self._goal).signs(self._goal)

    def adapted(self) -> Input:
        """Return the input with just what the new goals ask for, or raise InputError."""
        stored = self._stored
        self._require_units()
        is_graph = isinstance(self._goal, GraphGoal)
        if isinstance(stored.original, SpectrumFile) and self._goal.piece_kind == "set":
            raise InputError("--any-order does not go with a spectrum. Leave it out.")
        columns, signed_columns = self._number_columns()
        return replace(
            stored,
            values=self._apply_signs(self._signs, stored.values, "the value"),
            columns=columns | self._worked_out_columns(),
            signed_columns=signed_columns,
            break_keys=self._keys(ColumnRole.BREAK_KEYS, stored.break_keys),
            together_keys=self._keys(ColumnRole.TOGETHER_KEYS, stored.together_keys),
            edges=stored.edges if is_graph else None,
            original=stored.original if self._needs_original(stored.original, is_graph) else None,
        )

    def _needs_original(self, original: Original | None, is_graph: bool) -> bool:
        """Return whether the new goals have a use for what was kept of the input's file."""
        if isinstance(original, Times):
            return self._signs is Signs.POSITIONS
        return is_graph or isinstance(original, SpectrumFile)

    def _require_units(self) -> None:
        """Refuse an amount with a unit, unless it is a duration and the values were times."""
        are_seconds = isinstance(self._stored.original, Times)
        for requirement in unit_requirements_of(self._goals):
            if are_seconds and requirement.column is None and requirement.unit is BaseUnit.SECOND:
                continue
            # A k counts too: if the cells were written like 4K, then 8k could mean 8 or 8000.
            if requirement.unit is not None or requirement.in_thousands:
                raise InputError(
                    f"{requirement.description} needs the unit of the numbers, which was not "
                    "stored. Write a plain number in the unit of the earlier sums, which is "
                    "seconds or bytes if the earlier goal had a unit."
                )

    def _number_columns(self) -> tuple[dict[str, Numbers], dict[str, Numbers]]:
        """Return the `columns` and the `signed_columns` that the new goals name.

        A limit may count negative numbers as 0. If the same column is also summed or compared, it
        is kept a second time as it was, among the signed ones.
        """
        limit_signs = Signs.ZERO if self._signs is Signs.ZERO else Signs.REFUSE_LIMIT
        limited = {}
        unchanged = {}
        for column in self._columns:
            if column.role.is_keys:
                continue
            numbers = self._stored_column(column)
            if column.role is ColumnRole.LIMITED:
                limited[column.name] = self._apply_signs(
                    limit_signs, numbers, f"in {quote(column.name)},"
                )
            else:
                unchanged[column.name] = numbers
        signed = {
            name: numbers
            for name, numbers in unchanged.items()
            if name in limited and len(numbers.negatives())
        }
        return unchanged | limited, signed

    def _stored_column(self, column: NamedColumn) -> Numbers:
        """Return the numbers of a column that an option names, if they are stored as it needs."""
        stored_as = [
            old for old in self._old_columns if old.name == column.name and not old.role.is_keys
        ]
        if not stored_as:
            raise self._not_stored(column)
        numbers = self._stored.raw_numbers(stored_as[0].name)
        roles = {old.role for old in stored_as}
        # A zero may stand for a missing cell in a sum, or for a negative number under a limit.
        hides_missing = column.role is ColumnRole.COMPARED and ColumnRole.COMPARED not in roles
        hides_negatives = (
            column.role is not ColumnRole.LIMITED
            and roles == {ColumnRole.LIMITED}
            and self._old_signs is Signs.ZERO
        )
        if (hides_missing or hides_negatives) and _has_a_zero(numbers):
            raise InputError(
                f"{column.flag} needs the cells of {quote(column.name)} as they were written, and "
                f"a stored 0 may stand for something else. {_SUBMIT_AGAIN}"
            )
        return numbers

    def _keys(self, role: ColumnRole, stored: Array | None) -> Array | None:
        """Return the stored keys if the new goals ask for the same ones, or None if for none."""
        wanted = [column for column in self._columns if column.role is role]
        if not wanted:
            return None
        had = {column.name for column in self._old_columns if column.role is role}
        if {column.name for column in wanted} != had:
            raise InputError(
                f"{wanted[0].flag} can name only the columns that it named before, since no "
                f"others were stored. {_SUBMIT_AGAIN}"
            )
        return stored

    def _worked_out_columns(self) -> dict[str, Numbers]:
        """Return the columns that the reader of spectra works out for the new goals."""
        if not isinstance(self._stored.original, SpectrumFile):
            return {}  # planning refuses such a goal for any other input
        names = self._goal.worked_out_columns
        if not set(names) <= self._stored.columns.keys():
            raise InputError(
                f"this goal needs a background or a response that was not stored. {_SUBMIT_AGAIN}"
            )
        return {name: self._stored.columns[name] for name in names}

    def _apply_signs(self, signs: Signs, numbers: Numbers, what: str) -> Numbers:
        """Apply a rule for negative numbers to stored ones.

        `what` comes before a bad number in the error message, as "the value" does.
        """
        if self._old_signs is Signs.ZERO and signs is not Signs.ZERO and _has_a_zero(numbers):
            raise InputError(
                "any negative values were stored as 0. Give --negative zero again, or submit its "
                "file again."
            )
        try:
            return handle_negatives(numbers, signs)[0]
        except BadValue as error:
            (place,) = self._stored.places([error.index])
            raise InputError(
                f"at {place}, {what} {error.message_about(numbers.text_at(error.index))}"
            ) from None

    def _not_stored(self, column: NamedColumn) -> InputError:
        """Return the error for a column that the old goal did not name."""
        names = dict.fromkeys(quote(old.name) for old in self._old_columns if not old.role.is_keys)
        kept = f"Only {', '.join(names)} is stored" if names else "No column is stored"
        return InputError(
            f"{column.flag} names {quote(column.name)}. {kept} beside the values. {_SUBMIT_AGAIN}"
        )


def _has_a_zero(numbers: Numbers) -> bool:
    return len(numbers.negatives()) + len(numbers.above(0)) < len(numbers)
