"""--items."""

import json
from decimal import Decimal
from pathlib import Path

import pytest

import strcut
from strcut import InputError

TIMES = "file,seconds,rss,suite\nb,2,10,x\na,1,20,x\ngone,soon,0,y\nb,3,30,y\nc,9,50,y\n"
READ = {"column": "seconds", "label": "file"}


@pytest.fixture(autouse=True)
def _times(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("times.csv").write_text(TIMES)


def rows_of(items, source="times.csv", **options):
    frame = strcut.solve(source, items=items, **(READ | {"pieces": 1} | options)).to_frame(per_row=True)
    return [(line, label, str(value)) for line, label, value in frame.select("line", "label", "value").rows()]


@pytest.mark.parametrize("shape", [{}, {"cyclic": True}, {"any_order": True}])
def test_other_rows_are_dropped_and_new_labels_come_last_with_the_median_total(shape):
    assert rows_of(["z", "c", "new", "a", "b", "a"], **shape) == [
        (2, "b", "2"),
        (3, "a", "1"),
        (5, "b", "3"),
        (6, "c", "9"),
        (None, "new", "5"),
        (None, "z", "5"),
    ]


def test_the_median_between_two_is_exact_and_every_summed_column_gets_its_own():
    (result,) = strcut.solve("times.csv", **READ, items=["a", "b", "new"], merges=0, also_sum="rss")
    assert (result.pieces[-1].sum, result.pieces[-1].also) == (3, {"rss": 30})
    (result,) = strcut.solve({"file": ["a", "b"], "seconds": ["0.1", "0.2"]}, **READ, items=list("abc"), merges=0)
    assert result.sums == [Decimal("0.1"), Decimal("0.2"), Decimal("0.15")]


def test_a_new_label_is_kept_together_with_nothing_and_stays_last_after_a_sort():
    options = {"items": ["a", "c", "m", "n"], "merges": 0, "keep_together": "suite", "sort_by": "rss"}
    (result,) = strcut.solve("times.csv", **READ, **options)
    assert result.assignment.tolist() == [0, 1, 2, 3]
    assert result.verify() is None


def test_a_file_or_standard_input_may_list_them_and_the_note_counts_the_new(solve):
    Path("list.txt").write_bytes("\N{BYTE ORDER MARK}a\r\n\r\n c \r\nné\r\n".encode())
    arguments = ["times.csv", "--column", "seconds", "--label", "file", "--pieces", 1, "--only-piece", 0]
    for done in (solve(*arguments, "--items", "list.txt"), solve(*arguments, "--items", "-", stdin="né\na\nc")):
        assert done.stdout == "a\nc\nné\n"
        assert "3 values, total 15 (" in done.stderr
        assert '--items kept 2 of 5 rows; 1 new label given the median, 5: "né"' in done.stderr


def test_a_manifest_names_a_list_beside_it_or_holds_one(solve):
    Path("jobs").mkdir()
    Path("jobs/list.txt").write_text("a\nb\n")
    lines = [{"input": "../times.csv", **READ, "items": items} for items in ("list.txt", ["c"], None, None)]
    Path("jobs/jobs.jsonl").write_text("\n".join(map(json.dumps, lines)))
    results = solve.json("--manifest", "jobs/jobs.jsonl", "--pieces", 1, "--items", "-", stdin="a\n")
    assert [result["largest"] for result in results] == [6, 9, 1, 1]


def test_a_new_vertex_has_the_edges_that_name_it():
    Path("vertices.csv").write_text("id,n\na,1\nb,100\nc,3\nd,8\n")
    Path("edges.csv").write_text("from,to\na,b\nb,c\nc,d\na,new\n")
    (result,) = strcut.solve("vertices.csv", edges="edges.csv", items=["a", "c", "d", "new"], pieces=2)
    assert [(piece.members, piece.sum) for piece in result.pieces] == [(["a", "new"], 4), (["c", "d"], 11)]
    assert result.verify() is None


def test_groups_keep_their_listed_rows():
    assert rows_of(["b"], group_by="suite") == [(2, "b", "2"), (5, "b", "3")]


@pytest.mark.parametrize(
    ("items", "options", "said"),
    [
        (["./a", "./b"], {}, 'such as "b", is among those of --items, such as "./a". Spell them alike'),
        (["a"], {"label": None}, "--items needs a label for each row. Name them with --label"),
        ([" "], {}, "--items has no labels"),
        ("nowhere.txt", {}, "--items nowhere.txt: there is no such file"),
        (["a", "new"], {"group_by": "suite"}, '"new", which has no row and so is in no group'),
        (["a"], {"pieces": None, "select": 2}, "--items is for pieces"),
        (["a"], {"label": None, "column": None, "across": True}, "--items does not go with --across"),
        ("-", {"source": "-"}, "cannot hold both the input and --items"),
    ],
)
def test_what_cannot_be_dealt_out_is_refused(items, options, said):
    with pytest.raises(InputError, match=said):
        rows_of(items, **options)
