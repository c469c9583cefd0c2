"""Costs, shares and spans through the queue, and in what is written of them."""

import csv
import json
from decimal import Decimal

import polars as pl

import strcut

JOBS = [
    {"at_most": 21, "padded": True, "also_sum": "hour", "oversize": "alone"},
    {"pieces": 2, "shares": [3, 1.5], "objective": "min-max"},
    {"pieces": 4, "objective": "least-variance"},
    {"weight": "n + 0.5", "column": None, "at_most": 999, "max_span": {"hour": 2}},
    {"pieces": 3, "padded": True, "objective": "min-max"},
]


def test_each_is_stored_checked_and_written(cluster):
    (cluster.folder / "in.csv").write_text("n,hour\n10,1\n10.5,2\n30,3\n40,4\n10,5\n")
    lines = [json.dumps({"input": "in.csv", "column": "n"} | job) for job in JOBS]
    (cluster.folder / "jobs.jsonl").write_text("\n".join(lines))
    cluster.worker()
    padded, shared, flat, spanned, cheapest = cluster.json("submit", "--manifest", "jobs.jsonl", "--wait")

    assert padded["pieces"][0] == {"start": 0, "length": 2, "sum": 20.5, "also": {"hour": 3}, "cost": 21}
    assert [(piece["sum"], piece["share"]) for piece in shared["pieces"]] == [(90.5, 3), (10, 1.5)]
    assert shared["options"]["shares"] == [3, 1.5]
    assert (flat["algorithm"], flat["bound"], flat["optimal"]) == ("penalty", 3020.25, True)
    assert [piece["sum"] for piece in spanned["pieces"]] == [52, 51]
    assert cheapest["bound"] == 80
    assert "all valid" in cluster.run("verify", 1).stdout
    assert cluster.sql("SELECT length FROM job_pieces WHERE job = '1.0' ORDER BY piece") == [(2,), (1,), (1,), (1,)]

    rows = list(csv.DictReader(cluster.run("result", 1, "--format", "csv").stdout.splitlines()))
    assert [(row["cost"], row["share"]) for row in rows[3:6]] == [("10", ""), ("", "3"), ("", "1.5")]
    cluster.run("result", "1.1", "-o", "shares.parquet")
    assert pl.read_parquet(cluster.folder / "shares.parquet")["share"].to_list() == [3, Decimal("1.5")]
    assert [piece.cost for piece in cluster.client.batch("1.0").results()[0].pieces] == [21, 30, 40, 10]


def test_the_table_and_the_picture_show_what_was_optimised(solve):
    table = solve("--values", "2 2 10 1", "--at-most", 12, "--padded").stdout
    assert [line.split()[3:5] for line in table.splitlines()[3:5]] == [["sum", "cost"], ["4", "4"]]
    table = solve("--values", "6 6 4", "--pieces", 2, "--shares", "3,1").stdout
    assert table.splitlines()[4].split()[3:6] == ["12", "3", "4"]
    assert "sum of squares is 5" in solve("--values", "1 2", "--pieces", 2, "--objective", "least-variance").stdout

    _, costs = strcut.solve([2, 3, 10, 1], at_most=12, padded=True).plot().axes
    assert (costs.get_ylabel(), [bar.get_height() for bar in costs.containers[0]]) == ("cost", [6, 10, 1])
    _, ratios = strcut.solve([6, 6, 4], pieces=2, shares="3,1").plot().axes
    assert (ratios.get_ylabel(), [bar.get_height() for bar in ratios.containers[0]]) == ("sum / share", [4, 4])
    (sweep,) = strcut.solve([1, 2, 3], pieces="1..3", objective="least-variance").plot().axes
    assert (sweep.get_ylabel(), sweep.lines[0].get_ydata().tolist()) == ("sum of squares", [36, 18, 14])
