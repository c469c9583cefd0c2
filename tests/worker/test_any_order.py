"""Values in no order through the queue: searches are shards, and the answer does not depend on who ran them."""

import csv
import json
import random

import polars as pl
import pytest

import strcut
from tests.rig.installation import kill_family
from tests.rig.servers import until
from tests.shapes.unordered.test_pack import planted

# No search can prove an answer for these, so each spends its whole effort.
HARD = random.Random(1).sample(range(10**15), 90)
SHARDS = {"any_order": True, "pieces": 7, "objective": "min-max"}


def test_a_stored_answer_comes_back_in_every_form(cluster):
    (cluster.folder / "times.csv").write_text("file,seconds\na,1.5\nb,3\nc,2\na,1.5\nold,7\nd,2\n")
    cluster.worker()
    options = "--items - --label file --keep-together file --any-order --pieces 2 --objective min-max"
    first = cluster.run("submit", "times.csv", *options.split(), "--wait", "--only-piece", 0, input="a\nb\nc\nd\nnew\n")
    assert first.stdout == "a\nb\n"
    assert cluster.run("result", "1.0", "--only-piece", 1).stdout == "c\nd\nnew\n"

    (result,) = cluster.json("result", 1)
    assert (result["algorithm"], result["bound"], result["optimal"]) == ("pack", 6.5, True)
    assert "cut_edges" not in result
    members = [["a", "b", "a"], ["c", "d", "new"]]
    assert [piece["members"] for piece in result["pieces"]] == members
    rows = csv.DictReader(cluster.run("result", 1, "--format", "csv").stdout.splitlines())
    assert [json.loads(row["members"]) for row in rows] == members
    cluster.run("result", 1, "--per-row", "-o", "rows.parquet")
    assert pl.read_parquet(cluster.folder / "rows.parquet")["line"].to_list() == [2, 3, 4, 5, 7, None]
    assert cluster.sql("SELECT piece, label FROM job_members WHERE member = 5") == [(1, "new")]
    assert "all valid" in cluster.run("verify", 1).stdout
    cluster.run("plot", 1, "-o", "shards.png")


def test_verify_follows_the_stored_certificate(cluster):
    cluster.worker()
    cluster.client.submit_from([4, 4, 4, 4, 4, 1], any_order=True, at_most=11).wait(120)
    assert cluster.json("result", 1)[0]["bound"] == 3
    assert "all valid" in cluster.run("verify", 1).stdout


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)  # `test_graphs` has the same on PostgreSQL
def test_shared_searches_give_the_same_answer_after_a_kill(cluster):
    options = SHARDS | {"effort": 60, "searches": 5}
    (here,) = strcut.solve(HARD, **options)
    first = cluster.worker()
    batch = cluster.client.submit_from(HARD, **options)
    until(lambda: cluster.count("shared_jobs", "shards_done > 0"), 120)
    kill_family(first)
    cluster.worker(2)
    batch.wait(120)
    assert batch.results()[0].assignment.tolist() == here.assignment.tolist()


def test_searches_past_one_that_meets_the_bound_are_dropped(cluster):
    values = planted(random.Random(4), bins=20, level=1000)
    cluster.worker()
    batch = cluster.client.submit_from(values, any_order=True, at_most=1000, effort=600, searches=500)
    batch.wait(120)
    assert batch.results()[0].optimal
    assert cluster.count("attempts") < 5


def test_a_long_search_can_be_cancelled_and_a_time_limit_keeps_its_best(cluster):
    cluster.worker()
    endless = cluster.client.submit_from(HARD, **SHARDS, effort=10**6)
    until(lambda: endless.status().counts == {"running": 1})
    endless.cancel()
    limited = cluster.client.submit_from(HARD, **SHARDS, effort=10**6, searches=3, time_limit=0.3)
    limited.wait(120)
    (result,) = limited.results()
    assert (result.state, result.optimal, result.verify()) == ("done", False, None)
    assert "time limit" in result.reason


def test_every_kind_of_packing_is_stored_verified_drawn_and_rerun(cluster):
    (cluster.folder / "parts.csv").write_text("n,cpu,copies\n7,3,4\n4.5,5,3\n2,1,9\n")
    goals = [
        {"bin_sizes": "10@1.5,16x1@2", "kerf": 0.1},
        {"bin_sizes": "8x3,5"},
        {"at_most": 15, "max_sum": "cpu=8", "multiple_of": 3},
        {"at_most": 25, "even": True},
        {"pieces": 3, "shares": "1,2,3", "objective": "min-max"},
    ]
    reading = {"column": "n", "quantity": "copies", "any_order": True}
    lines = [json.dumps({"file": "parts.csv"} | reading | goal) for goal in goals]
    (cluster.folder / "jobs.jsonl").write_text("\n".join(lines))
    here = [strcut.solve(cluster.folder / "parts.csv", **reading, **goal)[0] for goal in goals]
    cluster.worker()
    cluster.run("submit", "--manifest", "jobs.jsonl")
    first = cluster.client.batch(1)

    for batch in (first, first.rerun()):
        batch.wait(120)
        stored = batch.results()
        assert [one.state for one in stored] == ["done", "infeasible", "done", "done", "done"]
        for result, expected in zip(stored, here, strict=True):
            assert (result.cost, result.bound, result.pieces) == (expected.cost, expected.bound, expected.pieces)
    assert "all valid" in cluster.run("verify", 1).stdout
    assert cluster.json("result", "1.0")[0]["cost"] == float(here[0].cost)
    for job in ("1", "1.0", "1.4"):
        cluster.run("plot", job, "-o", f"{job}.png")
