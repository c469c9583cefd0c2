"""Vertices, edges and maps as people bring them."""

import json
import re
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

import strcut
from strcut.results import record_of
from tests.reading.test_formats import parquet
from tests.reading.test_text import name

VERTICES = "id,n,state\n01,1,a\n02,2,a\n03,3,b\n04,4,b\n"
PATH = [(0, 1), (1, 2), (2, 3)]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("v.csv").write_text(VERTICES)


def edges_of(source="v.csv", **options):
    results = strcut.solve(source, **{"at_least": 1, "tail": "keep", "column": "n"} | options)
    found = [list(map(tuple, record_of(one).detail.input().edges.tolist())) for one in results]
    return found[0] if len(found) == 1 else found


def write_map(path, shapes, **more):
    features = [
        {"type": "Feature", "properties": {"code": f"0{at}", "n": at + 0.1}, "geometry": shapely.geometry.mapping(one)}
        for at, one in enumerate(shapes, 1)
    ]
    Path(path).write_text(json.dumps({"type": "FeatureCollection", "features": features, **more}))
    return path


def squares(side, gap=0.0):
    return [shapely.box(x, y, x + 1 - gap, y + 1 - gap) for y in range(side) for x in range(side)]


@pytest.mark.parametrize(
    ("file", "content", "options"),
    [
        ("e.csv", "from,to\n01,02\n03,02\n02,01\n03,04\n04,04\n", {}),
        ("e.csv", "01,02\n02,03\n03,04\n", {}),
        ("e.txt", "# pairs\n01 02 0.5\n02 03 1\n03 04 1\n", {}),
        ("e.csv", ",a,b\n0,01,02\n1,02,03\n2,03,04\n", {}),
        ("e.csv", "km;a;b\n5;01;02\n6;02;03\n7;03;04\n", {"edge_columns": "a,b"}),
        ("e.csv", "km;a;b\n5;01;02\n6;02;03\n7;03;04\n", {"edge_columns": (3, 2)}),
        ("e.gal", "0 4 map id\n01 1\n02\n02 2\n01 03\n03 1\n04\n04 0\n\n", {}),
        ("e", "4\n01 1\n02\n02 1\n03\n04 0\n03 1\n04\n", {}),
        ("e.gwt", "0 4 map id\n01 02 1.5\n02 03 1\n03 04 2\n", {}),
        ("e.json", '{"01": ["02"], "02": ["03"], "04": {"03": {}}}', {}),
        ("e.json", '[["01", "02"], ["02", "03"], ["03", "04"]]', {}),
        ("e.parquet", parquet(a=["01", "02", "03"], b=["02", "03", "04"]), {}),
    ],
    ids=name,
)
def test_each_kind_of_edge_file(file, content, options):
    Path(file).write_bytes(content.encode() if isinstance(content, str) else content)
    assert edges_of(edges=file, **options) == PATH


def test_ids_that_are_words_need_no_header():
    Path("v.csv").write_text("id,n\nNew York,1\nOhio,2\nUtah,3\n")
    for header in ("", "a,b\n"):
        Path("e.csv").write_text(header + "New York,Ohio\nOhio,Utah\n")
        assert edges_of(edges="e.csv") == PATH[:2]


@pytest.mark.parametrize(
    ("vertices", "edges", "options", "message"),
    [
        (VERTICES, "a,b\n01,02\n02,09\n", {}, 'e line 3: "09" is not an id in v.csv'),
        (
            VERTICES,
            "1,2\n2,3\n",
            {},
            'e line 1: "1" is not an id in v.csv. It has "01", which differs only in leading zeros',
        ),
        (VERTICES, "08,09\n01,02\n", {}, 'line 1: "08" is not an id'),
        (VERTICES + "02,5,c\n", "01,02\n", {}, 'line 6, column "id": the id "02" is also that of line 3'),
        (VERTICES + "05,,c\n", "01,02\n", {}, 'line 6, column "n": the cell is empty'),
        ("code,n\na,1\n", "a,a\n", {}, "Name the ids with --id"),
        (VERTICES, "4\n01 2\n02\n", {}, "line 3: it has 1 neighbour, not 2"),
        (VERTICES, "4\n01 1\n02\n", {}, "its header says otherwise"),
        (VERTICES, "", {"edges": "rock"}, "--edges takes a file, or rook, queen or own"),
        (VERTICES, "", {"edges": "rook"}, "needs polygons"),
        (VERTICES, "", {"edges": "own"}, "as networkx or GerryChain saves it"),
        (VERTICES, "", {"edges": None, "id": "id"}, "--id goes with --edges"),
        (VERTICES, "", {"edges": None, "seed": 1}, "--seed goes with --edges"),
        (VERTICES, "", {"cyclic": True}, "--cyclic does not go with --edges"),
        (VERTICES, "", {"max_length": 2}, "--max-length does not go with --edges"),
        (VERTICES, "01,02\n", {"keep_together": "state"}, 'joins line 4 ("03") to line 5 ("04")'),
    ],
    ids=name,
)
def test_what_is_wrong_is_refused_with_its_place(vertices, edges, options, message):
    Path("v.csv").write_text(vertices)
    Path("e").write_text(edges)
    with pytest.raises(strcut.InputError, match=re.escape(message)):
        edges_of(**{"edges": "e"} | options)


