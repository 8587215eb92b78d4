import math

import openpyxl
import pytest

import hopdp
from hopdp.problem import model_of
from tests.formats.samples import ARCS, MATRIX, POINTS


def links(instance):
    return {ends: dict(arcs[0].attributes) for ends, arcs in model_of(instance).links.items()}


@pytest.mark.parametrize("text", [ARCS, POINTS, MATRIX])
def test_the_three_kinds(save, text, caplog):
    solution = hopdp.solve(hopdp.read(save(text)))
    assert (solution.cost, solution.parents) == (17, {"Zürich": "plant", "B": "Zürich"})
    assert "taking 'plant' as the source" in caplog.text


def test_columns_become_attributes(save):
    text = "Note,From,To,Length (km),b,Capacity\nold,1,2,3,4,\n7,1,007,5,6,2.5\n"
    instance = hopdp.read(save(text), cost="b*length")
    assert links(instance) == {
        (1, 2): {"c": 3, "length": 3, "b": 4},
        (1, "007"): {"c": 5, "length": 5, "b": 6},
    }
    assert [arc.capacity for arc in instance.arcs] == [None, 2.5]


def test_distances_between_points_are_not_rounded(save):
    assert links(hopdp.read(save("x,y\n0,0\n1,1\n"), source=1)) == {(1, 2): {"c": math.sqrt(2)}}


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        (",4,\n,,0\n,7,\n", (1, 2, 3)),
        ("0 4 inf\ninf 0 0\ninf 7 0\n", (1, 2, 3)),
        ("a,b,c\n,4,\n,,0\n,7,\n", "abc"),
        ("a,,4,\nb,,,0\nc,,7,\n", "abc"),
        ("to,x,y,z\nz,,7,\nx,,4,\ny,,,0\n", "xyz"),
        (",0,1,2\n0,,4,\n1,,,0\n2,,7,\n", (0, 1, 2)),
        (",10,30,20\n10,0,4,\n30,,0,0\n20,,7,0\n", (10, 30, 20)),
    ],
)
def test_an_empty_cell_is_no_arc_and_zero_is_one(save, text, ids):
    a, b, c = ids
    assert links(hopdp.read(save(text))) == {(a, b): {"c": 4}, (b, c): {"c": 0}, (c, b): {"c": 7}}


def test_a_matrix_may_have_an_empty_row_or_last_column(save):
    assert links(hopdp.read(save(",3,\n,,\n5,6,\n"))) == {
        (1, 2): {"c": 3},
        (3, 1): {"c": 5},
        (3, 2): {"c": 6},
    }


def test_a_symmetric_matrix_is_not_taken_for_labels(save):
    assert links(hopdp.read(save(",5,9\n5,,4\n9,4,\n"), source=1))[1, 3] == {"c": 9}


@pytest.mark.parametrize(
    ("cells", "options", "values"),
    [
        (("1,234", "2,5"), {}, [1.234, 2.5]),
        (("1,234", "2.5"), {}, [1234, 2.5]),
        (("1.234", "1.234.567,5"), {}, [1234, 1234567.5]),
        (("1 234", "\u22120,125"), {}, [1234, -0.125]),
        (("1,234", "2"), {"decimal": "point"}, [1234, 2]),
    ],
)
def test_decimal_marks_follow_the_evidence(save, cells, options, values):
    instance = hopdp.read(save("tail;head;c\n0;1;{}\n0;2;{}\n".format(*cells)), **options)
    assert [arc.attributes["c"] for arc in instance.arcs] == values


def test_demands_from_a_file(save):
    demands = save("Name;Demand\nB;2,5\nZürich;4\n", "demands.csv")
    assert model_of(hopdp.read(save(ARCS), demands=demands)).demands == {"Zürich": 4, "B": 2.5}
    assert hopdp.read(save(ARCS), demands=demands, undirected=True).source == "plant"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,demand\nB,1\n", "expected a demand for node 'Zürich'"),
        ("id,demand\nB,1\nZurich,2\n", "line 3: 'Zurich' is not a node .* mean 'Zürich'"),
        ("id,demand\nB,1\nB,2\n", "line 3: duplicate node id 'B'"),
        ("id,demand\nB,-1\n", "line 2: expected a finite demand of at least 0, found -1"),
        ("id,demnd\nB,1\n", "line 1: expected a header .* mean 'demand'"),
    ],
)
def test_errors_in_demands(save, text, message):
    with pytest.raises(hopdp.InputError, match=f"demands.csv.*{message}"):
        hopdp.read(save(ARCS), demands=save(text, "demands.csv"))


