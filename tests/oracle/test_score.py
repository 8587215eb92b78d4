import pytest

import hopdp
from tests.samples import village


@pytest.fixture
def truth(save, tmp_path):
    """Optima 95.5 and 53 for the village's own cost, and 80 and 40 for the fixed one."""
    hopdp.batch(
        save(village(), "village.json"),
        tmp_path / "truth.csv",
        hops=[1, 2],
        cost=["b*x + c", "fixed"],
        threads=1,
    )
    return tmp_path / "truth.csv"


def result(hops, **values):
    return {"instance": "village", "hops": hops, "cost_function": "c", **values}


def test_shares_and_gaps(truth):
    results = [result(2, cost=c) for c in (40, 50, 60, None)] + [
        result(1, tree={"A": "plant", "B": "plant"})
    ]
    score = hopdp.score(truth, results, by=["hops"])
    assert [list(row.values()) for row in score.rows] == [
        ["heuristic", 1, 1, 1, 1, 0, 0],
        ["heuristic", 2, 4, 0.75, 0.25, 0.25, 0.5],
        ["heuristic", "all", 5, 0.8, 0.4, 0.1875, 0.5],
    ]
    assert score.problems == ()
    assert [note[:8] for note in score.notes] == ["missing:"]


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        (result(2, cost=39), "below the optimum"),
        (result(3, cost=40), "unmatched"),
        (result(2, cost=40, instance="vilage"), "did you mean 'village'"),
        (result(2, cost=40, fingerprint="other"), "with this fingerprint"),
        (result(1, tree=["plant", "A", None]), "too deep"),
        (result(2, cost=40, tree={"A": "plant", "B": "plant"}), "wrong cost"),
    ],
)
def test_nothing_passes_silently(truth, row, problem):
    score = hopdp.score(truth, [row])
    assert problem in score.problems[0]
    assert all(run.gap is None for run in score.runs)


def test_an_ambiguous_join_is_refused(truth, save):
    with pytest.raises(
        hopdp.InputError, match=r"line 2: 2 cases .* add the column 'cost_function'"
    ):
        hopdp.score(truth, save("instance,hops,cost\nvillage,2,53\n"))


def test_trees_are_not_priced_on_a_changed_instance(truth, save):
    save(village().replace("30", "31"), "village.json")
    with pytest.raises(hopdp.InputError, match="has changed"):
        hopdp.score(truth, [result(2, tree={"A": "plant", "B": "A"})])


@pytest.mark.parametrize(
    ("format", "line"),
    [
        ("table", "=a_b|$x$      2     1       100.0        0.0        1.25         1.25"),
        ("csv", "'=a_b|$x$,2,1,100.00000,0.00000,1.250000,1.250000"),
        ("markdown", r"| =a\_b\|\$x\$ | 2 | 1 | 100.0 | 0.0 | 1.25 | 1.25 |"),
        ("latex", r"=a\_b\textbar{}\$x\$ & 2 & 1 & 100.0 & 0.0 & 1.25 & 1.25 \\"),
    ],
)
def test_names_stay_text_in_every_table(cli, truth, save, format, line):
    results = save("Algorithm;Instance;H;Cost function;Objective\n=a_b|$x$;village;2;fixed;40,5\n")
    code, out, err = cli("score", truth, results, "--by", "hops", "--format", format)
    assert (code, err.count("missing")) == (0, 1)
    assert line in out.splitlines()


def test_batch_writes_results_that_score_reads(cli, truth, tmp_path):
    grid = [
        "-H",
        "1,2",
        "--cost",
        "b*x + c",
        "--cost",
        "fixed",
        "-o",
        tmp_path / "runs.csv",
        "--threads",
        1,
    ]
    for algorithm in ("haco", "mpga"):
        assert (
            cli("batch", tmp_path / "village.json", *grid, "--algorithm", algorithm, "--runs", 2)[0]
            == 0
        )
    score = hopdp.score(truth, tmp_path / "runs.csv", by=[])
    assert [(row["algorithm"], row["runs"], row["optimal"]) for row in score.rows] == [
        ("haco", 8, 1),
        ("mpga", 8, 1),
    ]
    assert score.problems + score.notes == ()
