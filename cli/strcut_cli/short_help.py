"""The short help that `-h` prints for a command with too many options for one screen."""

import inspect
import textwrap
from inspect import Parameter
from typing import Annotated, Any

import typer

from strcut.options.goal import TARGETS
from strcut_cli.options import option

_WIDTH = 80
_FLAGS_WIDTH = 22
# The options that most jobs need, by their parameters' names. A command may lack some.
_COMMON_OPTIONS = (
    "state",
    "column",
    "label",
    "group_by",
    "objective",
    "cyclic",
    "any_order",
    "max_length",
    "output",
    "json",
    "wait",
    "name",
    "keep_going",
)


def _print_and_exit(ctx: typer.Context, is_given: bool) -> None:
    """Print the short help and exit, if -h was given."""
    if is_given and not ctx.resilient_parsing:
        print(_text_for(ctx.command, ctx.command_path))
        raise typer.Exit


_OPTION = option(
    "Show only the examples, the goals and the common options.",
    None,
    "-h",
    callback=_print_and_exit,
    is_eager=True,
)
# A command that has this parameter keeps only `--help` for Typer's own, long help.
PARAMETER = Parameter(
    "short_help", Parameter.KEYWORD_ONLY, default=False, annotation=Annotated[bool, _OPTION]
)


def _text_for(command: Any, path: str) -> str:
    """Return a command's examples, its goals and its common options.

    `command` is Typer's object for the command, and `path` is how it was called.
    """
    # The command's docstring must have its examples as its second paragraph.
    summary, examples, *_ = inspect.cleandoc(command.help).split("\n\n")
    parameters = {parameter.name: parameter for parameter in command.params}
    goals = [parameters[name] for name in TARGETS]
    common = [parameters[name] for name in _COMMON_OPTIONS if name in parameters]
    arguments = "INPUT... GOAL" if "inputs" in parameters else "ID [GOAL]"
    sections = [
        f"Usage: {path} {arguments} [OPTIONS]",
        textwrap.fill(summary, _WIDTH),
        examples,
        "\n".join(["Goals (give one; a range such as 2..64 makes a job each):", *map(_row, goals)]),
        "\n".join(["Common options:", *map(_row, common)]),
        f"For every option, run `{path} --help`.",
    ]
    return "\n\n".join(sections)


def _row(parameter: Any) -> str:
    """Return an option's flags, and its help wrapped beside them."""
    flags = ", ".join(sorted(parameter.opts, key=len))
    usage = f"  {flags} {parameter.metavar or ''}"
    return textwrap.fill(
        parameter.help,
        _WIDTH,
        initial_indent=usage.ljust(_FLAGS_WIDTH),
        subsequent_indent=" " * _FLAGS_WIDTH,
        break_on_hyphens=False,
    )
