"""Every registered shape goes through solving, storing, verifying, writing and plotting.

A shape's jobs are found from its declarations, so a new one is tested here without being listed.
"""

import csv
import io
import json
import multiprocessing
from dataclasses import replace
from pathlib import Path

import polars as pl
import pytest

import strcut
from strcut.jobs.goals import make_goal
from strcut.jobs.verifying import fault_in
from strcut.model.goals import KINDS, LEAST_COUNT, WITHOUT_TARGET
from strcut.options.declarations import declared_options
from strcut.options.output import FORMATS, MAP_FORMATS
from strcut.results import record_of
from strcut.shapes.registry import SHAPES, shape_of
from strcut.shapes.spectrum.shape import SpectrumShape
from tests.reading.spectra import groups_in, response, spectrum, write

VALUES = [3, 1, 4, 10, 5, 9, 2, 6, 7]
# These formats need more than a table of numbers, such as a map.
FOR_SOME_INPUTS = (*MAP_FORMATS, "pha")

each_shape = pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: type(shape).__name__)


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.csv").write_text("id,n\n" + "".join(f"v{at},{value}\n" for at, value in enumerate(VALUES)))
    Path("edges.csv").write_text("".join(f"v{at},v{at // 2}\n" for at in range(1, len(VALUES))))
    write("in.pha", spectrum(VALUES, RESPFILE="in.rmf"))
    write("in.rmf", *response(len(VALUES), half_width=1))


def input_for(shape):
    return "in.pha" if isinstance(shape, SpectrumShape) else "in.csv"


def some_value(option):
    if option.metavar is None:
        return True
    if option.names_a_file:
        return "edges.csv"
    if option.metavar == "SIZE,...":
        return "12,20"
    return option.choices[0] if option.choices else 2


def is_its_own(shape, kind, target, options):
    try:
        return shape_of(make_goal(kind, target, **options)) is shape
    except strcut.InputError:
        return False


def requests_for(shape):
    """One for each kind of goal that it takes, with no option or with the one that chooses it."""
    ways = [{}, *({name: some_value(option)} for name, option in declared_options(shape.goal_type).items())]
    found = []
    for kind in KINDS:
        target = 3 if kind in LEAST_COUNT else 12
        # A goal with no target is an option itself, and may need the one that chooses its shape beside it.
        of_kind = next((options for options in ways if kind.replace("-", "_") in options), {})
        own = [options | of_kind for options in ways if is_its_own(shape, kind, target, options | of_kind)]
        if kind in WITHOUT_TARGET:
            found += own[:1] if of_kind else []
        elif own:
            found.append({kind.replace("-", "_"): target, **own[0]})
    assert found, "no goal chooses this shape"
    return found


def solved(shape):
    return [strcut.solve(input_for(shape), **request)[0] for request in requests_for(shape)]


def seen(result):
    """All that a user can tell of an answer."""
    summary = (result.state, result.count, result.smallest, result.largest, result.bound, result.optimal)
    return summary, result.options, repr(result.pieces), result.assignment.tolist()


@each_shape
def test_its_answers_pass_its_checker_and_spoilt_ones_do_not(shape):
    for result in solved(shape):
        assert result.state == "done"
        assert result.verify() is None
        record = record_of(result)
        assert fault_in(replace(record, smallest=(record.smallest or 0) + 1))
        assert fault_in(replace(record, state="infeasible"))


@each_shape
def test_the_queue_stores_what_is_solved_in_place(shape, cluster):
    cluster.worker()
    for request, here in zip(requests_for(shape), solved(shape), strict=True):
        batch = cluster.client.submit_from(input_for(shape), **request)
        batch.wait(100)
        (stored,) = batch.results()
        assert seen(stored) == seen(here)
        assert batch.verify() == {}
        assert cluster.count("job_pieces", f"job = '{stored.job}'") == here.count


@each_shape
def test_a_manifest_and_the_command_ask_the_same(shape, solve):
    for request, here in zip(requests_for(shape), solved(shape), strict=True):
        Path("jobs.jsonl").write_text(json.dumps({"input": input_for(shape), **request}))
        assert seen(strcut.solve(manifest="jobs.jsonl")[0]) == seen(here)
        flags = [
            f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}") for name, value in request.items()
        ]
        (printed,) = solve.json(input_for(shape), *flags)
        assert (printed["count"], printed["options"]) == (here.count, here.options)


@each_shape
def test_a_result_can_be_sent_to_another_process(shape):
    sending, receiving = multiprocessing.Pipe()
    for result in solved(shape):
        sending.send(result)
        copy = receiving.recv()
        assert seen(copy) == seen(result)
        assert copy.verify() is None
        assert hash(record_of(copy).goal) == hash(record_of(result).goal)


def rows_in(path, format):
    if format == "parquet":
        return len(pl.read_parquet(path))
    text = path.read_text()
    if format == "csv":
        return len(list(csv.DictReader(io.StringIO(text))))
    if format == "json":
        objects = list(map(json.loads, text.splitlines()))
        return objects[0].get("count", len(objects))
    table = text.strip().split("\n\n")[-1]
    return len(table.splitlines()) - 1


@each_shape
@pytest.mark.parametrize("format", FORMATS)
def test_every_format_writes_its_pieces_or_says_why_not(shape, format):
    path = Path("out")
    for result in solved(shape):
        if format == "pha" and input_for(shape) == "in.pha":
            result.save(path, format=format)
            assert groups_in(path)[0].count(1) >= result.count
            continue
        if format in FOR_SOME_INPUTS:
            with pytest.raises(strcut.InputError, match=f"(?i){format}"):
                result.save(path, format=format)
            continue
        result.save(path, format=format)
        assert rows_in(path, format) == result.count
        result.save(path, format=format, per_row=True)
        assert rows_in(path, format) == len(VALUES)


@each_shape
def test_it_is_drawn(shape):
    for result in solved(shape):
        figure = result.plot()
        figure.savefig(io.BytesIO(), format="png", dpi=30)
        assert any(axes.has_data() for axes in figure.axes)
