"""From a request, as the command line and Python make it, to jobs. What was read goes to the log."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from strcut.base import address_space
from strcut.display import progress, terminal
from strcut.display.words import log
from strcut.errors import InputError
from strcut.jobs.planning import Job, cross, goals_from, make_jobs
from strcut.model.inputs import Input
from strcut.options.declaring import wrong_type
from strcut.reading import files
from strcut.reading.arrays import to_numbers
from strcut.reading.options import ReadOptions, Report

_MOST_NOTES = 10
_LONG_ROTATIONS_SECONDS = 2


def read_jobs(inputs: Any, request: Mapping[str, Any]) -> list[Job]:
    entry = {key: value for key, value in request.items() if value is not None}
    sources, typed, manifest = (
        _sources(inputs),
        _sources(entry.pop("values", None)),
        entry.pop("manifest", None),
    )
    if manifest is not None and not _is_path(manifest):
        raise wrong_type(manifest, "--manifest", "a path")
    if manifest and (sources or typed):
        raise InputError(
            "A manifest names its own inputs. Give either --manifest, or INPUT and --values."
        )
    if not (manifest or sources or typed):
        raise InputError(
            'No input was given. Name a file or a folder, - for standard input, or --values "3 1 4".'
        )
    address_space.spare_if_limited()
    report = Report()
    waits_for_keys = any(
        isinstance(source, str) and source == "-" for source in [*sources, manifest]
    )
    with progress.shown("Reading", unless=waits_for_keys) as bar:
        if manifest:
            from strcut.reading.manifest import read_manifest

            jobs = make_jobs(list(read_manifest(os.fspath(manifest), entry, report)))
        else:
            goals = goals_from(entry)
            options = ReadOptions.of(entry, goals)
            paths = [os.fspath(source) for source in sources if _is_path(source)]
            found = files.read_all(paths, options, report, bar)
            held = [source for source in sources if not _is_path(source)] + typed
            jobs = cross(
                found + [given for source in held for given in _read_held(source, options, report)],
                goals,
            )
    report.heeding.require_used()
    _tell(report, jobs)
    return jobs


def _is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def _sources(given: Any) -> list[Any]:
    """Each is a path or text, a frame, or a sequence of numbers."""
    if given is None:
        return []
    if (
        _is_path(given)
        or isinstance(given, Mapping)
        or hasattr(given, "shape")
        or hasattr(given, "collect")
    ):
        return [given]
    if not hasattr(given, "__iter__"):
        raise InputError(
            f"An input must be a path, a frame or a sequence of numbers, not {type(given).__name__}."
        )
    items = list(given)
    return items if not items or _is_path(items[0]) or hasattr(items[0], "__len__") else [items]


def _read_held(source: Any, options: ReadOptions, report: Report) -> list[Input]:
    if isinstance(source, str):
        return files.read_typed(source, options, report)
    if (
        isinstance(source, Mapping)
        or hasattr(source, "collect")
        or len(getattr(source, "shape", "1")) == 2
    ):
        return files.read_frame(source, options, report)
    if options.is_plain:
        return [
            Input(
                to_numbers(source, options.signs, "values", options.demands, report.notes), "values"
            )
        ]
    return files.read_sequence(source, options, report)


def _tell(report: Report, jobs: list[Job]) -> None:
    for say, sentences in ((log.info, report.notes), (log.warning, report.warnings)):
        for sentence in sentences[:_MOST_NOTES]:
            say("%s", sentence)
        if len(sentences) > _MOST_NOTES:
            say("... and %s more like these.", f"{len(sentences) - _MOST_NOTES:,}")
    seconds = sum(job.plan.seconds for job in jobs if job.plan.algorithm == "rotations")
    if seconds > _LONG_ROTATIONS_SECONDS:
        log.info(
            "Trying every rotation takes roughly %s of one core. --algorithm auto gives the same optimum far sooner.",
            terminal.seconds(float(f"{seconds:.1g}")),
        )
