import re
from pathlib import Path

import pytest

import hopdp
from bench.cases import capmst
from bench.known import disagreements, known_optima


def textbook_rows(data):
    return [row for row in known_optima(data, "ccnfp") if row["method"] == "textbook-dp"]


def test_full_reproduces_every_textbook_row(data):
    assert disagreements(data, textbook_rows(data), method="full", backend="c") == []


def test_numba_reproduces_a_sample(data):
    assert disagreements(data, textbook_rows(data)[::13], method="full", backend="numba") == []


def test_pruned_reproduces_a_sample_and_every_row_beyond_those(data):
    """bench/known.py runs them all."""
    others = [
        row
        for row in known_optima(data)
        if row["method"] != "textbook-dp" or "ccnfp" not in row["file"]
    ]
    assert disagreements(data, textbook_rows(data)[::7] + others, method="pruned") == []


@pytest.mark.parametrize(
    ("name", "optima"), [("tc40-1", [609, 548, 522]), ("te40-1", [708, 627, 590])]
)
def test_published_hmst_optima(data, name, optima):
    instance = hopdp.read(data / "capmst/capmst1.txt", instance=name)
    assert [(s.status, s.cost) for s in hopdp.frontier(instance, 5)[2:]] == [
        ("optimal", c) for c in optima
    ]


@pytest.mark.parametrize(("name", "optimum"), [("b01", 82), ("b02", 83), ("b03", 138)])
def test_published_steiner_optima(data, name, optimum):
    solution = hopdp.solve(hopdp.read(data / f"steinlib/{name}.stp"), time_limit=120)
    assert (solution.status, solution.cost) == ("optimal", optimum)


@pytest.mark.usefixtures("data")
def test_every_record_is_a_valid_tree_of_the_stated_cost():
    docs = Path(__file__).parents[2] / "docs"
    row = r"\| (\S+) \| (\d+) \| \d+ \| \[(\d+)\]\((\S+)\)"
    rows = re.findall(row, (docs / "records.md").read_text(encoding="utf-8"))
    assert {docs / tree for *_, tree in rows} == set(docs.glob("records/*"))
    for name, capacity, cost, tree in rows:
        report = hopdp.verify(capmst(name, int(capacity)), docs / tree, solve=False)
        assert (report.valid, report.cost) == (True, int(cost))
