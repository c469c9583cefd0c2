"""What a map keeps on its way through: its layer, keys, heights and numbers, and the antimeridian."""

import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pyogrio
import pytest
import shapely

import strcut
from tests.reading.hints import total_of
from tests.reading.layers import (
    JOB,
    ROW,
    named,
    read_back,
    strict_json,
    write_features,
    write_keyed,
    write_layer,
)
from tests.reading.test_graphs import edges_of

RAISED = list(shapely.force_3d(ROW, 7))
FORMATS = ["gpkg", "shp", "geojson"]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def heights(shapes):
    return set(shapely.get_coordinates(shapes, include_z=True)[:, 2].tolist())


def test_a_layer_of_mixed_polygons_is_one_of_the_choices(solve):
    write_layer("two.gpkg", [shapely.MultiPolygon(ROW[:1]), *ROW[1:]], kind="Unknown", layer="tracts")
    write_layer("two.gpkg", ROW[:2], {"n": [10, 10]}, layer="counties")
    assert 'its layers are "tracts", "counties". Choose one with --sheet' in solve("two.gpkg", *JOB, code=2).stderr
    assert solve.json("two.gpkg", *JOB, "--sheet", "tracts")[0]["n"] == 4


def test_a_mixed_layer_with_no_polygons_is_no_rival(solve):
    write_layer("two.gpkg", [shapely.Point(0, 0), ROW[0].boundary], kind="Unknown")
    write_layer("two.gpkg", layer="areas")
    assert solve.json("two.gpkg", *JOB)[0]["n"] == 4


@pytest.mark.parametrize("name", ["id", "fid", "OBJECTID"])
def test_a_primary_key_is_a_column_and_is_kept_in_every_format(solve, name):
    keys = [101, 102, 103, 104]
    write_keyed("in.gpkg", keys, name)
    (result,) = solve.json("in.gpkg", "--id", name, "--edges", "rook", "--at-least", 10)
    assert total_of([result]) == 20
    assert [piece["members"] for piece in result["pieces"]] == [["101", "102"], ["103", "104"]]

    results = strcut.solve("in.gpkg", edges="rook", at_least=10)
    for suffix in FORMATS:
        results.save(f"out.{suffix}")
    assert read_back("out.gpkg").keys == keys
    assert pyogrio.read_info("out.gpkg")["fid_column"] == name
    assert read_back("out.shp").fields[name] == keys
    assert [one["properties"][name] for one in strict_json("out.geojson")["features"]] == keys


def test_a_file_of_edges_joins_the_areas_that_have_its_keys():
    Path("ferry.csv").write_text("a,b\n1,2\n3,5\n")
    assert edges_of(write_keyed("gap.gpkg", [1, 2, 3, 5, 6, 7]), edges="ferry.csv") == [(0, 1), (2, 3)]


def test_rows_that_are_left_out_do_not_renumber_the_others(solve):
    solve(write_layer("in.gpkg"), *JOB, "--lines", "3..4", "-o", "out.gpkg")
    assert read_back("out.gpkg").keys == [3, 4]


def test_a_key_that_several_jobs_repeat_becomes_a_field(solve):
    solve(write_keyed("in.gpkg", [7, 8, 9]), *JOB, "--at-least", 5, "-o", "out.gpkg")
    assert read_back("out.gpkg").fields["id"] == [7, 8, 9] * 2


def test_a_key_is_never_summed_unless_it_is_named(solve):
    write_layer("keys.gpkg", fields={})
    assert "no fields" in solve("keys.gpkg", "--edges", "rook", "--pieces", 1, code=2).stderr
    assert total_of(solve.json("keys.gpkg", "--column", "fid", "--pieces", 1)) == 10
    assert total_of(solve.json(write_keyed("in.gpkg", [7, 8, 9]), "--all-cells", "--pieces", 1)) == 15


def test_a_table_is_joined_to_its_shapes_by_their_key(solve):
    write_layer("shapes.gpkg", fields={"id": [11, 12, 13, 14]}, layer_options={"FID": "id"})
    Path("t.csv").write_text("id,n\n14,5\n13,5\n")
    solve("t.csv", *JOB, "--shapes", "shapes.gpkg", "-o", "out.gpkg")
    assert read_back("out.gpkg").shapes == [ROW[3], ROW[2]]


