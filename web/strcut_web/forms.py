"""The state of a form: what was typed in each field, and the errors that belong beside them."""

from __future__ import annotations

import shlex
from collections.abc import Iterable, Mapping

import strcut
from strcut.server.fields import GOAL_FIELDS, Field
from strcut_web import wording

# The goals that most people want, in plain words. The others are folded away under their own names.
MAIN_GOALS = {"pieces": "Even pieces", "at_least": "A minimum", "at_most": "A budget"}
# The switches that the choice of an order stands for.
_ORDERS = {"cyclic": "A ring", "any_order": "Any order"}
# These fields are not options themselves. A goal and its target make one option, such as
# --at-most 5, and an order makes a switch.
_FIELDS_OF_THE_FORM_ALONE = ("goal", "target", "order")
_PASTED_FIELD = "values"


class Form:
    """The texts of some fields, by name. A field that was left empty has none."""

    def __init__(self, fields: Mapping[str, Field], texts: Mapping[str, list[str]]) -> None:
        self.fields = fields
        non_empty = {name: list(filter(None, typed)) for name, typed in texts.items()}
        self.texts = {name: own for name, own in non_empty.items() if own}
        self.errors: dict[str, str] = {}  # by field, or under "" if about none
        self.labels = {field.flag: field.label for field in fields.values()}

    def text(self, name: str) -> str:
        """Return what a field holds, with a line for each value."""
        return "\n".join(self.texts.get(name, ()))

    def blame(self, message: str, otherwise: str = "") -> None:
        """Put an error beside the first field that it names, or else beside `otherwise`."""
        by_flag = {field.flag: self._field_for(name) for name, field in self.fields.items()}
        named = (by_flag[flag] for flag in wording.flags_in(message) if flag in by_flag)
        self.errors.setdefault(next(named, otherwise), message)

    def _field_for(self, option: str) -> str:
        """Return the name of the field that sets an option."""
        return option


class JobForm(Form):
    """A form that describes a job: one goal with its target, an order, and any other options."""

    main_goals = MAIN_GOALS
    goals = GOAL_FIELDS

    def __init__(self, fields: Mapping[str, Field], texts: Mapping[str, list[str]]) -> None:
        super().__init__(fields, texts)
        self.labels |= {fields[name].flag: label for name, label in (MAIN_GOALS | _ORDERS).items()}

    @staticmethod
    def posted(fields: Mapping[str, Field], parts: Iterable[tuple[str, str]]) -> JobForm:
        """Return the form that a browser has sent, or raise InputError for an unknown field."""
        texts: dict[str, list[str]] = {}
        for name, text in parts:
            if name not in fields and name not in _FIELDS_OF_THE_FORM_ALONE:
                raise strcut.InputError(f"The form has no field {name!r}. Load the page again.")
            texts.setdefault(name, []).extend(_values_in(text, fields.get(name)))
        return JobForm(fields, texts)

    @staticmethod
    def with_options(fields: Mapping[str, Field], options: Mapping[str, list[str]]) -> JobForm:
        """Return a form that is filled in with the texts of some options."""
        texts = dict(options)
        for goal in GOAL_FIELDS.keys() & options:
            texts |= {"goal": [goal], "target": texts.pop(goal)}
        for order in _ORDERS.keys() & options:
            del texts[order]
            texts["order"] = [order]
        return JobForm(fields, texts)

    def options(self) -> dict[str, list[str]]:
        """Return the texts of each option that is set, with the goal first."""
        options = {}
        if self.text("target") and self.text("goal") in GOAL_FIELDS:
            options[self.text("goal")] = self.texts["target"]
        if self.text("order") in _ORDERS:
            options[self.text("order")] = ["true"]
        for name, texts in self.texts.items():
            if name not in _FIELDS_OF_THE_FORM_ALONE:
                options.setdefault(name, texts)
        return options

    def check_goal(self) -> None:
        """Put an error beside the target if the form has no goal."""
        needs_no_target = "by_resolution" in self.texts  # the response gives each bin's width
        if GOAL_FIELDS.keys().isdisjoint(self.options()) and not needs_no_target:
            self.errors["target"] = "Give the number for this goal, such as 4."

    def flags(self, without: Iterable[str] = ()) -> str:
        """Return the options as they would be typed in a shell, but for those in `without`."""
        words = []
        for name, texts in self.options().items():
            if name not in without:
                words += [word for text in texts for word in _words_for(self.fields[name], text)]
        return shlex.join(words)

    def folded(self, without: Iterable[str] = ()) -> dict[str, list[Field]]:
        """Return the fields for the form's collapsed sections, by heading.

        They are all but the goals, the orders and those in `without`.
        """
        placed = {*GOAL_FIELDS, *_ORDERS, *without}
        groups: dict[str, list[Field]] = {}
        for name, field in self.fields.items():
            if name not in placed:
                groups.setdefault(field.heading, []).append(field)
        return groups

    def _field_for(self, option: str) -> str:
        if option in GOAL_FIELDS:
            return "target"
        return "order" if option in _ORDERS else option


def _values_in(text: str, field: Field | None) -> list[str]:
    """Return the values in what was typed: one on each line if the field takes several."""
    if field is not None and field.name == _PASTED_FIELD:
        # Tabs are kept at both ends, where they stand for a table's empty cells.
        return [text.replace("\r\n", "\n").strip("\n ")] if text.strip() else []
    takes_several = field is not None and field.widget == "lines"
    return [line.strip() for line in (text.splitlines() if takes_several else [text])]


def _words_for(field: Field, text: str) -> list[str]:
    """Return the words of a command that give one value of an option."""
    if field.widget in ("switch", "yes-no"):
        return [field.flag if text == "true" else field.flag.replace("--", "--no-")]
    return [f"{field.flag}={text}"] if text.startswith("-") else [field.flag, text]
