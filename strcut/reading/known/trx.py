"""The TRX files of Visual Studio and `dotnet test --logger trx`."""

from __future__ import annotations

import re
from decimal import Decimal

from strcut.display.words import counted
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.table import Table
from strcut.reading.known import markup, xml_reports
from strcut.reading.known.contract import KnownFormat

_NAMES = ["className", "testName", "outcome", "duration"]
_TEST_NAME = _NAMES.index("testName")
_DURATION = _NAMES.index("duration")

_BYTES_SAMPLED = 2**16
_ROOT = re.compile(rb"<TestRun\s[^>]*VisualStudio/TeamTest")
_RESULT = "UnitTestResult"
_HAS_RUN = ("Passed", "Failed")
# A .NET TimeSpan: [days.]hours:minutes:seconds.
_TIME_SPAN = re.compile(r"(?:([0-9]{1,8})\.)?([0-9]{2}):([0-9]{2}):([0-9]{2}(?:\.[0-9]{1,7})?)")


def _recognises(data: bytes, _: ReadOptions) -> bool:
    """Return whether the file is XML with Visual Studio's <TestRun> near its start."""
    return bool(_ROOT.search(data, endpos=_BYTES_SAMPLED)) and markup.is_markup(data)


def _read(data: bytes, options: ReadOptions, remarks: list[str]) -> Table:
    """Return a table with a row for each test result, with its duration in seconds."""
    run = _Run()
    xml_reports.parse(data, run)
    not_run = [result for result in run.results if result.get("outcome") not in _HAS_RUN]
    untimed = [result for result in not_run if "duration" not in result]
    for result in untimed:
        result["duration"] = "0"
    if untimed:
        remarks.append(f"{counted(len(untimed), 'skipped test')} with no time read as 0")

    columns = (
        [run.class_names.get(result.get("testId")) for result in run.results],
        [result.get("testName") for result in run.results],
        [result.get("outcome") for result in run.results],
        [_in_seconds(result.get("duration")) for result in run.results],
    )
    report = xml_reports.Report(
        _NAMES, columns, label_column=_TEST_NAME, time_column=_DURATION, suites=()
    )
    return xml_reports.table_of(report, options, remarks)


class _Run:
    """Gathers the results, and the class of each test, which is defined apart from its result."""

    def __init__(self) -> None:
        self.results: list[dict[str, str]] = []  # the XML attributes of each
        self.class_names: dict[str | None, str | None] = {}  # by the test's id
        self._open_results = 0  # how many <UnitTestResult> elements enclose this point
        self._defined_test: str | None = None  # the id of the latest <UnitTest>

    def __len__(self) -> int:
        return len(self.results)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == _RESULT:
            # A data-driven test holds a result for each row, and its own time includes theirs.
            if not self._open_results:
                self.results.append(attributes)
            self._open_results += 1
        elif tag == "UnitTest":
            self._defined_test = attributes.get("id")
        elif tag == "TestMethod":
            self.class_names[self._defined_test] = attributes.get("className")

    def end(self, tag: str) -> None:
        if tag == _RESULT:
            self._open_results -= 1


def _in_seconds(duration: str | None) -> str | None:
    """Convert a TimeSpan to seconds. Any other text is returned as it is, to be refused later."""
    match = _TIME_SPAN.fullmatch(duration or "")
    if not match:
        return duration
    days, hours, minutes, seconds = (Decimal(part or 0) for part in match.groups())
    return f"{((days * 24 + hours) * 60 + minutes) * 60 + seconds:f}"


FORMAT = KnownFormat(display_name="a TRX report", recognises=_recognises, read=_read)
