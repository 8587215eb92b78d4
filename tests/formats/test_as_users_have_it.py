"""Ordinary files that could be misread, or refused."""

import io
import itertools
import math

import networkx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.sparse
import xlsxwriter

import hopdp

ARCS = "s,a,5\ns,b,8\na,b,1\n"
STP = "SECTION Graph\nNodes 3\n{}END\nSECTION Terminals\nTerminals 2\nRoot {}\nT 1\nT 3\nEND\nEOF\n"
HEADERS = ["From node,To node,Length (m)", "from_bus,to_bus,length_km", "i,j,c", "u,v,w"]
HEADERS += ["StartNode,EndNode,Pipe length", "Node 1,Node 2,dist", "source id,target id,Weight"]

READ = {header: (f"{header}\n{ARCS}", {}, 6) for header in HEADERS} | {
    "a row of units": (f"from,to,length\n,,m\n{ARCS}", {}, 6),
    "units below coordinates": ("id,x,y\n-,[m],[m]\nroot,0,0\na,3,4\n", {}, 5),
    "no header": ("1 2 7\n2 3 4\n1 3 20\n3 4 2\n", {}, 13),
    "no header, and names": (ARCS, {}, 6),
    "nodes called u and v": ("s,u,5\nu,v,1\ns,v,8\nv,t,2\n", {}, 8),
    "a matrix of u, v and w": ("u,v,w\n0,5,8\n5,0,1\n8,1,0\n", {"source": "u"}, 6),
    "2 and 2.0": ("from,to,c\n1,2.0,5\n2,3.0,4\n", {"source": "1.0"}, 9),
    "1.1 and 1.10": ("from,to,c\n1.1,1.10,5\n1.1,1.0,4\n", {}, 9),
    "Gephi, mixed": (
        "Source,Target,Type,Weight\ns,a,Directed,10\nb,s,Directed,1\nb,a,Undirected,2\n",
        {"source": "s"},
        12,
    ),
    "a Type of pipe": ("from,to,type,c\ns,a,PVC,5\ns,b,steel,8\nb,a,PVC,1\n", {}, 9),
    "oneway": ("from,to,oneway,c\ns,a,yes,5\ns,b,yes,8\nb,a,no,1\n", {"source": "s"}, 6),
    "Node ID": ("Node ID,x,y\n10,0,0\n20,3,4\n30,6,8\n", {"source": 10}, 10),
    "pandas": (",x,y,demand\n3,0,0,5\n1,3,4,0\n2,6,8,2\n", {"source": 1, "cost": "c*x"}, 35),
    "R": ('"x" "y"\n"far end" 6 8\n"s" 0 0\n', {"source": "s"}, 10),
    "notes beside a matrix": (
        ",s,a,b,notes\ns,0,10,4,plant\na,10,0,3,\nb,4,3,0,new\n",
        {"source": "s"},
        7,
    ),
    "labels last": ("s,a,b,name\n0,10,4,s\n10,0,3,a\n4,3,0,b\n", {"source": "s"}, 7),
    "zero is missing": (",s,a,b\ns,0,10,4\na,0,0,3\nb,0,0,0\n", {"zero": "missing"}, 13),
    "OR-Library's Steiner": ("4 4\n1 2 4\n2 3 5\n1 4 2\n4 3 9\n2\n1 3\n", {}, 9),
    "HopLimit": (STP.format("Edges 3\nHopLimit 1\nE 1 2 4\nE 1 3 20\nE 2 3 5\n", 1), {}, 20),
    "two-way arcs": (STP.format("Arcs 2\nA 1 2 4 6\nA 2 3 5 7\n", 3), {}, 13),
    "EXACT_2D": (
        "TYPE: CVRP\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: EXACT_2D\n"
        "NODE_COORD_SECTION\n1 0 0\n2 1 1\nEOF\n",
        {},
        2**0.5,
    ),
    "inf times a test": (f"from,to,c\n{ARCS}", {"cost": "c + inf*(x > 1)"}, 13),
    "a test times inf": (f"from,to,c\n{ARCS}", {"cost": "c + (x > 1)*c*inf"}, 13),
    # A quarter of the WGS84 meridian.
    "degrees": ("name,Latitude,lng\nroot,0,10\npole,90,10\n", {}, 10_001_965.729),
}


def optimum(file, **options):
    return hopdp.solve(hopdp.read(file, **options)).cost


@pytest.mark.parametrize("case", READ)
def test_is_read(save, case):
    text, options, expected = READ[case]
    assert optimum(save(text), **options) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("name", ["cmst.in", "tc3.dat", "priz.txt", "other"])
def test_a_files_name_changes_nothing(save, name):
    assert optimum(save("3\n1000 5 9 4\n5 1000 2 8\n9 2 1000 7\n4 8 7 1000\n", name)) == 11


@pytest.mark.parametrize(
    ("text", "options", "remedy"),
    [
        ("from,to,c,Max flow\ns,a,5,1\n", {}, "rename it 'capacity'"),
        (",s,a,b\ns,0,10,4\na,0,0,3\nb,0,0,0\n", {}, "--zero missing"),
        (",s,a,b\ns,0,10,4\na,,0,3\nb,,,0\n", {}, "--undirected"),
        ("from,to,c\ns,Mill,5\nmill,b,1\n", {}, "'Mill' and 'mill' are two nodes"),
        ("from,to,c,capacity\ns,a,5,1\n", {"capacity": 5}, "replaces the lower capacities of 1"),
        ("1 2 7\n2 3 4\n1 3 20\n", {"source": 1}, "as a matrix; if they are arcs, add a header"),
        ("from,to,c\ns,2.0,5\n2,b,4\n", {}, "2.0 and 2 are read as one node"),
    ],
)
def test_gets_a_notice(save, caplog, text, options, remedy):
    hopdp.read(save(text), **{"source": "s"} | options)
    assert remedy in caplog.text


