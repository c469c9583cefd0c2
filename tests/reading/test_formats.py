"""Formats other than delimited text, and input past the limits."""

import gzip
import io
import re
import resource
import tracemalloc
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import polars as pl
import pytest

from strcut import InputError
from strcut.base import capacity


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, cells in sheets.items():
        sheet = book.create_sheet(title)
        for place, value in cells.items():
            sheet[place] = value
    book.save(file := io.BytesIO())
    return file.getvalue()


def npy(array):
    np.save(file := io.BytesIO(), array, allow_pickle=True)
    return file.getvalue()


def parquet(**columns):
    pl.DataFrame(columns).write_parquet(file := io.BytesIO())
    return file.getvalue()


OFFSET = {"B3": "Survey of sites", "B5": "site", "C5": "mm", "B6": "a", "C6": 1.5, "B7": "b", "C7": "2"}
READ = {
    "json array": ("[3, 0.10, 1e2, 12345678901234567890.5]", {}, "3 0.1 100 12345678901234567890.5"),
    "json records": ('[{"k": "a", "v": 1.5}, {"v": "2", "k": "b"}]', {}, "1.5 2"),
    "json nested": ('{"unit": "mm", "data": [{"at": {"v": 1}}, {"at": {"v": 2}}]}', {"column": "at.v"}, "1 2"),
    "json columns": ('{"k": ["a", "b"], "v": [1, null]}', {"missing": "zero"}, "1 0"),
    "json rows": ('[["k", "v"], ["a", 1], ["b", 2]]', {}, "1 2"),
    "json lines": ('{"v": 1}\n\n{"v": 2}\n{"v": 3}\n', {"lines": "3..4"}, "2 3"),
    "gzip": (gzip.compress(b"[1, 2]"), {}, "1 2"),
    "xlsx": (workbook(notes={"A1": "Read me"}, data=OFFSET), {}, "1.5 2"),
    "xlsx by place": (workbook(data=OFFSET), {"column": "3", "lines": "7..7"}, "2"),
    "xlsx sheet": (workbook(one={"A1": 1}, two={"A1": 2}), {"sheet": "TWO"}, "2"),
    "xlsx precision": (
        workbook(data={"A1": "v", "A2": 0.1234567890123456, "A3": 1e-12, "A4": 123456789012345, "A5": 1e22}),
        {},
        "0.1234567890123456 0.000000000001 123456789012345 10000000000000000000000",
    ),
    "parquet floats": (parquet(k=["a", "b"], v=[0.1, 0.1 + 0.2]), {}, "0.1 0.30000000000000004"),
    "parquet decimals": (parquet(v=[Decimal("1.50"), None]), {"missing": "skip"}, "1.5"),
    "parquet uint64": (parquet(v=pl.Series([2**64 - 1], dtype=pl.UInt64)), {}, str(2**64 - 1)),
    "npy float32": (npy(np.float32([0.1, 2])), {}, "0.1 2"),
    "npy table": (npy(np.asfortranarray([[1, 2], [3, 4]], ">i2")), {"column": "2"}, "2 4"),
    "npy fields": (
        npy(np.array([("a", 1.5), ("b", np.nan)], [("k", "U1"), ("v", "f8")])),
        {"missing": "zero"},
        "1.5 0",
    ),
}
REFUSED = {
    "json text": ('[1, "x", 2]', {}, 'item 2: "x" is not a number'),
    "json thousands": ("[1,000, 2]", {}, "not valid JSON"),
    "json boolean": ("[1, true, 2]", {}, 'item 2: "true" is not a number'),
    "json broken": ('{"v": 1}\n{"v": }\n', {}, "line 2: this is not valid JSON"),
    "json repeated key": ('[{"v": 1, "v": 2}]', {}, 'the key "v" is given twice'),
    "json lines value": ('{"v": 1}\n\n{"v": -2}\n', {}, 'line 3, column "v": "-2" is negative'),
    "json without end": ("[" * 1_000_000, {}, "nested too deeply"),
    "xlsx sheets": (workbook(one={"A1": 1}, two={"A1": 2}), {}, 'several sheets hold numbers: "one", "two"'),
    "xlsx no sheet": (workbook(one={"A1": 1}), {"sheet": "x"}, '--sheet takes "one"'),
    "xlsx text": (workbook(data=OFFSET | {"B8": "c", "C8": True}), {}, 'row 8, column "mm": "true"'),
    "xlsx formula": (workbook(data=OFFSET | {"B8": "c", "C8": "=C6"}), {}, "row 8"),
    "xlsx cut short": (workbook(data=OFFSET)[:300], {}, "not a spreadsheet that can be opened"),
    "parquet null": (parquet(v=[1, None]), {}, 'row 2, column "v": the cell is empty'),
    "parquet lists": (parquet(v=[[1], [2]]), {"column": "v"}, "not numbers or text"),
    "parquet cut short": (parquet(v=[1])[:30], {}, "damaged"),
    "npy pickle": (npy(np.array([1, None])), {}, "pickled"),
    "npy cut short": (npy(np.arange(99))[:-8], {}, "damaged"),
    "npy too long": (npy(np.arange(9)).replace(b"(9,), }" + b" " * 10, b"(99999999999,), }"), {}, "past the limit"),
    "gzip cut short": (gzip.compress(b"1\n" * 999)[:-9], {}, "damaged or cut short"),
}