@pytest.mark.parametrize("properties", [{"n": 5}, {"n": 5, "id": "a property"}])
def test_a_geojson_feature_keeps_its_own_id(solve, properties):
    ids = [11, "b", 13, 14]
    each = [{"id": id, "properties": properties | {"code": str(id)}} for id in ids]
    solve(write_features("m.geojson", each=each), *JOB, "--id", "code", "-o", "out.geojson")
    features = strict_json("out.geojson")["features"]
    assert [feature["id"] for feature in features] == ids
    assert features[0]["properties"] == {"id": 11, **properties, "code": "11", "piece": 0}


@pytest.mark.parametrize("source", ["in.gpkg", "in.shp", "in.fgb", "in.geojson"])
def test_heights_are_kept_in_every_format_and_when_dissolved(source):
    write_layer(source, RAISED, kind="Polygon Z")
    results = strcut.solve(source, column="n", edges="rook", at_least=10)
    for suffix in FORMATS:
        for dissolve in (False, True):
            results.save(f"out.{suffix}", dissolve=dissolve)
            assert read_back(f"out.{suffix}").kind == "Polygon Z"
            assert heights(read_back(f"out.{suffix}").shapes) == {7}


@pytest.mark.parametrize("dissolve", [False, True])
def test_heights_survive_the_repair_of_a_polygon(dissolve):
    bow_tie = shapely.Polygon([(0, 0), (0, 1), (1, 0), (1, 1)])
    collection = shapely.GeometryCollection([ROW[1], shapely.Point(9, 9)])
    write_layer("in.gpkg", shapely.force_3d([bow_tie, collection], 7), kind="Unknown")
    strcut.solve("in.gpkg", column="n", edges="rook", at_least=10).save("out.shp", dissolve=dissolve)
    assert heights(read_back("out.shp").shapes) == {7}


def test_heights_that_are_missing_or_infinite_make_valid_maps(solve):
    odd = shapely.from_wkt("POLYGON Z ((2 0 7, 3 0 NaN, 3 1 Inf, 2 1 7, 2 0 7))")
    write_layer("in.gpkg", [RAISED[0], ROW[1], odd], kind="Unknown")
    (result,) = strcut.solve("in.gpkg", column="n", edges="rook", at_least=15)
    result.plot().draw_without_rendering()
    for suffix in FORMATS:
        result.save(f"out.{suffix}")
    assert shapely.has_z(read_back("out.gpkg").shapes).tolist() == [True, False, True]
    assert heights(read_back("out.shp").shapes[:2]) == {7, 0}
    corners = strict_json("out.geojson")["features"][2]["geometry"]["coordinates"][0]
    assert None not in [number for corner in corners for number in corner]


@pytest.mark.parametrize("source", ["in.gpkg", "in.shp", "in.geojson"])
def test_m_values_are_dropped_with_a_warning_and_never_taken_for_heights(solve, source):
    corners = [[0, 0, 7, 99], [1, 0, 7, 99], [1, 1, 7, 99], [0, 0, 7, 99]]
    if source == "in.geojson":
        write_features(source, ROW[:1], [{"geometry": {"type": "Polygon", "coordinates": [corners]}}])
    else:
        ring = ", ".join(" ".join(map(str, corner)) for corner in corners)
        write_layer(source, [shapely.from_wkt(f"POLYGON ZM (({ring}))")], kind="Unknown")
    done = solve(source, "--column", "n", "--edges", "rook", "--pieces", 1, "-o", "out.gpkg")
    assert "M values of its coordinates are left out" in done.stderr
    assert heights(read_back("out.gpkg").shapes) == {7}


@pytest.mark.parametrize("source", ["in.gpkg", "in.geojson"])
def test_infinity_and_nan_are_null_in_geojson_and_numbers_elsewhere(solve, source):
    odd = [np.inf, -np.inf, np.nan, 1.5]
    if source == "in.gpkg":
        write_layer(source, fields={"n": [5] * 4, "odd": odd})
    else:
        write_features(source, each=[{"properties": {"n": 5, "odd": one, "list": [one]}} for one in odd])
    done = solve(source, *JOB, "-o", "out.geojson")
    assert 'written as null in "odd"' in done.stderr
    assert [one["properties"]["odd"] for one in strict_json("out.geojson")["features"]] == [None, None, None, 1.5]
    for name in ("out.gpkg", "out.shp"):
        solve(source, *JOB, "-o", name)
        np.testing.assert_array_equal(read_back(name).fields["odd"], odd)


