"""The commands that read and change stored jobs, as real processes."""

import os
import pty
import subprocess
import sys
from contextlib import suppress
from xml.etree import ElementTree

import numpy as np
import pytest

from tests.rig.installation import ROPE, STRCUT


def finished(site, *arguments, **goal):
    batch = site.client.submit(*arguments, **goal)
    batch.wait(60)
    return batch.id


def test_a_job_from_submit_to_delete(shared):
    (shared.folder / "rope.txt").write_text("\n".join(map(str, ROPE)))
    id = shared.run("submit", "rope.txt", "--pieces", 3, "--tag", "first").stdout.strip()
    (shared.folder / "rope.txt").unlink()
    (status,) = shared.json("wait", id)
    assert status.pop("owner", None) == ("root" if "STRCUT_URL" in shared.env else None)
    assert status == {"id": id, "state": "finished", "jobs": 1, "counts": {"done": 1}, "progress": 1}
    (result,) = shared.json("result", f"{id}.0")
    assert [piece["sum"] for piece in result.pop("pieces")] == [14, 11, 11]
    assert (result["job"], result["name"], result["merges"], result["attempts"]) == (f"{id}.0", "rope.txt", 6, 1)
    assert shared.json("jobs", "--tag", "first", "--since", "1h") == [result]
    assert [row["line"] for row in shared.json("result", id, "--per-row")] == list(range(1, 10))
    assert "rope.txt" in shared.run("status").stdout
    assert "rope.txt" in shared.run("jobs").stdout
    assert "bisect" in shared.run("stats", id).stdout
    assert "Nothing was deleted" in shared.run("delete", id, code=2).stderr
    shared.run("delete", id, input="y\n")
    assert f"no batch {id}" in shared.run("status", id, code=2).stderr


def test_a_bad_value_is_refused_with_its_line_and_nothing_is_stored(shared):
    before = shared.count("batches")
    (shared.folder / "good.txt").write_text("1\n")
    done = shared.run("submit", "good.txt", "-", "--pieces", 1, input="1\n2\nx\n", code=2)
    assert "standard input line 3" in done.stderr
    assert not done.stdout
    assert shared.count("batches") == before


def test_exit_codes_of_mixed_batches(shared):
    id = finished(shared, [ROPE, [1]], pieces=2)
    shared.run("wait", id, code=3)
    shared.run("result", id, code=3)
    shared.run("result", f"{id}.0")
    shared.run("status", id)
    late = shared.client.submit([list(range(1, 900)), [1]], pieces=50, time_limit=1e-9)
    shared.run("wait", id, late.id, code=1)
    assert shared.json("retry", late.id, "--time-limit", 60) == [{"id": late.id, "retried": 1}]
    shared.run("wait", late.id, code=3)
    assert "is not an id" in shared.run("result", "7; DROP", code=2).stderr


@pytest.mark.parametrize(
    ("table", "change", "fault"),
    [
        ("partitions", "pieces = '[[0,5,15],[5,2,11],[7,2,11]]'", "does not sum to 15"),
        ("partitions", "pieces = 'rubbish'", "cannot be read"),
        ("results", "smallest = '12'", "the smallest is not 12"),
    ],
)
def test_verify_finds_a_damaged_result(shared, table, change, fault):
    id = finished(shared, [ROPE], pieces=3)
    shared.sql(f"UPDATE {table} SET {change} WHERE job_id = '{id}.0'")
    assert fault in shared.run("verify", id, code=1).stdout


