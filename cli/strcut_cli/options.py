"""Options that several commands share. Those of a request follow from the library's declarations."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from strcut.errors import InputError
from strcut.options.declaring import Option, flag_of
from strcut.options.output import FORMATS
from strcut.options.reading import HELP_ORDER, REQUEST_OPTIONS


def option(
    help: str, metavar: str | None = None, *names: str, panel: str | None = None, **more: Any
) -> Any:
    """An option with no `metavar` is a switch."""
    return typer.Option(
        *names, help=help, metavar=metavar, rich_help_panel=panel, show_default=False, **more
    )


def choice(
    help: str, metavar: str, choices: tuple[str, ...], *names: str, panel: str | None = None
) -> Any:
    """The library checks the value; this lists the choices, and offers them to the shell."""
    return option(
        f"{help}: {', '.join(choices)}.",
        metavar,
        *names,
        panel=panel,
        autocompletion=lambda: list(choices),
    )


def argument(help: str, metavar: str) -> Any:
    return typer.Argument(metavar=metavar, help=help, show_default=False)


Several = list[str] | None
Inputs = Annotated[Several, argument("Files, folders, or - for standard input.", "INPUT")]
Id = Annotated[str, argument("A batch, such as 7, or a job, such as 7.0.", "ID")]
AnyId = Annotated[str | None, argument("A batch or a job.", "ID")]
Json = Annotated[bool, option("Print one JSON object a line.", None, "--json")]
TimeLimit = Annotated[
    float | None, option("Fail any job that solves for longer than this.", "SECONDS")
]

_out = functools.partial(option, panel="Output")


class RequestOptions(dict[str, Any]):
    """The goal, and how to read the inputs, as the library takes them."""


@dataclass
class OutputOptions:
    format: Annotated[
        str | None, choice("By default, as the file's suffix", "NAME", FORMATS, panel="Output")
    ] = None
    json: Annotated[bool, _out("Short for --format json: one object a line.", None, "--json")] = (
        False
    )
    output: Annotated[
        str | None, _out("Write to this file, or for pha, FOLDER/.", "FILE", "--output", "-o")
    ] = None
    per_row: Annotated[
        bool, _out("Each input row's line, label, value and piece.", None, "--per-row")
    ] = False

    def checked(self) -> dict[str, Any]:
        """The arguments of `save`. A bad destination is refused now, before any work is done."""
        from strcut.writing.output import Output

        if self.json and self.format not in (None, "json"):
            raise InputError(f"--json and --format {self.format} disagree. Give one of them.")
        chosen = Output(self.output, "json" if self.json else self.format, self.per_row).format
        return {"path": self.output or "-", "format": chosen, "per_row": self.per_row}


def _parameter(name: str, declared: Option) -> inspect.Parameter:
    names = () if declared.negatable else (flag_of(name),)
    if declared.choices and declared.metavar:
        shown = choice(
            declared.help, declared.metavar, declared.choices, *names, panel=declared.group
        )
    else:
        shown = option(declared.help, declared.metavar, *names, panel=declared.group)
    kind = bool | None if declared.metavar is None else Several if declared.several else str | None
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, shown]
    )


def _fields(group: Any) -> list[inspect.Parameter]:
    if group is RequestOptions:
        return [_parameter(name, declared) for name, declared in REQUEST_OPTIONS.items()]
    return list(inspect.signature(group).parameters.values())


def with_groups(command: Callable[..., Any]) -> Callable[..., Any]:
    """Shows typer the fields of each group as options of their own, with the commonest headings first."""
    own = inspect.signature(command).parameters.values()
    groups = {
        one.name: _fields(one.annotation)
        for one in own
        if one.annotation in (RequestOptions, OutputOptions)
    }
    flat = [
        field.replace(kind=field.KEYWORD_ONLY)
        for one in own
        for field in groups.get(one.name, [one])
    ]

    def place(field: inspect.Parameter) -> int:
        panel = field.annotation.__metadata__[0].rich_help_panel or ""
        return next((at for at, start in enumerate(HELP_ORDER) if panel.startswith(start)), -1)

    @functools.wraps(command)
    def run(**arguments: Any) -> Any:
        for one in own:
            if one.name in groups:
                given = {field.name: arguments.pop(field.name) for field in groups[one.name]}
                arguments[one.name] = one.annotation(
                    **{name: it for name, it in given.items() if it not in (None, [])}
                )
        return command(**arguments)

    run.__signature__ = inspect.Signature(sorted(flat, key=place))  # type: ignore[attr-defined]
    run.__annotations__ = {one.name: one.annotation for one in flat}
    return run
