"""What `jest --json` and Vitest write: a record for each file, which holds one for each test.

The general reader could gather those too, but would not know that a duration is in milliseconds.
"""

from __future__ import annotations

from dataclasses import replace

from strcut.display.words import counted
from strcut.model.units import TIME_MEASURES
from strcut.reading.core.faults import Unreadable
from strcut.reading.core.names import name_key
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.table import Table
from strcut.reading.formats import json_files, json_inner
from strcut.reading.formats.json_documents import documents_in, looks_like_json
from strcut.reading.known.contract import KnownFormat

_FILES = "testResults"
_TESTS = "assertionResults"
_DURATION = "duration"
_LABELS = ("fullName", "title")
_HAS_RUN = ("passed", "failed")
_BYTES_LOOKED_AT = 2**16


def _recognises(data: bytes, options: ReadOptions) -> bool:
    """Options that ask for some other part of the report leave it to the general reader."""
    if options.sheet not in (None, f"{_FILES}.{_TESTS}"):
        return False
    if options.value_columns and _DURATION not in map(name_key, options.column):
        return False
    start = data[:_BYTES_LOOKED_AT]
    return looks_like_json(data) and all(f'"{key}"'.encode() in start for key in (_FILES, _TESTS))


def _read(data: bytes, options: ReadOptions, remarks: list[str]) -> Table:
    files = []
    for report in documents_in(data):
        own = report.value.get(_FILES) if isinstance(report.value, dict) else None
        if not isinstance(own, list):
            raise Unreadable(f"its {_FILES} are not at the top. Name their place with --sheet.")
        files += own
    tests = json_inner.gathered(files, _TESTS).records
    if not any(_DURATION in test for test in tests):
        raise Unreadable(
            "this Jest report has no durations. Write it with a newer Jest, or with jest-junit."
        )

    not_run = [test for test in tests if test.get("status") not in _HAS_RUN]
    untimed = [test for test in not_run if test.get(_DURATION) is None]
    for test in untimed:
        test[_DURATION] = "0"
    if untimed:
        remarks.append(f"{counted(len(untimed), 'skipped test')} with no time read as 0")
    remarks.append("in milliseconds")

    table = json_files.read_items(tests, options, remarks)
    duration = table.names.index(_DURATION)
    labels = [table.names.index(name) for name in _LABELS if name in table.names]
    return replace(
        table,
        counted_in="test",
        numeric=[duration],
        unit_or_time=[],
        may_hold_numbers=[],
        row_titles=[],
        label=labels[0] if labels else None,
        measures={duration: TIME_MEASURES["ms"]},
    )


FORMAT = KnownFormat(
    called="a Jest report", recognises=_recognises, read=_read, heeds=("encoding", "sheet")
)