@pytest.mark.parametrize("format", ["json", "csv"])
def test_a_closed_pipe_is_no_error(shared, format):
    id = finished(shared, [[1] * 40_000], at_least=1)
    process = shared.spawn(STRCUT, "result", id, "--format", format, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    process.stdout.read(10)
    process.stdout.close()
    assert process.stderr.read() == ""
    assert process.wait(30) == 0


def at_a_terminal(site, *arguments, **settings):
    outer, inner = pty.openpty()
    env = {key: value for key, value in site.env.items() if key != "NO_COLOR"} | {"TERM": "xterm"} | settings
    site.spawn(STRCUT, *arguments, stdout=inner, stderr=inner, env=env)
    os.close(inner)
    shown = b""
    with suppress(OSError):
        while block := os.read(outer, 4096):
            shown += block
    os.close(outer)
    return shown.decode()


def test_colour_and_progress_only_at_a_terminal(shared):
    assert "\x1b[32m" in at_a_terminal(shared, "jobs", "--state", "done")
    assert "\x1b" not in at_a_terminal(shared, "jobs", NO_COLOR="1") + shared.run("jobs").stdout
    ring = np.random.default_rng(1).integers(1, 101, 400_000)
    batch = shared.client.submit([ring], at_least=500, cyclic=True, algorithm="rotations")
    try:
        # On a busy machine a short wait can end before its bar is drawn, so each is longer than the last.
        waits = (at_a_terminal(shared, "wait", batch.id, "--timeout", seconds) for seconds in (2, 4, 8, 16))
        assert any("1 running" in shown for shown in waits)
        assert shared.run("wait", batch.id, "--timeout", 1, code=4).stderr.count("\n") == 1
        watching = shared.spawn(STRCUT, "status", batch.id, "--watch", stdout=subprocess.PIPE)
        assert any("left" in line for line in watching.stdout)
    finally:
        batch.cancel()
    assert "1 cancelled" in watching.communicate(timeout=30)[0]
    assert watching.returncode == 0


@pytest.mark.parametrize(
    ("values", "goal", "words"),
    [
        (ROPE, {"pieces": 3}, "smallest 11"),
        (list(range(5000)), {"at_most": 6000, "cyclic": True}, "at most 6000"),
        ([1] * 20_000 + [10**6], {"pieces": 2}, "local mean"),
        (ROPE, {"select": 3}, "kept"),
        (ROPE, {"min_gap": 99, "circumference": 10}, "1 of 9 positions"),
        (ROPE, {"pieces": range(2, 12)}, "2 of 10 jobs have no answer"),
    ],
)
def test_plots_say_what_they_show_and_keep_text_as_text(shared, values, goal, words):
    id = finished(shared, {"$x^$ <b>\x1b": values}, **goal)
    shared.run("plot", id, "-o", "plot.svg")
    svg = (shared.folder / "plot.svg").read_text()
    assert ElementTree.fromstring(svg).tag.endswith("svg")
    assert words in svg
    assert "$x^$ &lt;b&gt;\\x1b" in svg


def test_plot_writes_png_of_a_job_and_of_a_batch(shared):
    id = finished(shared, [ROPE, ROPE], pieces=3)
    shared.run("plot", id, "-o", "plot.svg")
    assert "2 jobs (pieces 3): 2 done" in (shared.folder / "plot.svg").read_text()
    shared.run("plot", f"{id}.1", "-o", "plot.png")
    assert (shared.folder / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "sqlalchemy", "celery"}),
        (["submit", "--help"], {"numpy", "sqlalchemy", "celery"}),
        (["status", "1"], {"numpy", "celery", "alembic", "rich"}),
        (["solve", "--values", "1 2.5", "--pieces", "2"], {"sqlalchemy", "celery", "numba", "polars"}),
    ],
)
def test_commands_load_only_what_they_need(shared, arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "strcut_cli", *arguments]
    done = subprocess.run(command, env=shared.env, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & unwanted
    assert "--help" not in arguments or ("Examples:" in done.stdout and "<" not in done.stdout)


def test_version_and_completion(shared):
    assert shared.run("--version").stdout.startswith("strcut 1.")
    asking = {"_STRCUT_COMPLETE": "complete_bash", "COMP_WORDS": "strcut solve --algorithm ro", "COMP_CWORD": "3"}
    assert shared.run(env=shared.env | asking).stdout.split() == ["rotations"]


def test_a_gzip_stream_without_end_is_refused(shared):
    endless = "import gzip, os\nblock = gzip.compress(b'1.25\\n' * 10**6)\nwhile True: os.write(1, block)"
    source = shared.spawn(sys.executable, "-c", endless, stdout=subprocess.PIPE)
    done = shared.run("solve", "-", "--pieces", 2, stdin=source.stdout, input=None, code=2)
    assert "past the limit" in done.stderr
