"""Conversion of a request, from the command line or from Python, to jobs.

The notes on what was read go to the log.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from strcut.base import address_space
from strcut.display import progress, terminal
from strcut.display.words import as_utf8, log
from strcut.errors import InputError
from strcut.jobs.goals import goals_from
from strcut.jobs.planning import (
    Job,
    make_jobs,
    make_jobs_for_each,
    warn_of_skipped,
    warnings_about_options,
)
from strcut.model.inputs import BadInput, Input
from strcut.options.declarations import parse_options
from strcut.options.goal import TARGETS
from strcut.options.items import ItemList
from strcut.options.reading import READ_OPTIONS
from strcut.options.targets import expand_targets
from strcut.options.values import flag_of, wrong_type
from strcut.reading import files
from strcut.reading.arrays import to_numbers
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.report import Report
from strcut.reading.file_lists import read_joined, read_listed
from strcut.reading.paths import list_files
from strcut.shapes.registry import GOAL_OPTIONS

_MAX_NOTES = 10
_LONG_ROTATIONS_SECONDS = 2


def read_jobs(inputs: object, request: Mapping[str, Any], *, keep_going: bool) -> list[Job]:
    """Read the inputs of a request, and return a job for each input under each goal.

    Args:
        inputs: A path, a frame, a sequence of numbers, a list of those, or None.
        request: The options by name, as the user gave them.
        keep_going: Whether a bad input makes a skipped job, in place of an error.
    """
    raw_options = {name: value for name, value in request.items() if value is not None}
    sources = _as_sources(inputs)
    typed = _as_sources(raw_options.pop("values", None))
    manifest = raw_options.pop("manifest", None)
    _require_one_kind_of_source(
        manifest, has_others=bool(sources or typed), has_items="items" in raw_options
    )
    _require_sound_options(raw_options)

    address_space.spare_if_limited()
    report = Report()
    # A bar would draw over what the user is typing.
    reads_stdin = any(map(_is_standard_input, [*sources, manifest]))
    if "items" in raw_options:
        raw_options["items"] = _read_items(raw_options["items"], stdin_is_taken=reads_stdin)
    with progress.shown("Reading", unless=reads_stdin) as bar:
        if manifest:
            from strcut.reading.manifest import read_manifest

            pairs = read_manifest(os.fspath(manifest), raw_options, report, bar, keep_going)
            jobs = make_jobs(pairs, keep_going=keep_going)
        else:
            goals = goals_from(raw_options)
            options = ReadOptions.of(raw_options, goals)
            inputs_read = _read_all(sources, typed, options, report, bar, keep_going)
            jobs = make_jobs_for_each(inputs_read, goals, keep_going=keep_going)
    report.option_usage.require_used()
    _log_first(log.info, report.notes)
    _log_first(log.warning, report.warnings + warnings_about_options(jobs))
    warn_of_skipped(jobs)
    _note_long_rotations(jobs)
    return jobs


def _require_one_kind_of_source(manifest: object, has_others: bool, has_items: bool) -> None:
    """Raise InputError if there is nothing to read, or a manifest comes with other inputs."""
    if manifest is not None and not _is_path(manifest):
        raise wrong_type(manifest, "--manifest", "a path")
    if manifest and has_others:
        raise InputError(
            "A manifest names its own inputs. Give either --manifest, or INPUT and --values."
        )
    if not (manifest or has_others or has_items):
        raise InputError(
            "No input was given. Name a file or a folder, - for standard input, "
            'or --values "3 1 4".'
        )


def _require_sound_options(raw_options: Mapping[str, Any]) -> None:
    """Refuse a bad value of an option now, since it would otherwise be blamed on every input."""
    parsed = parse_options(raw_options, {**GOAL_OPTIONS, **READ_OPTIONS})
    ReadOptions(**{name: parsed[name] for name in READ_OPTIONS if name in parsed}).check_values()
    for name in TARGETS.keys() & raw_options.keys():
        expand_targets(raw_options[name], flag_of(name))
    for source in ReadOptions(edges=parsed.get("edges", ())).edge_files:
        if source != "-" and not os.path.exists(source):  # noqa: PTH110 (it never raises)
            raise InputError(
                f"{as_utf8(source)}: there is no such file. --edges takes a file, or rook, queen "
                "or own."
            )


def _read_items(items: object, stdin_is_taken: bool) -> ItemList:
    """Read the labels of --items, unless they and an input both need standard input."""
    from strcut.reading.item_lists import read_items

    if stdin_is_taken and _is_standard_input(items):
        raise InputError("Standard input cannot hold both the input and --items. Name a file.")
    return read_items(items)


def _is_standard_input(source: object) -> bool:
    return isinstance(source, str) and source == "-"


def _is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def _as_sources(argument: Any) -> list[Any]:
    """Return an argument as a list of sources: paths or texts, frames, and sequences of numbers."""
    if argument is None:
        return []
    if _is_path(argument) or files.is_frame(argument) or hasattr(argument, "shape"):
        return [argument]
    if not hasattr(argument, "__iter__"):
        raise InputError(
            "An input must be a path, a frame or a sequence of numbers, not "
            f"{type(argument).__name__}."
        )
    items = list(argument)
    are_numbers = bool(items) and not _is_path(items[0]) and not hasattr(items[0], "__len__")
    return [items] if are_numbers else items


def _read_all(
    sources: list[Any],
    typed: list[Any],
    options: ReadOptions,
    report: Report,
    bar: progress.Bar | None,
    keep_going: bool,
) -> Iterator[Input | BadInput]:
    """Yield the inputs of all the sources: the files, and then those in memory or `typed`.

    With --concat, the sources are joined in order, and files must come first. With no source at
    all, the input is made from --items alone.
    """
    if not sources and not typed:
        yield from files.read_items_alone(options, report)
        return
    paths = [os.fspath(source) for source in sources if _is_path(source)]
    in_memory = [source for source in sources if not _is_path(source)]
    listed = list_files(paths, report)
    if options.concat:
        if not all(map(_is_path, sources[: len(paths)])):
            raise InputError(
                "--concat takes files before frames and values. Give them in that order."
            )
        has_one_path = len(sources + typed) == len(paths) == 1 and paths != ["-"]
        as_given = as_utf8(paths[0]) if has_one_path else None
        yield from read_joined(listed, in_memory + typed, options, report, bar, as_given=as_given)
        return
    from_folder = len(listed) > len(paths)
    yield from read_listed(
        listed, options, report, bar, from_folder=from_folder, keep_going=keep_going
    )
    for source in in_memory + typed:
        try:
            yield from _read_from_memory(source, options, report)
        except InputError as error:
            yield BadInput("frame" if files.is_frame(source) else "values", None, error)


def _read_from_memory(source: Any, options: ReadOptions, report: Report) -> list[Input]:
    """Return the inputs in typed text, a frame or a sequence."""
    if isinstance(source, str):
        return files.read_typed(source, options, report)
    if files.is_frame(source):
        return files.read_frame(source, options, report)
    if not options.is_plain:
        return files.read_sequence(source, options, report)
    values = to_numbers(source, options.signs, "values", options.unit_requirements, report.notes)
    return [Input(values, name="values")]


def _log_first(emit: Callable[[str, str], None], sentences: list[str]) -> None:
    """Log the first few sentences, and then how many more there are."""
    for sentence in sentences[:_MAX_NOTES]:
        emit("%s", sentence)
    if len(sentences) > _MAX_NOTES:
        emit("... and %s more like these.", f"{len(sentences) - _MAX_NOTES:,}")


def _note_long_rotations(jobs: list[Job]) -> None:
    """Log a hint if the jobs that try every rotation of a ring will take long."""
    seconds = sum(job.plan.seconds for job in jobs if job.plan.algorithm == "rotations")
    if seconds > _LONG_ROTATIONS_SECONDS:
        to_one_figure = float(f"{seconds:.1g}")
        log.info(
            "Trying every rotation takes roughly %s of one core. --algorithm auto gives the same "
            "optimum far sooner.",
            terminal.seconds(to_one_figure),
        )
