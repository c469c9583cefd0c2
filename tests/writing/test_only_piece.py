"""--only-piece."""

import random
from pathlib import Path

import pytest

import strcut

TABLE = "name,n\na,4\nb,5\nb,1\nc,9\nd,2\n"


def test_it_prints_the_distinct_labels_of_one_piece_and_nothing_else(solve):
    def piece(number, *more):
        return solve("-", "--label", "name", "--pieces", 2, "--only-piece", number, *more, stdin=TABLE).stdout

    assert piece(0) == "a\nb\n"
    assert piece(1) == "c\nd\n"
    assert piece(0, "--any-order", "--keep-together", "name") == "c\nd\n"


def test_a_piece_that_runs_round_a_ring_keeps_its_order_and_positions_stand_in_for_labels(solve):
    assert solve("--values", "1 1 9 4 3", "--cyclic", "--pieces", 2, "--only-piece", 1).stdout == "3\n4\n0\n1\n"


def test_a_file_of_any_suffix_takes_it(tmp_path):
    (result,) = strcut.solve({"name": ["=1+1", "é"], "n": [1, 2]}, label="name", pieces=1)
    result.save(tmp_path / "shard.list", only_piece=0)
    assert (tmp_path / "shard.list").read_bytes() == "=1+1\né\n".encode()


def test_a_label_that_another_piece_has_too_draws_a_warning(solve):
    done = solve("-", "--label", "name", "--merges", 0, "--only-piece", 1, stdin=TABLE)
    assert done.stdout == "b\n"
    assert 'shares 1 label with other pieces, such as "b"' in done.stderr


def test_a_job_with_no_answer_prints_nothing_and_fails(solve):
    done = solve("--values", "1 2", "--pieces", 3, "--only-piece", 0, code=3)
    assert done.stdout == ""
    assert "infeasible" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("--pieces 2 --only-piece 2", "has 2 pieces, counted from 0. Give one up to 1"),
        ("--pieces 2 --only-piece -1", '"-1" is not the number of a piece'),
        ("--pieces 2..3 --only-piece 0", "is for one job, and there are 2"),
        ("--pieces 2 --only-piece 0 --json", "prints labels alone"),
        ("--pieces 2 --only-piece 0 --per-row", "prints labels alone"),
        ("--select 2 --only-piece 0", "positions have none"),
        ("--pieces 1 --only-piece 0 --label gappy", "has an empty label"),
        ("--pieces 1 --only-piece 0 --label tall", "does not fit on one line"),
    ],
)
def test_what_it_cannot_print_is_refused_and_no_file_is_touched(solve, arguments, said):
    Path("in.csv").write_text('n,gappy,tall\n1,a,"x\ny"\n2,,z\n3,b,z\n')
    Path("out.txt").write_text("before")
    assert said in solve("in.csv", *arguments.split(), "-o", "out.txt", code=2).stderr
    assert Path("out.txt").read_text() == "before"


@pytest.mark.slow
def test_an_answer_that_depends_on_the_clock_is_refused(solve):
    rng = random.Random(1)
    values = " ".join(str(rng.randrange(10**15)) for _ in range(90))
    search = ["--any-order", "--pieces", 7, "--effort", 10**6, "--time-limit", 0.3]
    done = solve("--values", values, *search, "--only-piece", 0, code=2)
    assert done.stdout == ""
    assert "the same answer on every machine" in done.stderr
