"""Map layers: every kind of file, every coordinate system, and untidy shapes."""

import json
import math
import sqlite3
import sys
import zipfile

import geopandas
import networkx
import pytest
from geographiclib.geodesic import Geodesic
from shapely import LineString, MultiLineString, Point, Polygon, box, transform

import hopdp
from hopdp import plots

# On its central meridian, UTM shrinks the ground by this.
UTM, SHRUNK, ORIGIN = "EPSG:25832", 0.9996, (500_000, 6_000_000)
MAIN, SIDE = LineString([(0, 0), (100, 0), (100, 100)]), LineString([(40, 0), (40, -60)])
HOUSES = [box(108, 78, 112, 82), box(20, -55, 30, -45)]
ROUTE = 5 + 100 + 80 + 10 + 50 + 15


def layer(shapes, crs=UTM, **columns):
    moved = [shape and transform(shape, lambda xy: xy + ORIGIN) for shape in shapes]
    frame = geopandas.GeoDataFrame(columns, geometry=moved, crs=UTM)
    return frame.to_crs(crs) if crs else frame.set_crs(None, allow_override=True)


def town(streets=(MAIN, SIDE), houses=HOUSES, **options):
    given = {"consumers": layer(houses), "sources": layer([Point(-5, 0)])} | options
    return hopdp.read(streets if hasattr(streets, "crs") else layer(streets), **given)


def metres(instance):
    return pytest.approx(hopdp.solve(instance).cost * SHRUNK, abs=0.01)


def saved(frame, path):
    if path.suffix == ".csv":
        frame.to_csv(path, index=False)
    else:
        frame.to_file(path.with_suffix(".shp") if path.suffix == ".zip" else path)
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w") as archive:
            for part in (part for part in path.parent.glob(f"{path.stem}.*") if part != path):
                archive.write(part, f"folder/{part.name}")
    return path


@pytest.mark.parametrize(
    ("suffix", "crs", "other"),
    [
        ("geojson", "EPSG:4326", UTM),
        ("gpkg", "EPSG:3857", "EPSG:4326"),
        ("shp", "EPSG:25833", "EPSG:3035"),
        ("zip", "+proj=tmerc +lon_0=9 +units=us-ft +datum=WGS84", UTM),
        ("csv", UTM, UTM),
    ],
)
def test_from_layers_to_a_network_and_back(cli, tmp_path, suffix, crs, other):
    streets = saved(layer([MAIN, SIDE], crs, name=["=A1", "b"]), tmp_path / f"streets.{suffix}")
    houses = saved(layer(HOUSES, other, id=["007", "x"], kw=[3, 4]), tmp_path / f"houses.{suffix}")
    plant = saved(layer([Point(-5, 0)], other), tmp_path / f"plant.{suffix}")
    flags = ["--consumers", houses, "--sources", plant, "--column", "demand=kw", "--cost", "c*x"]
    flags += ["--crs", UTM] * (suffix == "csv")
    for result in (tmp_path / "tree.gpkg", tmp_path / "tree.geojson"):
        code, out, err = cli("solve", streets, *flags, "--json", "--summary", "-o", result)
        assert code == 0 and "arcs" not in json.loads(out), err
        assert json.loads(out)["cost"] * SHRUNK == pytest.approx(3 * 195 + 4 * 110, abs=0.05)
        tree = geopandas.read_file(result)
        system = geopandas.GeoSeries([], crs=crs if result.suffix == ".gpkg" else 4326).crs
        assert tree.crs.is_geographic == system.is_geographic and "=A1" in set(tree["name"])
        assert tree.to_crs(UTM).length.sum() == pytest.approx(ROUTE, abs=0.02)
        assert cli("verify", streets, result, *flags)[1].split()[-2:] == ["gap", "0"]
        assert "not valid" not in cli("solve", streets, *flags, "--start", result)[2]