@pytest.mark.parametrize(("content", "options", "expected"), READ.values(), ids=READ)
def test_each_format_gives_its_values(values, content, options, expected):
    assert values(content, **options) == expected


@pytest.mark.parametrize(("content", "options", "message"), REFUSED.values(), ids=REFUSED)
def test_each_format_refuses_what_it_cannot_read(read, content, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(content, **options)


@pytest.mark.parametrize("block", [b"0\n", b"00"])
def test_a_gzip_that_keeps_growing_is_refused_in_little_memory(read, block):
    bomb = gzip.compress(block * 5_000_000) * 1000
    tracemalloc.start()
    with pytest.raises(InputError, match="past the limit"):
        read(bomb)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50_000_000


def test_a_spreadsheet_that_unpacks_too_far_is_refused(read, monkeypatch):
    monkeypatch.setattr(capacity, "FREE_EXPANSION_BYTES", 1000)
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 5_000_000)
    with pytest.raises(InputError, match="past the limit"):
        read(file.getvalue())


def test_a_line_that_never_ends_is_refused_at_once(embedded):
    with open("/dev/zero", "rb") as endless:  # noqa: PTH123
        assert "does not end" in embedded.run("solve", "-", "--pieces", 1, code=2, input=None, stdin=endless).stderr


def test_a_file_too_large_for_the_address_space_is_refused(embedded):
    (embedded.folder / "a.csv").write_text("1\n" * 3_000_000)
    limit = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_AS, (900_000_000,) * 2)}
    assert "ulimit -v" in embedded.run("solve", "a.csv", "--pieces", 1, code=2, **limit).stderr


def test_a_file_that_fits_the_address_space_is_read(embedded):
    (embedded.folder / "a.txt").write_text("".join(f"{value}\n" for value in range(100_000, 800_001)))
    limit = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_AS, (2_000_000 * 1024,) * 2)}
    assert "from 700,001 values" in embedded.run("solve", "a.txt", "--pieces", 3, **limit).stdout


def test_every_column_of_a_very_wide_table_counts(read, values):
    def table(width):
        return ",".join(f"a_long_heading_{at}" for at in range(width)) + f"\n{','.join(map(str, range(width)))}" * 2

    assert values(table(15_000), "a_long_heading_14999") == "14999 14999"
    with pytest.raises(InputError, match="past the limit of 20,000 columns"):
        read(table(30_000))
