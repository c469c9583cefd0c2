"""--weight, and the columns of --max-span."""

from decimal import Decimal
from pathlib import Path

import pytest

import strcut
from strcut import InputError

TABLE = "name;start;end;up (m);2\na;1;4,5;100;7\nb;5;9;50;7\n"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def values(text, weight, **options):
    Path("in.csv").write_text(text)
    (result,) = strcut.solve("in.csv", weight=weight, merges=0, **options)
    return list(map(str, result.sums))


@pytest.mark.parametrize(
    ("weight", "expected"),
    [
        ("end - start", "3.5 4"),
        ("-start+end+26", "29.5 30"),
        ("start + 0.01 * [up (m)]", "2 5.5"),
        ("START*1e1 + start - -2 * 3", "17 61"),
        ("$2 + [2]", "8 12"),
        (1, "1 1"),
        ("1e30 * start + .1", f"{10**30}.1 {5 * 10**30}.1"),
    ],
)
def test_terms_are_added_exactly(weight, expected):
    assert values(TABLE, weight, header=True) == expected.split()


def test_times_and_units_carry_over():
    shifts = "from,to\n2026-03-01 08:00,2026-03-01 09:30\n2026-03-02 08:00,2026-03-02 08:10\n"
    assert values(shifts, "to - from") == ["5400", "600"]
    assert values("a,b\n2 min,500 ms\n1 min,0 ms\n", "a + b") == ["120.5", "60"]
    Path("in.csv").write_text("a\n2 min\n1 min\n")
    assert strcut.solve("in.csv", weight="a + 1", at_most="3m")[0].sums == [180, 120]


def test_missing_and_negative_follow_their_options():
    gappy = "a,b\n1,\n5,2\n,1\n1,3\n"
    assert values(gappy, "a + b", missing="skip") == ["7", "4"]
    assert values(gappy, "a - b", missing="zero", negative="zero") == ["1", "3", "0", "0"]
    with pytest.raises(InputError, match=r'line 2, column "b": the cell is empty'):
        values(gappy, "b")
    with pytest.raises(InputError, match=r'line 5, weight "a - b": -2 is negative'):
        values(gappy, "a - b", missing="skip")


def test_every_shape_takes_it(solve):
    Path("v.csv").write_text("id,a,b\nx,1,2\ny,3,4\nz,5,9\n")
    Path("e.csv").write_text("p,q\nx,y\ny,z\n")
    for shape in ([], ["--cyclic"], ["--any-order"], ["--edges", "e.csv"]):
        (result,) = solve.json("v.csv", "--weight", "a + b", "--pieces", 2, *shape)
        assert (result["smallest"], result["source"]) == (10, 'v.csv, weight "a + b"')
    assert solve.json("v.csv", "--weight", "0.5*a + 0.5*b", "--select", 2)[0]["points"] == [1.5, 7]
    Path("jobs.jsonl").write_text('{"input": "v.csv", "weight": 1}\n{"input": "v.csv"}\n{"values": [4, 4]}\n')
    results = solve.json("--manifest", "jobs.jsonl", "--weight", "b - a", "--pieces", 1)
    assert [result["largest"] for result in results] == [3, 6, 8]


def test_an_expression_is_not_doubted_as_a_header(solve):
    assert "Warning" not in solve("-", "--weight", "n + 26", "--pieces", 1, stdin="n\n1\n").stderr


def test_rows_with_no_numbers_can_be_counted():
    assert values("file\na.py\nb.py\nc.py\n", 1, label="file") == ["1", "1", "1"]


@pytest.mark.parametrize(
    ("weight", "said"),
    [
        ("end - ", "it ends at character 6, where a number or a column belongs"),
        ("end / 2", 'it has "/" at character 5, .* Multiply by a decimal'),
        ("end * start", 'it has "start" at character 7, where a number belongs'),
        ("up m", r'it has "m" at character 4, .* \[brackets\]'),
        ("2 * (end - start)", "at character 5, .* Multiply the brackets out"),
        ("[up (m)", r"at character 1, .* Close it with \]"),
        ("__import__('os')", "at character 11"),
        ("", "it ends at character 1"),
        ("edn - start", 'no column "edn". Did you mean "end"'),
        ("$6", r"no column \$6"),
        ("name", 'line 2, column "name"'),
        ("1+" * 1001, "past the limit"),
    ],
)
def test_a_mistake_is_refused_with_its_place(weight, said):
    with pytest.raises(InputError, match=said):
        values(TABLE, weight, header=True)


def test_it_stands_in_place_of_a_column():
    with pytest.raises(InputError, match="--column does not go with --weight"):
        values(TABLE, "end", column="start")


LOG = "at,bytes,host\n2026-03-01T00:00,5,a\n2026-03-02T00:00,5,a\n2026-03-02T00:01,5,a\n2026-03-01T00:00,5,b\n"


def test_a_span_of_dates_takes_a_duration_and_starts_again_at_a_break():
    Path("log.csv").write_text(LOG)
    (result,) = strcut.solve("log.csv", at_most=100, max_span="at=24h", break_on="host")
    assert result.lengths == [2, 1, 1]
    assert result.options["max_span"] == ["at=86400"]


def test_a_span_sees_a_column_as_it_is_whatever_a_limit_makes_of_it():
    frame = {"n": [1, 1, 1], "x": [-9, -1, Decimal("0.5")]}
    (result,) = strcut.solve(frame, column="n", at_most=9, max_span={"x": 2}, max_sum={"x": 5}, negative="zero")
    assert (result.lengths, result.verify()) == ([1, 2], None)


def test_a_missing_place_is_never_taken_for_zero():
    with pytest.raises(InputError, match=r"row 1, .*--max-span needs it"):
        strcut.solve({"n": [1, 1], "x": [None, 5]}, column="n", at_most=9, max_span="x=9", missing="zero")
