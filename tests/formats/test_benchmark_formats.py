"""TSPLIB, SteinLib and capmst."""

import itertools

import pytest

import hopdp
from hopdp.problem import model_of
from tests.formats.samples import CAPMST, STP, TSP


def weights(instance):
    return {ends: arcs[0].attributes["c"] for ends, arcs in model_of(instance).links.items()}


def tsp(kind, size, body):
    return f"DIMENSION: {size}\nEDGE_WEIGHT_TYPE: {kind}\n{body}\n"


@pytest.mark.parametrize(
    ("kind", "a", "b", "distance"),
    [
        ("EUC_2D", "0 0", "1.5 2", 3),
        ("EUC_2D", "1.6 0", "4.1 0", 2),  # 2.4999999999999996 in floats
        ("EUC_2D", "0 0", "2.49 0", 2),
        ("EUC_3D", "0 0 0", "2 3 6", 7),
        ("CEIL_2D", "0 0", "1 1", 2),
        ("CEIL_2D", "0.1 0.1", "3.1 4.1", 5),
        ("ATT", "0 0", "30 10", 10),
        ("ATT", "0 0", "30 11", 11),
        ("MAN_2D", "0 0", "1.25 -1.25", 3),
        ("MAN_3D", "0 0 0", "1 2 3.4", 6),
        ("MAX_2D", "0 0", "2.5 1", 3),
        ("MAX_3D", "0 0 0", "1 2 -9", 9),
        ("GEO", "0 0", "0 1", 112),  # a degree of the equator is 111.3 km
        ("GEO", "-0.30 0", "0.30 0", 112),
    ],
)
def test_distances(save, kind, a, b, distance):
    instance = hopdp.read(save(tsp(kind, 2, f"NODE_COORD_SECTION\n1 {a}\n2 {b}")))
    assert weights(instance) == {(1, 2): distance}


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "0 12 13 14 12 0 23 24 13 23 0 34 14 24 34 0"),
        ("UPPER_ROW", "12 13 14 23 24 34"),
        ("LOWER_COL", "12 13 14 23 24 34"),
        ("LOWER_ROW", "12 13 23 14 24 34"),
        ("UPPER_COL", "12 13 23 14 24 34"),
        ("UPPER_DIAG_ROW", "0 12 13 14 0 23 24 0 34 0"),
        ("LOWER_DIAG_COL", "0 12 13 14 0 23 24 0 34 0"),
        ("LOWER_DIAG_ROW", "0 12 0 13 23 0 14 24 34 0"),
        ("UPPER_DIAG_COL", "0 12 0 13 23 0 14 24 34 0"),
    ],
)
def test_matrix_layouts(save, layout, numbers):
    text = tsp("EXPLICIT", 4, f"EDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{numbers}")
    pairs = [(i, j) for i, j in itertools.permutations(range(1, 5), 2) if j > 1]
    assert weights(hopdp.read(save(text))) == {(i, j): 10 * min(i, j) + max(i, j) for i, j in pairs}


def test_asymmetric_weights_are_by_rows_and_not_rounded(save):
    body = "TYPE: ATSP\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n99 2.5 7 99"
    assert weights(hopdp.read(save(tsp("EXPLICIT", 2, body)))) == {(1, 2): 2.5}


def test_depot_demands_and_capacity(save):
    instance = hopdp.read(save(TSP))
    assert (instance.name, instance.source, model_of(instance).demands) == (
        "triangle",
        1,
        {2: 2, 3: 4},
    )
    assert [hopdp.solve(hopdp.read(save(TSP), capacity=c)).cost for c in (None, 4)] == [17, 18]
    assert hopdp.read(save(TSP.replace("1\n-1", "3\n-1"))).source == 3


def test_steiner_nodes_roots_and_arcs(save):
    two = STP.replace("Terminals 3\nT 1\nT 2", "Terminals 2\nT 1")
    assert hopdp.solve(hopdp.read(save(two))).parents == {3: 1}
    assert hopdp.read(save(two)).nodes[2].position == (5, 12)
    rooted = two.replace("T 1", "Root 2\nT 1")
    assert hopdp.solve(hopdp.read(save(rooted))).parents == {1: 2, 3: 2}
    directed = rooted.replace("E ", "A ").replace("Edges", "Arcs")
    assert hopdp.solve(hopdp.read(save(directed))).status == "infeasible"