@pytest.mark.parametrize(
    ("streets", "notice"),
    [
        ([MultiLineString([MAIN, SIDE])], "feature 1: each part is a line"),
        ([MAIN, SIDE, None, LineString(), Point(3, 3)], "features 3, 4, 5: left out"),
        ([MAIN, SIDE, MAIN.reverse()], "feature 3: drawn twice"),
        ([MAIN, SIDE, LineString([(500, 0), (600, 0)])], "feature 3: no street joins this"),
        ([MAIN, LineString([(40, -0.4), (40, -60)])], "feature 2: an end is joined over a gap"),
        ([MAIN, LineString([(40, 0.4), (40, -60)])], "feature 2: an end is joined over a gap"),
        ([MAIN, SIDE, LineString([(70, 9), (70, -9)])], "1 pair of lines cross without"),
        ([MAIN, SIDE, LineString([(0, 0), (0, 30), (40, 30), (40, 0)])], ""),
        ([MAIN, SIDE, LineString([(100, 100), (90, 130), (80, 120), (100, 100)])], ""),
    ],
)
def test_untidy_streets(streets, notice, caplog):
    assert metres(town(streets)) == ROUTE and notice in caplog.text


def test_heights_and_untidy_buildings(caplog):
    knot = Polygon([(20, -55), (30, -45), (30, -55), (20, -45)])
    streets = layer([MAIN, SIDE])
    streets["geometry"] = streets.force_3d(50)
    assert metres(town(streets, [HOUSES[0], knot, HOUSES[0]])) == ROUTE + 10
    for notice in ("heights are ignored", "feature 2: an invalid", "features 1, 3: on the same"):
        assert notice in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"streets": [MAIN, LineString([(40, -2), (40, -60)])]}, r"joined: 2 \(50.0 m\)"),
        ({"houses": [HOUSES[0], None]}, "feature 2: expected a point or a polygon, found no"),
        ({"houses": [HOUSES[0], MAIN]}, "feature 2: .* found a line"),
        ({"consumers": layer(HOUSES, demand=[1, None])}, "feature 2: expected a demand"),
        ({"consumers": layer(HOUSES, id=[4, 4])}, "feature 2: duplicate node id 4"),
        ({"consumers": layer(HOUSES, kw=[1, 2]), "columns": {"demand": "kv"}}, "no table has"),
        ({"streets": layer([MAIN, SIDE], None)}, "names no coordinate system, and .* pass --crs"),
        ({"consumers": layer(HOUSES).set_crs(4326, allow_override=True)}, "not on the earth"),
        ({"streets": HOUSES}, "expected a layer of lines"),
        ({"crs": "nonsense"}, "crs: expected a system"),
        ({"consumers": None, "sources": None}, "--consumers"),
    ],
)
def test_refusals_name_the_feature(options, message):
    with pytest.raises(hopdp.InputError, match=message):
        town(**options)


def test_snap_attributes_rules_and_storage(tmp_path):
    gap = layer([MAIN, LineString([(40, -2), (40, -60)])])
    assert metres(town(gap, snap=3)) == ROUTE
    spur = LineString([(100, 100), (100, 130)])
    streets = layer([MAIN, SIDE, spur], dig=[1, 2, 0], required=[False, False, True])
    instance = town(streets, cost="c * dig * (1 - service)", hops=6, children=2)
    assert metres(instance) == 200 + 2 * 50
    hopdp.write(instance, tmp_path / "town.json")
    assert hopdp.read(tmp_path / "town.json").geography == instance.geography
    with pytest.raises(hopdp.InputError, match="would lose or change the map"):
        hopdp.write(instance, tmp_path / "town.csv")
    assert metres(town(sources=None, source=1)) == ROUTE - 45
    two = town(sources=layer([Point(-5, 0), Point(100, 103)], supply=[1, 1]))
    assert two.sources == ("source 1", "source 2") and metres(two) == 110 + 33


def test_layers_of_one_geopackage(tmp_path):
    path = tmp_path / "all.gpkg"
    for name, shapes in (("roads", [MAIN, SIDE]), ("houses", HOUSES), ("plant", [Point(-5, 0)])):
        layer(shapes).to_file(path, layer=name)
    assert metres(hopdp.read(path, consumers=f"{path}:houses", sources=f"{path}:plant")) == ROUTE
    assert metres(hopdp.read(path, instance="houses", source=1)) == math.dist((110, 80), (25, -50))
    with pytest.raises(hopdp.InputError, match=r"choose a layer.*roads, houses, plant"):
        hopdp.read(path, consumers=path)


