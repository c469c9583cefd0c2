"""What the readers work out is stored, so a worker and `result` need none of the files."""

import shutil

import pyogrio
import pytest

import strcut
from tests.reading.spectra import groups_in, response, spectrum, write
from tests.reading.test_graphs import squares, write_map


def test_rules_and_alike_regions_give_the_same_answers_through_the_queue(cluster):
    folder = cluster.folder / "in"
    write(folder / "s.pha", spectrum([30] * 20 + [0] * 9, RESPFILE="r.rmf", BACKFILE="b.pha"))
    write(folder / "b.pha", spectrum([2] * 29))
    write(folder / "r.rmf", *response(29, half_width=2))
    write_map(folder / "m.geojson", squares(5))
    jobs = [
        (folder / "s.pha", {"min_snr": 12, "by_resolution": True}),
        (folder / "s.pha", {"by_resolution": True}),
        (folder / "m.geojson", {"weight": 1, "edges": "rook", "at_least": 6, "alike": "n", "searches": 2}),
    ]
    here = [strcut.solve(path, **options)[0] for path, options in jobs]
    batches = [cluster.client.submit_from(path, **options) for path, options in jobs]
    shutil.rmtree(folder)
    cluster.worker()
    for batch, own in zip(batches, here, strict=True):
        batch.wait(120)
        (stored,) = batch.results()
        assert (stored.pieces, stored.alike, stored.options) == (own.pieces, own.alike, own.options)
        assert not batch.verify()

    assert cluster.json("result", 3)[0]["alike"] == pytest.approx(float(here[2].alike))
    cluster.run("result", 1, "-o", "out.pha")
    assert groups_in(cluster.folder / "out.pha")[1][-9:] == [2] * 9
    cluster.run("result", 3, "--dissolve", "-o", "out.gpkg")
    assert pyogrio.read_info(cluster.folder / "out.gpkg")["features"] == 4