def test_capmst_bundles_and_blocks(save):
    tc, cm = (hopdp.read(save(CAPMST), instance=name) for name in ("tc2-1", "CM3R1.dat"))
    assert (tc.name, tc.source, model_of(tc).demands) == ("tc2-1", 3, {1: 1, 2: 1})
    assert weights(tc) == {(1, 2): 12, (2, 1): 12, (3, 1): 5, (3, 2): 13}
    assert (model_of(cm).demands, weights(cm)[1, 2]) == ({1: 2, 2: 4}, 0)
    block = CAPMST[: CAPMST.index(" ---")]
    for text in (block, block.partition("\n")[2], " ".join(block.split()[1:])):
        assert hopdp.read(save(text)).arcs == tc.arcs
    alone = save(CAPMST[CAPMST.index(" cm3") :])
    with pytest.raises(hopdp.InputError, match=r"'priz' block .* --demands"):
        hopdp.read(alone)
    assert hopdp.read(alone, demands=save("id,demand\n1,2\n2,4", "d.csv")) == cm


FIELDED = "   2   3\n1000  311200\n  311000\n   5\n1200   51000\n"


@pytest.mark.parametrize("text", [FIELDED, FIELDED + " 597\n", FIELDED.replace("\n", " \r\n")])
def test_capmst_in_fields_that_touch(save, text):
    instance = hopdp.read(save(text, "tc2-1.dat"))
    assert (instance.name, instance.source, instance.total_demand) == ("tc2-1", 3, 2)
    assert weights(instance) == {(1, 2): 31, (2, 1): 31, (3, 1): 1200, (3, 2): 5}
    assert {arc.capacity for arc in instance.arcs} == {None}


def test_both_capmst_layouts_hold_the_same_small_matrices(data):
    bundled = hopdp.read(data / "capmst/capmst1.txt", instance="te40-1")
    assert hopdp.read(data / "capmstnew/TE4001.DAT").arcs == bundled.arcs


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FIELDED[:-5], "line 5: expected 9 numbers in the matrix"),
        (FIELDED.replace("51000", "51000   7"), "line 5: .* surplus"),
        (TSP[: TSP.index("3 5 12")], "line 9: expected 9 numbers in NODE_COORD_SECTION"),
        (TSP[: TSP.index("DEMAND")], "line 10: expected DEMAND_SECTION"),
        (TSP.replace("3 5 12", "3 5 12 1"), "line 10: .* surplus"),
        (TSP.replace("3 5 12", "2 5 12"), "line 10: duplicate node id 2"),
        (TSP.replace("3 4", "4 4"), "line 14: expected a node's id in DEMAND_SECTION, found 4"),
        (TSP.replace("3 4", "3 -4"), "line 14: demand: .* found -4"),
        (TSP.replace("5 12", "5 NaN"), "line 10: expected a number .* 'NaN'"),
        (TSP.replace("DEMAND_SECTION", "DEMANDS_SECTION"), "line 11: .* mean 'DEMAND_SECTION'"),
        (TSP.replace("EUC_2D", "EUC2D"), "line 5: .* mean 'EUC_2D'"),
        (TSP.replace("CVRP", "SOP"), "line 3: expected TYPE"),
        (TSP.replace(": 3\nE", ": 1000000000\nE"), "line 4: expected a node count"),
        (TSP.replace("1\n-1", "1\n2\n-1").replace("2 2", "2 0"), "pass --source"),
        (TSP + TSP, "line 19: expected nothing after EOF"),
        (STP.replace("E 1 3 13\n", ""), "line 9: expected 3 edges or arcs, found 2"),
        (STP.replace("E 1 3 13", "E 1 4 13"), "line 12: expected a node from 1 to 3, found 4"),
        (STP.replace("E 1 3 13", "E 1 3"), "line 12: expected 3 numbers"),
        (STP.replace("T 3", "T 2"), "line 19: duplicate terminal 2"),
        (STP.replace("T 3", "TP 3 -1"), "line 19: expected a prize of at least 0"),
        (STP[: STP.index("SECTION Term")], "line 13: expected one Terminals line"),
        (STP.replace("Coordinates", "MaximumDegrees"), "line 22: .* not supported"),
        (CAPMST, "choose one of its 2 instances with --instance; it holds tc2-1, cm3r1"),
        (CAPMST[:30], "line 4: expected 10 numbers"),
    ],
    ids=lambda text: text[-25:],
)
def test_errors_name_the_file_and_the_line(save, text, message):
    with pytest.raises(hopdp.InputError, match=f"case.txt.*{message}"):
        hopdp.read(save(text))
