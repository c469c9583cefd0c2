"""The decoder of submissions: it keeps what a client packed, and refuses what none could have."""

import random
import shutil
from dataclasses import replace

import numpy as np
import pytest

import strcut
from strcut.backends import wire
from strcut.backends.contract import PackedBatch
from strcut.backends.packing import pack
from strcut.backends.terms import batch_terms
from strcut.backends.unpacking import unpack
from strcut.exact.numbers import Numbers
from strcut.reading.requests import read_jobs
from strcut.store.stored_input import DIGEST_COLUMNS, digest_of
from tests.reading import spectra
from tests.reading.test_graphs import squares, write_map
from tests.rig.installation import ROOT

TERMS = batch_terms("n", ["t"], "low", 5, "k", 2)
REQUESTS = {
    "ring": ("t.csv", {"column": "n", "label": "id", "pieces": [2, 3], "cyclic": True}),
    "limits": ("t.csv", {"column": "n", "at_most": 9, "max_sum": {"m": 7}, "break_on": "day", "also_sum": "m"}),
    "wide": ("t.csv", {"column": "wide", "pieces": 2, "objective": "least-variance"}),
    "positions": ("t.csv", {"column": "m", "select": 2}),
    "packing": ("t.csv", {"column": "n", "at_most": 9, "any_order": True, "keep_together": "day"}),
    "stock": ("t.csv", {"column": "n", "bin_sizes": "4x2,9@7", "any_order": True, "kerf": 0.25, "quantity": "m"}),
    "capacities": ("t.csv", {"column": "n", "at_most": 9, "any_order": True, "max_sum": "m=7", "even": True}),
    "map": ("m.geojson", {"column": "n", "edges": "rook", "pieces": 2, "effort": 1}),
    "report": ("junit.xml", {"pieces": 2, "any_order": True}),
    "spectrum": ("a.pha", {"at_least": 5, "tail": "keep"}),
}
MUTATIONS = 400


@pytest.fixture(scope="module")
def jobs_for(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    (folder / "t.csv").write_text("id,day,n,m,wide\na,x,3,1,1e30\nb,x,1.5,2,2\n\nc,y,4,4,1e-20\nd,z,2,6,7\n")
    write_map(folder / "m.geojson", squares(2))
    shutil.copy(ROOT / "examples/junit.xml", folder)
    spectra.write(folder / "a.pha", spectra.spectrum())
    return lambda name: read_jobs(folder / REQUESTS[name][0], REQUESTS[name][1], keep_going=False)


def sent(jobs):
    return wire.decode(wire.encode(pack(jobs, TERMS)), PackedBatch)


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        # The start of a blob says how the rest is read.
        at = rng.randrange(min(len(data), rng.choice([16, 200, len(data)])) + 1)
        data[at : at + rng.choice([0, 1, 1, 1, 8])] = rng.choice([b"", b"\0", b"\xff", b"-", b"9", rng.randbytes(1)])
    return bytes(data)


def with_a_mutated_blob(packed, rng):
    """Damage a blob and name it by its new digest, as a forger would."""
    blobs = list(packed.blobs)
    at = rng.randrange(len(blobs))
    old = digest_of(blobs[at])
    blobs[at] = mutated(blobs[at], rng)
    inputs = [
        one._replace(**{column: digest_of(blobs[at]) for column in DIGEST_COLUMNS if getattr(one, column) == old})
        for one in packed.inputs
    ]
    return packed._replace(blobs=blobs, inputs=inputs)


@pytest.mark.parametrize("name", REQUESTS)
def test_jobs_arrive_as_they_were_planned(jobs_for, name):
    jobs = jobs_for(name)
    arrived, terms = unpack(sent(jobs))
    assert terms == TERMS
    assert [(job.goal, job.plan) for job in arrived] == [(job.goal, job.plan) for job in jobs]
    assert pack(arrived, TERMS) == pack(jobs, TERMS)


@pytest.mark.parametrize("name", REQUESTS)
def test_a_damaged_batch_is_refused_or_can_be_stored(jobs_for, name):
    rng = random.Random(name)
    packed = sent(jobs_for(name))
    refused = 0
    for _ in range(MUTATIONS):
        is_blob = rng.random() < 0.6
        body = wire.encode(with_a_mutated_blob(packed, rng)) if is_blob else mutated(wire.encode(packed), rng)
        try:
            jobs, _ = unpack(wire.decode(body, PackedBatch))
        except strcut.InputError:
            refused += 1
        else:
            assert len(unpack(sent(jobs))[0]) == len(jobs)
    assert 0 < refused < MUTATIONS


@pytest.mark.parametrize(
    ("name", "change", "flaw"),
    [
        ("ring", {"values": Numbers(np.array([3, -1, 4, 2]), 0)}, "negative"),
        ("ring", {"labels": b"a\0b"}, "a label for each value"),
        ("ring", {"edges": np.array([[0, 1]])}, "only a graph has edges"),
        ("limits", {"columns": {"m": Numbers(np.array([1, 2]), 0)}}, "not as long"),
        ("limits", {"columns": {}}, "not those that the goal names"),
        ("packing", {"together_keys": np.array([0, -1, 0, 1])}, "keys are out of range"),
        ("map", {"edges": np.array([[-1, 1]])}, "an edge is out of range"),
        ("map", {"edges": np.array([[0, 4]])}, "an edge is out of range"),
        ("map", {"edges": np.array([[1, 1]])}, "not distinct"),
    ],
)
def test_what_would_lead_a_kernel_astray_is_refused(jobs_for, name, change, flaw):
    job = jobs_for(name)[0]
    with pytest.raises(strcut.InputError, match=flaw):
        unpack(sent([job._replace(input=replace(job.input, **change))]))


def test_an_option_of_a_later_release_is_refused_by_name(jobs_for):
    packed = sent(jobs_for("ring"))
    goals = [goal._replace(options='{"sideways": true}') for goal in packed.goals]
    with pytest.raises(strcut.InputError, match="does not know --sideways"):
        unpack(packed._replace(goals=goals))
