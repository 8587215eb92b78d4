"""Catalogues of sizes in, and tables of trees out."""

import csv
import io
import itertools
import json
import math

import openpyxl
import pytest

import hopdp
from hopdp import plots
from tests.samples import ROOT

# The middle size is dearer than the largest, so it is never the one to take.
SIZES = "Cable,Capacity (MW),Price per m\nthin,1,10\nodd,2,30\n=thick,3,15\n"
PIPES = (
    "Pipe ID,from,to,c,Cost class\n007,=A1,<b>,5,-x\n008,=A1,é,9,y\n009,<b>,é,1,y\n010,<b>,é,2,z\n"
)


@pytest.fixture
def files(save):
    return save(PIPES, "pipes.csv"), "--source", "=A1", "--catalogue", save(SIZES, "sizes.csv")


def test_a_catalogue_prices_each_flow_by_its_cheapest_size():
    sizes, farm = [("a", 2, 10), ("b", 3, 30), ("c", 4.5, 15)], hopdp.generate(7, kind="centre")
    lengths = {(arc.tail, arc.head): arc.attributes["c"] for arc in farm.arcs}

    def by_hand(tail, head, flow):
        price = min((p for _, most, p in sizes if flow <= most), default=math.inf)
        return lengths[tail, head] * (price + 0.2 * flow**2)

    priced = farm.replace(catalogue=sizes, cost="c*(price + 0.2*x^2)")
    assert hopdp.solve(priced).cost == pytest.approx(hopdp.solve(farm.replace(cost=by_hand)).cost)


@pytest.mark.parametrize(
    ("arcs", "sizes", "message"),
    [
        (PIPES, "name,capacity,price\na,1,2\na,2,3\n", "line 3: 'a' is given twice"),
        (PIPES, "name,capacity,price\na,1,-2\n", "line 2: expected a capacity and a finite price"),
        (PIPES, "name,capacity\na,1\n", "expected a header with capacity and price"),
    ],
)
def test_bad_catalogues(arcs, sizes, message):
    with pytest.raises(hopdp.InputError, match=message):
        hopdp.read(io.StringIO(arcs), catalogue=io.StringIO(sizes))


@pytest.mark.parametrize("suffix", ["json", "csv"])
def test_a_site_with_a_catalogue_is_stored_whole(tmp_path, suffix):
    site = hopdp.read(ROOT / "examples/farm.csv", catalogue=ROOT / "examples/cables.csv")
    hopdp.write(site, path := tmp_path / f"farm.{suffix}")
    assert hopdp.read(path) == site
    stored = hopdp.read(ROOT / f"tests/stored/instance-2.{suffix}")
    assert stored.geographic and hopdp.solve(stored).cost == 15 * 5 + 10 * 1


def test_the_table_of_a_tree_keeps_text_as_text(cli, files, tmp_path):
    assert cli("solve", *files, "-o", tmp_path / "tree.csv")[0] == 0
    assert list(csv.reader((tmp_path / "tree.csv").read_text("utf-8-sig").splitlines())) == [
        ["tail", "head", "flow", "depth", "cost", "size", "Pipe ID", "c", "Cost class"],
        ["'=A1", "<b>", "2", "1", "75", "'=thick", "007", "5", "'-x"],
        ["<b>", "é", "1", "2", "10", "thin", "009", "1", "y"],
    ]
    assert cli("solve", *files, "-o", tmp_path / "tree.xlsx")[0] == 0
    row = openpyxl.load_workbook(tmp_path / "tree.xlsx").active[2]
    assert [(c.value, c.data_type) for c in row[:3]] == [("=A1", "s"), ("<b>", "s"), (2, "n")]
    for name in ("tree.csv", "tree.xlsx"):
        assert cli("verify", files[0], tmp_path / name, *files[1:], "--optimum", 85)[0] == 0
        assert "not valid" not in cli("solve", *files, "--start", tmp_path / name)[2]


def test_a_table_that_a_spreadsheet_saved_again(save):
    instance = hopdp.read(save("from,to,c\n007,1.0,5\n1.0,x,1\n"))
    for encoding in ("utf-16", "cp1252"):
        tree = save(
            "tail;head;flow;cost\r\n7;1;2;5,0\r\n1;x;1;1,0\r\n;;;\r\n".encode(encoding), "t.csv"
        )
        assert hopdp.verify(instance, tree).gap == 0


def test_data_frames_and_notebooks(files):
    instance = hopdp.read(files[0], source="=A1", catalogue=files[-1])
    solution = hopdp.solve(instance)
    frame = solution.to_dataframe()
    assert frame[["tail", "cost", "size"]].values.tolist() == [
        ["=A1", 75, "=thick"],
        ["<b>", 10, "thin"],
    ]
    for shown in (solution, hopdp.verify(instance, frame)):
        assert "<td>&lt;b&gt;</td>" in shown._repr_html_() and "<b>" not in shown._repr_html_()


def test_a_site_as_a_map(cli, files, tmp_path):
    site, sizes = ROOT / "examples/farm.csv", ROOT / "examples/cables.csv"
    assert cli("solve", site, "--catalogue", sizes, "-o", tmp_path / "a.geojson")[0] == 0
    first = json.loads((tmp_path / "a.geojson").read_text())["features"][0]
    assert (
        first["geometry"]["coordinates"][0] == [7.9, 55.5] and "mm2" in first["properties"]["size"]
    )
    assert "needs the columns lat and lon" in cli("solve", *files, "-o", tmp_path / "b.geojson")[2]


def test_a_site_is_drawn_to_scale_with_its_sizes():
    site = hopdp.read(ROOT / "examples/farm.csv", catalogue=ROOT / "examples/cables.csv")
    solution = hopdp.solve(site, time_limit=60)
    ax, prices = plots.plot_tree(solution, site), {name: p for name, _, p in site.catalogue}
    for arc, details, line in zip(solution.arcs, solution.details, ax.lines, strict=False):
        assert math.dist(*line.get_xydata()) == pytest.approx(
            arc.cost / prices[details["size"]], rel=1e-5
        )
    assert [text.get_text() for text in ax.get_legend().get_texts()] == list(prices)


def test_a_large_tree_prints_and_plots_within_bounds(cli, save, tmp_path):
    path = save("from,to,c\n" + "".join(f"{a},{b},1\n" for a, b in itertools.pairwise(range(700))))
    code, out, _ = cli("solve", path, "--plot", tmp_path / "path.png")
    assert code == 0 and max(map(len, out.splitlines())) < 100


def test_a_frontier_follows_the_suffix(cli, files, tmp_path):
    cli("frontier", *files, "--hops", 2, "-o", tmp_path / "f.csv")
    assert (tmp_path / "f.csv").read_text().split()[1:] == ["1,optimal,140,140", "2,optimal,85,85"]


def test_a_real_wind_farm_in_one_command(cli, data, tmp_path):
    given = (data / "wind/ormonde.csv", "--catalogue", ROOT / "examples/cables.csv")
    table, picture = tmp_path / "layout.csv", tmp_path / "layout.png"
    assert cli("solve", *given, "-o", table, "--plot", picture)[0] == 0 and picture.exists()
    rows = csv.reader(table.read_text().splitlines())
    table.write_text("".join(";".join(row).replace(".", ",") + "\r\n" for row in rows), "utf-16")
    code, out, _ = cli("verify", given[0], table, *given[1:], "--json")
    assert (code, json.loads(out)["gap"]) == (0, 0)
