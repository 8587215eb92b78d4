"""Where pandas, Excel or GeoJSON mean something else than hopdp might assume."""

import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import hopdp
from hopdp import Arc, Instance, Node
from tests.samples import village


def workbook(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


NARROW = {
    "float32": lambda values: pd.array(values, dtype="float32"),
    "float16": lambda values: np.array(values, dtype="float16"),
    "nullable": lambda values: pd.array(values, dtype="Float32"),
    "category": lambda values: pd.Categorical(np.array(values, dtype="float32")),
    "sparse": lambda values: pd.arrays.SparseArray(np.array(values, dtype="float32")),
}


@pytest.mark.parametrize("narrow", NARROW.values(), ids=NARROW)
def test_narrow_floats_are_the_decimals_that_they_print_as(narrow):
    arcs = pd.DataFrame({"from": ["s", "a"], "to": ["a", "b"], "c": narrow([1.1, 0.7])})
    demands = pd.DataFrame({"id": ["a", "b"], "demand": narrow([0.1, 0.2])})
    sizes = pd.DataFrame({"name": ["one"], "capacity": narrow([0.3]), "price": narrow([0.1])})
    instance = hopdp.read(arcs, demands=demands, catalogue=sizes, source="s")
    assert hopdp.solve(instance).cost == hopdp.solve(instance.replace(catalogue=sizes)).cost == 0.18
    matrix = pd.DataFrame({0: narrow([0, 0.3]), 1: narrow([0.1, 0])})
    built = Instance.from_matrix(matrix, pd.Series(narrow([0.7]), index=[1]), cost="c*x")
    assert hopdp.solve(built).cost == 0.07


def test_float32_in_masked_arrays_and_lists_of_rows():
    matrix = np.array([[0, 0.1], [9, 0]], np.float32)
    for given in (np.ma.masked_equal(matrix, 9), list(matrix)):
        assert hopdp.solve(Instance.from_matrix(given)).cost == 0.1


@pytest.mark.parametrize(
    "rows",
    [
        [["from", "to", "cost"], ["s", "a", 5], ["#REF!", "a", 1]],
        [["id", "x", "y"], ["s", 0, 0], ["#REF!", 1, 1]],
        [["", "s", "#REF!"], ["s", 0, 1], ["#REF!", 1, 0]],
        [["id", "x", "y"], ["s", 0, 0], ["a", "#REF!", 1]],
    ],
)
def test_an_error_cell_is_no_name_and_no_number(tmp_path, rows):
    with pytest.raises(hopdp.InputError, match=r"(line|row) \d.*#REF!"):
        hopdp.read(workbook(tmp_path / "site.xlsx", rows), source="s")


def test_an_error_among_notes_does_no_harm_and_one_in_text_gets_a_notice(tmp_path, save, caplog):
    rows = [["from", "to", "cost", "note"], ["s", "a", 5, "#N/A"]]
    assert hopdp.solve(hopdp.read(workbook(tmp_path / "site.xlsx", rows), source="s")).cost == 5
    hopdp.read(save("from,to,cost\ns,#N/A,5\n"), source="s")
    assert "line 2: #N/A is read as a name" in caplog.text


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_saved_tree_keeps_every_id(cli, tmp_path, suffix):
    names = [
        "a\u00a0b",
        "c\u200cd",
        "e\nf",
        "g\r\nh",
        "i\x07",
        "_x000A_",
        "#N/A",
        " j ",
        "'=k",
        "'7",
    ]
    instance = Instance("s", list(map(Node, names)), [Arc("s", name) for name in names], cost=1)
    hopdp.write(instance, case := tmp_path / "site.json")
    assert cli("solve", case, "-o", tree := tmp_path / f"tree{suffix}")[0] == 0
    assert hopdp.verify(instance, tree).gap == 0
    if suffix == ".xlsx":
        assert {*names[:3]} <= {cell.value for cell in openpyxl.load_workbook(tree).active["B"]}


def test_a_strict_workbook_is_read(tmp_path):
    usual = workbook(tmp_path / "usual.xlsx", [["from", "to", "cost"], ["s", "a", 5]])
    with zipfile.ZipFile(usual) as a, zipfile.ZipFile(tmp_path / "strict.xlsx", "w") as b:
        for name in a.namelist():
            text = a.read(name).decode()
            for part in ("spreadsheetml", "officeDocument", "drawingml"):
                old = f"schemas.openxmlformats.org/{part}/2006/"
                text = text.replace(old, f"purl.oclc.org/ooxml/{part}/")
            b.writestr(name, text)
    assert hopdp.solve(hopdp.read(tmp_path / "strict.xlsx", source="s")).cost == 5


@pytest.mark.parametrize(
    ("start", "end", "coordinates"),
    [
        (179, -177, [[[179, 10], [180, 11]], [[-180, 11], [-177, 14]]]),
        (181, 177, [[[-179, 10], [-180, 11]], [[180, 11], [177, 14]]]),
        (289.01, 290, [[-70.99, 10], [-70, 14]]),
        (180, -179, [[-180, 10], [-179, 14]]),
    ],
)
def test_geojson_stays_within_180_degrees(cli, save, tmp_path, start, end, coordinates):
    site = save(f"id,lat,lon\ns,10,{start}\na,14,{end}\n")
    cli("solve", site, "--source", "s", "-o", out := tmp_path / "tree.geojson")
    assert json.loads(out.read_text())["features"][0]["geometry"]["coordinates"] == coordinates


def test_geographic_positions_are_degrees(save):
    text = village(version=2, geographic=True, nodes=[{"id": "A", "position": [35, 139]}], arcs=[])
    with pytest.raises(hopdp.InputError, match=r"nodes\[0\].position: expected a longitude"):
        hopdp.read(save(text))


@pytest.mark.parametrize("count", [100, 1000])
def test_a_large_catalogue_may_be_named_often(count):
    sizes = [(f"s{i}", i + 1.123456789012345, i % 70 + i // 7 + 0.25) for i in range(count)]
    nodes, arcs = [Node(1, 30), Node(2, 41)], [Arc(0, 1, {"c": 2}), Arc(1, 2, {"c": 3})]
    instance = Instance(0, nodes, arcs, catalogue=sizes, cost=" + ".join(["c*price"] * 12))
    price = [min(p for _, capacity, p in sizes if capacity >= flow) for flow in (71, 41)]
    assert hopdp.solve(instance).cost == 12 * (2 * price[0] + 3 * price[1])
