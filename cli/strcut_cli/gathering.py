"""From the options of `submit` and `solve` to jobs, saying on standard error what was read."""

from __future__ import annotations

from strcut.errors import InputError
from strcut.reading import files
from strcut.reading.entries import goals_from, options_from
from strcut.reading.options import Report
from strcut.solver.inputs import Input, Job, cross, make_jobs
from strcut_cli import console
from strcut_cli.options import JobOptions

_MOST_NOTES = 10
_LONG_ROTATIONS_SECONDS = 2


def gather(options: JobOptions) -> list[Job]:
    entry = {key: value for key, value in vars(options).items() if value is not None and value != []}
    paths, typed, manifest = entry.pop("inputs", []), entry.pop("values", []), entry.pop("manifest", None)
    if manifest and (paths or typed):
        raise InputError("A manifest names its own inputs. Give either --manifest, or INPUT and --values.")
    if not (manifest or paths or typed):
        raise InputError('No input was given. Name a file or a folder, - for standard input, or --values "3 1 4".')
    report = Report()
    if manifest:
        from strcut.reading.manifest import read_manifest

        jobs = make_jobs(list(read_manifest(manifest, entry, report)))
    else:
        goals = goals_from(entry)
        reading = options_from(entry, signed=goals[0].on_positions)
        inputs: list[Input] = []
        found = files.list_files(paths, report)
        with console.progress("Reading", wanted=bool(paths) and "-" not in paths) as update:
            for done, (path, name) in enumerate(found):
                update(done / len(found) if done else None, name)
                inputs += files.read_file(path, name, reading, report)
        inputs += [given for text in typed for given in files.read_typed(text, reading, report)]
        jobs = cross(inputs, goals)
    _tell(report, jobs)
    return jobs


def _tell(report: Report, jobs: list[Job]) -> None:
    for say, sentences in ((console.note, report.notes), (console.warn, report.warnings)):
        for sentence in sentences[:_MOST_NOTES]:
            say(sentence)
        if len(sentences) > _MOST_NOTES:
            say(f"... and {len(sentences) - _MOST_NOTES:,} more like these.")
    seconds = sum(job.plan.seconds for job in jobs if job.plan.algorithm == "rotations")
    if seconds > _LONG_ROTATIONS_SECONDS:
        console.note(
            f"Trying every rotation takes roughly {console.seconds(float(f'{seconds:.1g}'))} of one core. "
            "--algorithm auto gives the same optimum far sooner."
        )
