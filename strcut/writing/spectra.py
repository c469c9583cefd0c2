"""Grouped copies of X-ray spectra, made from the stored file."""

from __future__ import annotations

import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from strcut._version import __version__
from strcut.display.words import counted, log
from strcut.errors import InputError
from strcut.exact.decimals import show
from strcut.exact.numbers import Array
from strcut.fits import hdus
from strcut.fits.tables import Table
from strcut.model.inputs import Input, Original
from strcut.model.records import Record
from strcut.writing.files import replacing, require_writable
from strcut.writing.wording import goal_of

_STALE = (
    "GRP_NUM",
    "CHANS_PER_GRP",
    "GRP_DATA",
    "GRP_STAT_ERR",
)  # dmgroup's, which describe the old groups
_TAIL = 2

Jobs = Iterable[Record]


def write(
    records: Callable[[], Jobs],
    answered: Callable[[Jobs], Iterator[Record]],
    path: Path,
    in_folder: bool,
) -> None:
    """Every name is settled before anything is written."""
    inputs = _Inputs()
    plan = _plan(records(), inputs, path, in_folder)
    waiting: dict[Path, list[Record]] = defaultdict(list)
    if plan and in_folder:
        path.mkdir(parents=True, exist_ok=True)
    last = {target: job for job, target in plan.items()}
    for record in answered(records()):
        waiting[target := plan[record.job]].append(record)
        if record.job == last[target]:
            require_writable(target)
            with replacing(target) as file:
                file.write(_grouped(waiting.pop(target), inputs))
    if last:
        log.info("Wrote %s.", f"{counted(len(last), 'file')} in {path}" if in_folder else path)


def quality_of(original: Original) -> Array:
    """As it was read: without the old tail."""
    return np.repeat(original.facts["quality"], original.facts["runs"]).astype(np.int16)


def _original(record: Record, given: Input) -> Original:
    if (
        not given.original
        or given.original.format != "pha"
        or record.cyclic
        or (record.merges is None and record.count)
    ):
        raise InputError(
            f"Job {record.job} is not a spectrum cut along a line. Use a --format other than pha."
        )
    return given.original


def _plan(records: Jobs, inputs: _Inputs, path: Path, in_folder: bool) -> dict[str, Path]:
    """Where each job with an answer goes. The rows of a type II file go together."""
    jobs, targets = [], defaultdict(set)
    for record in records:
        original = _original(record, inputs.of(record))
        source = inputs.add(original)
        targets[source].add(record.target)
        if record.state == "done":
            jobs.append(
                (
                    record.job,
                    record.target,
                    source,
                    original.facts["name"] or "spectrum.pha",
                    original.facts["row"],
                )
            )
    plan, owners, taken = {}, dict[Path, tuple[object, str]](), dict[tuple[Path, int | None], str]()
    for job, target, source, name, row in jobs:
        own = Path(Path(name.removesuffix(".gz")).name)
        own = own.with_stem(f"{own.stem}_{show(target)}") if len(targets[source]) > 1 else own
        plan[job] = place = path / own if in_folder else path
        owner, other = owners.setdefault(place, ((source, target), job))
        if owner != (source, target) or (other := taken.setdefault((place, row), job)) != job:
            cure = (
                "Rename an input, or write each job by itself"
                if in_folder
                else "Give -o a folder, ending in /"
            )
            raise InputError(f"Jobs {other} and {job} would both be written to {place}. {cure}.")
    for place in filter(inputs.holds, owners):
        raise InputError(
            f"{place} is an input, and is never overwritten. Give -o another name or folder."
        )
    return plan


class _Inputs:
    """Known by where they were and by what they hold, since this may be another day or another machine."""

    def __init__(self) -> None:
        self._kept, self._room = dict[str, Input](), 2**28
        self._files: set[tuple[int, int]] = set()
        self._contents: set[tuple[int, int]] = set()

    def of(self, record: Record) -> Input:
        """Each is needed twice, so those that fit are kept."""
        if record.job in self._kept:
            return self._kept.pop(record.job)
        given = record._detail.input()
        self._room -= given.values.units.nbytes + (
            len(given.original.data) if given.original else 0
        )
        if self._room > 0:
            self._kept[record.job] = given
        return given

    def add(self, original: Original) -> object:
        content = self._fingerprint(original.data[: original.facts["size"]])
        self._contents.add(content)
        with suppress(OSError, TypeError):
            about = Path(original.facts["path"]).stat()
            self._files.add((about.st_dev, about.st_ino))
        return original.facts["path"], content

    def holds(self, place: Path) -> bool:
        with suppress(OSError, EOFError, zlib.error):
            about = place.stat()
            if (about.st_dev, about.st_ino) in self._files:
                return True
            return (
                hdus.starts_as_fits(place)
                and self._fingerprint(hdus.unzipped(place.read_bytes())) in self._contents
            )
        return False

    @staticmethod
    def _fingerprint(data: bytes) -> tuple[int, int]:
        return len(data), zlib.crc32(data)


def _grouped(records: list[Record], known: _Inputs) -> bytes:
    """A row of a type II file that has no job here keeps the groups and flags that it had."""
    inputs = list(map(known.of, records))
    first = _original(records[0], inputs[0])
    table, size = (
        Table(first.data[: first.facts["size"]], first.facts["part"]),
        sum(first.facts["runs"]),
    )
    shape = (table.rows, 1 if first.facts["row"] is None else size)
    grouping = np.where(np.broadcast_to(table.integers("GROUPING", 1), shape) < 0, -1, 1)
    quality = np.broadcast_to(table.integers("QUALITY", 0), shape).astype(np.int16)
    for record, given in zip(records, inputs, strict=True):
        original, rows, chunks = (
            _original(record, given),
            given.line_numbers() - 1,
            list(record._detail.chunks()),
        )
        own_quality = quality_of(original)
        own_grouping = _grouping(
            rows, np.concatenate([chunk.starts for chunk in chunks]), own_quality
        )
        if chunks[0].flags is not None and record._goal.more.get("tail") == "keep":
            short = rows[
                np.concatenate(
                    [
                        np.repeat(one.flags > 0, one.lengths)
                        for one in chunks
                        if one.flags is not None
                    ]
                )
            ]
            own_quality[short[own_quality[short] == 0]] = _TAIL
        place = np.s_[:, 0] if original.facts["row"] is None else np.s_[original.facts["row"], :]
        grouping[place], quality[place] = own_grouping, own_quality
    history = f"Grouped by strcut {__version__} on {first.facts['column']}: {goal_of(records[0])}"
    return table.with_columns(
        {"QUALITY": quality, "GROUPING": grouping}, _STALE, ascii(history)[1:-1]
    )


def _grouping(rows: Array, starts: Array, quality: Array) -> Array:
    """Fitting programs judge a group by its first channel, so each starts at its first good one.

    The bad ones before that, which count as 0, go with the group before, or stay single where there is none.
    """
    good = np.append(np.flatnonzero(quality[rows] == 0), len(rows))
    firsts = good[np.searchsorted(good, starts)]
    firsts = firsts[firsts < np.append(starts[1:], len(rows))]
    runs = np.flatnonzero(np.diff(rows, prepend=-2) > 1)
    begun, run_began = np.full(len(rows), -1), np.zeros(len(rows), np.int64)
    begun[firsts], run_began[runs] = firsts, runs
    grouping = np.ones(len(quality), np.int16)
    grouping[rows[np.maximum.accumulate(begun) >= np.maximum.accumulate(run_began)]] = -1
    grouping[rows[firsts]] = 1
    return grouping