def test_accents_match_however_unicode_writes_them(save):
    apart = "Zu\u0308rich"
    assert hopdp.read(save(ARCS.replace("\nZürich", f"\n{apart}"))) == hopdp.read(save(ARCS))
    assert hopdp.read(save(MATRIX.replace(",Zürich", f",{apart.upper()}"))) == hopdp.read(
        save(MATRIX)
    )
    demands = save(f"id,demand\n{apart},2\nB,3\n", "demands.csv")
    assert model_of(hopdp.read(save(ARCS), demands=demands)).demands == {"Zürich": 2, "B": 3}


def test_undirected_is_suggested_where_it_would_help(save):
    path = save("from,to,weight\n1,2,1\n3,2,1\n")
    assert "--undirected" in hopdp.solve(hopdp.read(path, source=1)).reason
    assert hopdp.solve(hopdp.read(path, source=1, undirected=True)).cost == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('tail,head,c\n0,1,"1,234"\n', "line 2: '1,234' is ambiguous.* --decimal"),
        ("tail;head;c\n0;1;1.234\n", "line 2: '1.234' is ambiguous"),
        (
            "tail;head;c\n0;1;1.5\n0;2;1,5\n",
            "line 3: expected a decimal point, as with '1.5' on line 2",
        ),
        ("tail,head,c\n0,1,1,5\n", "line 2: expected 3 cells, found 4"),
        ("tail,head,c,capacity\n0,1,1,5\n0,2,1", "line 3: .* cut short"),
        ("tail,head,c\n0,1,1\n0,2,NaN\n", "line 3: expected a number for 'c', found 'NaN'"),
        ("tail,head,c\n0,1,1\n0,2,\n", "line 3: .* needs the attribute 'c'"),
        ("tail,head,c\n0,,1\n", "line 2: expected a node in column 'head'"),
        ('tail,head,c\n0,"1,1\n0,2,1\n', "line 2: cannot split"),
        ("tail,head,c,C\n0,1,1,1\n", "line 1: the column 'c' is given twice"),
        ("tail,head,c,capacty\n0,1,1,1\n", "line 1: .* mean 'capacity'"),
        ("tail,head,c,demand\n0,1,1,1\n", "line 1: demands belong to nodes"),
        ("tail,head,cost,length\n0,1,1,1\n", "line 1: any of cost, length could be"),
        (POINTS + "Total,11.5,12,6.5\n", "line 5: 'Total' looks like a row of totals"),
        ("tail,haed,c\n0,1,1\n", "mean 'head'"),
        ("tail,head,c\n1,2,1\n2,1,1\n", "pass --source"),
        ("id,x,y,demnad\n1,0,0,0\n", "line 1: .* mean 'demand'"),
        (POINTS.replace(",2\n", ",\n"), "pass --source"),
        (MATRIX[: MATRIX.index("B,,")], "line 3: expected a square matrix"),
        (MATRIX.replace("11.5", "n/a"), "line 3: expected a number for 'Zürich' -> 'B'"),
        (MATRIX.replace("\nB,", "\nC,"), "line 4: no column is labelled 'C'"),
        ("0,1,2\n1,0\n2,3,0\n", "line 2: expected 3 cells of weights, found 2"),
    ],
    ids=lambda text: text[-25:],
)
def test_errors_name_the_file_and_the_line(save, text, message):
    with pytest.raises(hopdp.InputError, match=f"case.txt.*{message}"):
        hopdp.read(save(text))


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append([float(c) if c[:1].isdigit() else c or None for c in line.split(",")])
    book.save(path)
    return path


@pytest.mark.parametrize("text", [ARCS, POINTS, MATRIX])
def test_workbooks(save, tmp_path, text):
    assert hopdp.read(
        workbook(tmp_path / "case.xlsx", notes="Read me", data=f"Title\n\n{text}")
    ) == hopdp.read(save(text))


def test_workbooks_are_not_guessed_at(tmp_path):
    path = workbook(tmp_path / "case.xlsx", arcs=ARCS, matrix=MATRIX.replace("11.5", "=1+1"))
    assert len(hopdp.read(path, instance="arcs").arcs) == 3
    with pytest.raises(
        hopdp.InputError, match="choose a sheet with --instance; it holds arcs, matrix"
    ):
        hopdp.read(path)
    with pytest.raises(hopdp.InputError, match=r"line 3: the formula .* has no stored value"):
        hopdp.read(path, instance="matrix")