def test_rows_that_are_left_out_take_their_edges_along():
    Path("e").write_text("01,02\n02,03\n03,04\n")
    assert edges_of(edges="e", group_by="state") == [[(0, 1)], [(0, 1)]]
    assert edges_of(edges="e", exclude="id=02") == [(1, 2)]
    assert edges_of(edges="e", lines="2..4") == PATH[:2]


def test_frames_and_saved_networks():
    frame = pd.DataFrame({"id": list("wxyz"), "n": [1, 2, 3, 4]})
    assert (
        edges_of(frame, edges=pd.DataFrame({"a": list("wxy"), "b": list("xyz")})) == edges_of(frame, edges=PATH) == PATH
    )
    graph = nx.grid_2d_graph(1, 4)
    nx.set_node_attributes(graph, 2, "n")
    for document in (nx.node_link_data(graph), nx.node_link_data(graph, edges="links"), nx.adjacency_data(graph)):
        Path("g.json").write_text(json.dumps(document))
        assert edges_of("g.json", edges="own") == PATH


def test_rook_needs_a_border_and_queen_a_point():
    write_map("m.geojson", squares(2))
    assert edges_of("m.geojson", edges="rook") == [(0, 1), (0, 2), (1, 3), (2, 3)]
    assert len(edges_of("m.geojson", edges="queen")) == 6


def test_holed_multipart_invalid_and_unmatched_polygons():
    ring = shapely.box(0, 0, 3, 3).difference(shapely.box(1, 1, 2, 2))
    parts = shapely.MultiPolygon([shapely.box(3, 0.3, 4, 1), shapely.box(8, 8, 9, 9)])
    bow_tie = shapely.Polygon([(9, 8), (9, 9), (11, 8), (11, 9)])
    slanted = [shapely.Polygon([(20, 0), (23, 1), (20, 1)]), shapely.Polygon([(21, 1 / 3), (22, 2 / 3), (22, 0)])]
    write_map("m.geojson", [ring, shapely.box(1, 1, 2, 2), parts, bow_tie, *slanted])
    assert edges_of("m.geojson", edges="rook") == [(0, 1), (0, 2), (2, 3), (4, 5)]
    strcut.solve("m.geojson", column="n", edges="rook", pieces=3).plot().draw_without_rendering()


def test_gaps_between_polygons_are_pointed_out(caplog):
    assert edges_of(write_map("m.geojson", squares(3, gap=0.001)), edges="rook") == []
    assert "gaps part 12 pairs" in caplog.text
    assert edges_of(write_map("m.geojson", squares(3, gap=0.03)), edges="rook") == []
    assert "gaps between the polygons" in caplog.text


@pytest.mark.parametrize("file", ["m.shp", "m.gpkg", "m.zip", "."])
def test_other_maps_keep_their_coordinate_system(file):
    Path("v.csv").unlink()
    fields = [np.array(["01", "02", "03", "04"], dtype=object), np.array([1.5, 2, 3, 4])]
    target = "m.gpkg" if file == "m.gpkg" else "m.shp"
    pyogrio.raw.write(
        target, shapely.to_wkb(squares(2)), fields, ["code", "n"], crs="EPSG:3857", geometry_type="Polygon"
    )
    if file == "m.zip":
        parts = list(Path().glob("m.*"))
        with zipfile.ZipFile(file, "w") as archive:
            for part in parts:
                archive.write(part)
    strcut.solve(file, column="n", id="code", edges="rook", pieces=2).save("out.geojson")
    written = json.loads(Path("out.geojson").read_text())
    assert written["crs"]["properties"]["name"].endswith("EPSG::3857")
    assert [one["properties"]["piece"] for one in written["features"]] == [0, 1, 0, 1]
    assert written["features"][0]["properties"] == {"code": "01", "n": 1.5, "piece": 0}
    if file == "m.shp":
        Path("m.dbf").unlink()
        with pytest.raises(strcut.InputError, match=r"needs its m.dbf beside it"):
            edges_of(file, edges="rook")