def test_a_single_precision_field_keeps_its_digits(solve):
    write_layer("in.gpkg", fields={"n": [5] * 4, "share": np.full(4, 0.1, "float32")})
    solve("in.gpkg", *JOB, "-o", "out.geojson")
    assert strict_json("out.geojson")["features"][0]["properties"]["share"] == 0.1


@pytest.mark.parametrize(
    "inputs", [("real.gpkg", "whole.gpkg"), ("whole.gpkg", "real.gpkg"), ("real.geojson", "whole.gpkg")]
)
def test_a_field_of_two_types_keeps_every_value(solve, inputs):
    values = {"real": [1.5, 2.5, 0.25, 7.0], "whole": [3, 4, 5, 6]}
    for name in inputs:
        write_layer(name, fields={"n": [5] * 4, "x": values[Path(name).stem]})
    solve(*inputs, *JOB, "-o", "out.gpkg")
    assert read_back("out.gpkg").fields["x"] == [value for name in inputs for value in values[Path(name).stem]]


def test_a_coordinate_that_is_no_number_is_refused(solve):
    geometry = {"type": "Polygon", "coordinates": [[[0, 0], [1, float("nan")], [1, 1], [0, 0]]]}
    write_features("m.geojson", each=[{}, {"geometry": geometry}, {}, {}])
    assert "feature 2: it has a coordinate that is not a number" in solve("m.geojson", *JOB, code=2).stderr


EAST = shapely.box(179, 0, 180, 1)
WEST = shapely.box(-180, 0, -179, 1)
NORTH_WEST = shapely.box(-180, 1, -179, 2)


@pytest.mark.parametrize(
    ("shapes", "options", "edges"),
    [
        ([EAST, WEST], {"edges": "rook"}, [(0, 1)]),
        ([EAST, NORTH_WEST], {"edges": "rook"}, []),
        ([EAST, NORTH_WEST], {"edges": "queen"}, [(0, 1)]),
        ([shapely.box(179, 0, 180.00000000000006, 1), WEST], {"edges": "rook"}, [(0, 1)]),
        ([shapely.box(179, 0, 179.999, 1), WEST], {"edges": "rook", "snap": 0.002}, [(0, 1)]),
        ([shapely.box(359, 0, 360, 1), shapely.box(0, 0, 1, 1)], {"edges": "rook"}, [(0, 1)]),
        ([shapely.box(-180, -90, 180, -80), WEST], {"edges": "queen"}, []),
    ],
)
def test_polygons_meet_across_the_antimeridian(shapes, options, edges):
    assert edges_of(write_features("m.geojson", shapes), **options) == edges


@pytest.mark.parametrize(
    ("crs", "edges"),
    [("EPSG:4269", [(0, 1)]), ("EPSG:7844", [(0, 1)]), ("EPSG:3857", []), ("EPSG:5070", []), ("EPSG:4087", [])],
)
def test_180_is_the_antimeridian_only_in_degrees(crs, edges):
    assert edges_of(write_features("m.geojson", [EAST, WEST], crs=named(crs)), edges="queen") == edges
    assert edges_of(write_layer("m.shp", [EAST, WEST], crs=crs), edges="rook") == edges


def test_a_map_that_the_antimeridian_cuts_is_drawn_in_one_piece():
    write_features("m.geojson", [EAST, WEST])
    (axes,) = strcut.solve("m.geojson", column="n", edges="rook", at_least=10).plot().axes
    assert axes.dataLim.intervalx.tolist() == [179, 181]


def test_edits_that_are_still_in_a_write_ahead_log_draw_a_warning_whose_hint_works(solve):
    Path("maps").mkdir()
    write_layer("maps/areas.gpkg")
    with closing(sqlite3.connect("maps/areas.gpkg")) as editor:
        # GDAL's triggers call functions that only GDAL has.
        for (trigger,) in editor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            editor.execute(f'DROP TRIGGER "{trigger}"')
        editor.executescript("PRAGMA journal_mode = WAL; UPDATE areas SET n = 100")
        assert "edits may be in the -wal file" in solve("maps", *JOB).stderr
    after_closing = solve("maps", *JOB).stderr
    assert f"total {100 * len(ROW)}" in after_closing
    assert "Warning" not in after_closing


def test_a_folder_may_hold_a_shapefile_with_a_point_in_its_name(solve):
    Path("maps").mkdir()
    write_layer("maps/wards.2024.shp")
    Path("maps/wards.2024.shp.xml").write_text("<metadata/>")
    assert [result["name"] for result in solve.json("maps", *JOB)] == ["wards.2024.shp"]