def test_a_plain_file_gets_no_notice(save, caplog):
    hopdp.read(save(",s,a,b\ns,0,10,4\na,10,0,3\nb,4,3,0\n"), source="s")
    hopdp.read(save(f"from,to,c\n{ARCS}"), source="s", capacity=4)
    assert not caplog.text


def test_distances_that_are_halves_follow_tsplibs_arithmetic(save, caplog):
    points = [(round(100.42 + 1.5 * i, 2), 7.65) for i in range(30)]
    lines = "".join(f"{i} {x} {y}\n" for i, (x, y) in enumerate(points, 1))
    found = hopdp.read(
        save(f"DIMENSION: 30\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n{lines}")
    )
    pairs = itertools.combinations(points, 2)
    expected = [int(math.sqrt((a[0] - b[0]) * (a[0] - b[0])) + 0.5) for a, b in pairs]
    assert [arc.attributes["c"] for arc in found.arcs] == expected
    assert "floating-point rule" in caplog.text


@pytest.fixture
def workbook(tmp_path):
    def write(merged=(), **sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        for span in merged:
            sheet.merge_cells(span)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return write


PIPES = [("from", "to", "c"), ("s", "a", 5), ("s", "b", 8), ("a", "b", 1)]


@pytest.mark.parametrize("calculated", [False, True])
def test_formulas_that_a_program_wrote(tmp_path, calculated):
    with xlsxwriter.Workbook(path := tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ("from", "to", "c"))
        sheet.write_row(1, 0, ("s", "a"))
        sheet.write_formula(1, 2, "=2*10", None, 20 * calculated)
    if calculated:
        assert optimum(path) == 20
    else:
        with pytest.raises(hopdp.InputError, match=r"line 2: the formula '=2\*10' has no stored"):
            hopdp.read(path)


def test_merged_cells(workbook):
    rows = [
        ("Pipes",),
        ("from", "to", "c", "capacity"),
        ("s", "b", 8, 1),
        (None, "a", 5),
        ("a", "b", 1, 9),
    ]
    assert optimum(workbook(["A1:D1", "A3:A4", "D3:D4"], Pipes=rows)) == 13


def test_sheets_of_arcs_nodes_and_sizes(workbook, caplog):
    nodes, sizes = (
        [("id", "demand"), ("a", 2), ("b", 3)],
        [("name", "capacity", "price"), ("S", 3, 1), ("L", 9, 4)],
    )
    assert optimum(workbook(Nodes=nodes, Pipes=PIPES), cost="c*x") == 28
    assert (
        optimum(path := workbook(Sizes=sizes, Pipes=PIPES, Nodes=nodes, Log=[("by", "on")])) == 13
    )
    assert "'Log' are not used" in caplog.text
    assert optimum(path, instance="Pipes", demands=path, cost="c*x") == 28


def test_arcs_without_lengths_are_measured_between_their_nodes(workbook):
    nodes = [("id", "x", "y"), ("s", 0, 0), ("a", 3, 4), ("b", 3, 6)]
    assert optimum(workbook(Pipes=[row[:2] for row in PIPES], Nodes=nodes)) == 7


def test_open_files_and_data_frames():
    text = f"from,to,c\n{ARCS}"
    for source in (
        io.StringIO(text),
        io.BytesIO(text.encode("utf-16")),
        pd.read_csv(io.StringIO(text)),
    ):
        assert optimum(source, demands=pd.Series({"a": 2, "b": 3}), cost="c*x") == 28
    matrix = pd.DataFrame([[0, 10, None], [10, 0, 3], [None, 3, 0]])
    assert optimum(matrix, source=0) == 13


@pytest.mark.parametrize("sparse", [scipy.sparse.csr_array, scipy.sparse.dok_matrix])
def test_a_sparse_matrix_has_only_its_stored_arcs(sparse):
    assert (
        hopdp.solve(
            hopdp.Instance.from_matrix(sparse(np.array([[0, 10, 0], [0, 0, 3], [0, 0, 0]])))
        ).cost
        == 13
    )
    free = scipy.sparse.coo_array(([4, 0], ([0, 1], [1, 2])), shape=(3, 3))
    assert hopdp.solve(hopdp.Instance.from_matrix(free)).cost == 4


def test_nan_is_no_arc(caplog):
    matrix = np.array([[0, 10, np.nan], [np.nan, 0, 3], [np.nan] * 3])
    assert hopdp.solve(hopdp.Instance.from_matrix(matrix)).cost == 13
    assert "4 NaN read as no arc" in caplog.text


def test_networkx_demands_that_are_missing_or_mistyped(caplog):
    graph = networkx.Graph([("s", "junction", {"weight": 4}), ("junction", "a", {"weight": 6})])
    graph.nodes["a"]["demand"] = 3
    assert hopdp.solve(hopdp.Instance.from_networkx(graph, "s", cost="c*x")).cost == 30
    assert "['junction'] have no 'demand'" in caplog.text
    with pytest.raises(hopdp.InputError, match="'Load'"):
        hopdp.Instance.from_networkx(graph, "s", demand="Load")
    graph.nodes["junction"]["Demand"] = 1
    with pytest.raises(hopdp.InputError, match="did you mean 'Demand'"):
        hopdp.Instance.from_networkx(graph, "s")


def test_a_tree_whose_nodes_have_the_names_of_columns(save):
    instance = hopdp.read(save("from,to,c\nu,v,5\nv,i,1\ni,j,2\n"))
    assert hopdp.verify(instance, save("u,v\nv,i\ni,j\n", "tree.csv")).cost == 8