def test_an_osmnx_graph_and_its_frames():
    graph, ways = networkx.MultiDiGraph(crs="epsg:4326"), layer([MAIN, SIDE], 4326).geometry
    for u, v, way in ((11, 12, ways[0]), (13, 14, ways[1])):
        for name, (x, y) in ((u, way.coords[0]), (v, way.coords[-1])):
            graph.add_node(name, x=x, y=y)
        for ends, shape in (((u, v), way), ((v, u), way.reverse())):
            bent = {"geometry": shape} if len(shape.coords) > 2 else {}
            graph.add_edge(*ends, osmid=[1, 2], length=7.5, oneway=False, maxspeed="30", **bent)
    houses = layer(HOUSES, element=["node", "way"], id=[8, 9]).set_index(["element", "id"])
    instance = hopdp.read(graph, consumers=houses, sources=layer([Point(-5, 0)]))
    assert metres(instance) == ROUTE and {8, 9} <= {node.id for node in instance.nodes}
    edges = layer([MAIN, SIDE], u=[1, 2], v=[2, 3], key=[0, 0], length=[7, 9]).set_index(
        ["u", "v", "key"]
    )
    assert metres(town(edges)) == ROUTE and hopdp.solve(hopdp.read(edges, source=1)).cost == 16
    plain = hopdp.Instance.from_networkx(graph.subgraph([11, 12]), 11)
    assert plain.geographic and hopdp.solve(plain).cost == 7.5


def test_plain_points_need_no_extra_and_the_rest_name_it(tmp_path, monkeypatch):
    points = saved(layer([Point(0, 0), Point(30, 40)], 4326, id=["s", "t"]), tmp_path / "a.geojson")
    (a, b), lines = (
        layer([Point(0, 0), Point(30, 40)], 4326).geometry,
        saved(layer([MAIN]), tmp_path / "b.gpkg"),
    )
    for name in ("shapely", "pyproj", "pyogrio"):
        monkeypatch.setitem(sys.modules, name, None)
    length = Geodesic.WGS84.Inverse(a.y, a.x, b.y, b.x)["s12"]
    assert hopdp.solve(hopdp.read(points, source="s")).cost == pytest.approx(length)
    with pytest.raises(hopdp.HopdpError, match=r"pip install \".\[geo\]\""):
        hopdp.read(lines, consumers=points)


def test_no_other_file_is_read(tmp_path, save, caplog):
    real = saved(layer([MAIN, SIDE]), tmp_path / "real.gpkg")
    link = f"<OGRVRTDataSource><OGRVRTLayer name='real'><SrcDataSource>{real}</SrcDataSource>"
    for name in ("a.vrt", "a.gpkg", "a.shp"):
        with pytest.raises(hopdp.InputError, match="expected a header"):
            hopdp.read(
                save(link + "</OGRVRTLayer></OGRVRTDataSource>", name), consumers=layer(HOUSES)
            )
    database = sqlite3.connect(real)
    database.execute("create virtual table other using fts4(text)")
    database.close()
    with pytest.raises(hopdp.InputError, match="the virtual table 'other'"):
        hopdp.read(real, consumers=layer(HOUSES))
    data = json.loads(layer([Point(0, 0), Point(0, 9)], 4326).to_json())
    data["crs"] = {"type": "link", "properties": {"href": str(real)}}
    assert hopdp.read(save(json.dumps(data)), source=0).geographic and "not used" in caplog.text


def test_the_picture_follows_the_streets_in_ground_metres():
    instance = town(layer([MAIN, SIDE], 3857)).replace(catalogue=[("thin", 1, 5), ("thick", 2, 7)])
    ax = plots.plot_tree(solution := hopdp.solve(instance), instance)
    assert [t.get_text() for t in ax.get_legend().get_texts()] == ["thin", "thick", "not used"]
    drawn = [LineString(line.get_xydata()) for line in ax.lines[: len(solution.arcs)]]
    assert sum(line.length for line in drawn) == pytest.approx(ROUTE, rel=0.005)
    assert [(s["size"], s["count"], round(s["length"])) for s in solution.sizes] == [
        ("thin", 4, 215),
        ("thick", 2, 45),
    ]


@pytest.mark.parametrize(("cost", "value"), [("c*(818 + 0.082*x)", 6835131), (None, 6372661)])
def test_a_real_town(data, cost, value):
    folder = data / "maps/topotherm"
    instance = hopdp.read(
        folder / "streets.geojson", consumers=folder / "buildings.geojson", cost=cost,
        sources=folder / "producer.geojson", columns={"demand": "ts_0"},
        catalogue=None if cost else data / "streets/pipes.csv",
    )  # fmt: skip
    assert hopdp.solve(instance).cost == pytest.approx(value, rel=1e-3)
