"""The fields of the dashboard's forms. They follow from the declarations of the options."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, NamedTuple

from strcut.jobs.goals import make_goal
from strcut.model.goals import WITHOUT_TARGET
from strcut.options.declarations import Heading, Option
from strcut.options.goal_options import options_as_json
from strcut.options.queue import PRIORITY_NAMES
from strcut.options.values import as_list, flag_of
from strcut.results import Result, record_of
from strcut.server.describing import item_text
from strcut.server.json_options import FILE_OPTIONS, UPLOAD_OPTIONS
from strcut.shapes.array_options import RERUN_OPTIONS
from strcut.shapes.registry import shape_of

# A "switch" is on or left out, and a "yes-no" may also be off. "lines" takes several values.
Widget = Literal["text", "lines", "menu", "switch", "yes-no", "file"]


class Field(NamedTuple):
    """One option, as a form offers it."""

    name: str
    flag: str
    heading: str
    help: str
    widget: Widget
    example: str = ""  # the form of a value, such as COL=X
    choices: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        """Its flag in words, such as "Max length"."""
        return self.flag.removeprefix("--").replace("-", " ").capitalize()


def _widget_for(name: str, option: Option) -> Widget:
    if option.metavar is None:
        return "yes-no" if option.negatable else "switch"
    if option.choices:
        return "menu"
    if name in FILE_OPTIONS:
        return "file"
    return "lines" if option.several else "text"


def fields_of(options: Mapping[str, Option]) -> dict[str, Field]:
    """Return a field for each declared option by its name, in the order of the panels of --help."""
    fields = {}
    for heading in Heading:
        title = heading.value.partition(" (")[0]  # without its remark in brackets
        for name, option in options.items():
            if option.heading is heading:
                widget = _widget_for(name, option)
                example = option.metavar or ""
                fields[name] = Field(
                    name, flag_of(name), title, option.help, widget, example, option.choices
                )
    return fields


def _batch_field(name: str, help: str, widget: Widget, choices: tuple[str, ...] = ()) -> Field:
    flag = "--tag" if name == "tags" else flag_of(name)
    return Field(name, flag, Heading.QUEUE.value, help, widget, choices=choices)


_BATCH_FIELDS = (
    _batch_field("name", "A name to find the batch by.", "text"),
    _batch_field("tags", "Words to find the batch by.", "lines"),
    _batch_field("priority", "Batches of one priority share the workers.", "menu", PRIORITY_NAMES),
    _batch_field("time_limit", "The seconds for which each job may solve.", "text"),
    _batch_field("max_processes", "The most processes that may work on the batch at once.", "text"),
    _batch_field("keep_going", "Make a failed job of each bad input, and run the rest.", "switch"),
)
BATCH_FIELDS = {field.name: field for field in _BATCH_FIELDS}
GOAL_FIELDS = fields_of(
    {name: one for name, one in UPLOAD_OPTIONS.items() if one.heading is Heading.GOAL}
)
SUBMIT_FIELDS = BATCH_FIELDS | fields_of(UPLOAD_OPTIONS)
RERUN_FIELDS = BATCH_FIELDS | fields_of(RERUN_OPTIONS)


def texts_for_rerun(result: Result) -> dict[str, list[str]]:
    """Return the texts that would give a job's own goal again, by the names of their fields."""
    goal = record_of(result).goal
    if not goal.is_known:
        return {}
    options = dict(options_as_json(goal))
    if goal.kind not in WITHOUT_TARGET:
        options[goal.kind.replace("-", "_")] = goal.target
        # Options at their defaults are left out, since another goal might refuse them.
        defaults = make_goal(goal.kind, goal.target)
        for name in shape_of(goal).options_shown(goal):
            if name != "algorithm" and getattr(goal, name) != getattr(defaults, name):
                options[name] = getattr(goal, name)
    if goal.circumference is not None:
        del options["cyclic"]  # --circumference implies it
    return {
        name: _texts_of(RERUN_FIELDS[name], value)
        for name, value in options.items()
        if name in RERUN_FIELDS
    }


def _texts_of(field: Field, value: object) -> list[str]:
    """Return the texts that a form would give for an option's value."""
    if isinstance(value, bool):
        return ["true" if value else "false"]
    texts = list(map(item_text, as_list(value)))
    return texts if field.widget == "lines" else [",".join(texts)]
