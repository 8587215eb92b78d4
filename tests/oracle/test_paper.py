"""From instances to a paper's table, in the ways that a new user tries."""

import csv

import pandas
import pytest

import hopdp
from tests.samples import ROOT
from tests.solver.test_paths import CABLES, line

TRUTH = [
    {"instance": "a", "hops": 3, "status": "optimal", "cost": 100},
    {"instance": "b", "hops": 3, "status": "optimal", "cost": 200},
]


def runs(algorithm, **costs):
    return [
        {"algorithm": algorithm, "instance": name, "seed": seed, "cost": cost}
        for name, own in costs.items()
        for seed, cost in enumerate(own)
    ]


def test_best_mean_and_deviation_over_seeds():
    (row,) = hopdp.score(TRUTH, runs("ga", a=[100, 104, 108], b=[202, 202, 202]), by="hops").rows
    assert [row[name] for name in ("best_gap", "mean_gap", "deviation")] == pytest.approx(
        [(0 + 0.01) / 2, (0.04 + 0.01) / 2, (0.04 + 0) / 2]
    )


def test_a_table_without_seeds_or_bounds_has_no_columns_for_them():
    score = hopdp.score(TRUTH, runs("ga", a=[100], b=[202]), by="hops")
    names = ["algorithm", "hops", "runs", "feasible", "optimal", "mean_gap", "worst_gap"]
    assert list(score.to_dataframe().columns) == names


def test_algorithms_stand_side_by_side():
    score = hopdp.score(TRUTH, runs("ga", a=[101], b=[202]) + runs("aco", a=[105]), by="hops")
    header, row = score.table().splitlines()
    assert "ga mean gap %  aco mean gap %" in header and row.split()[-4:-2] == ["1.00", "5.00"]
    assert len(score.table("csv").splitlines()) == 3


def test_an_unproven_case_is_scored_against_its_bound():
    truth = [{"instance": "a", "status": "feasible", "cost": 110, "lower_bound": 100}]
    score = hopdp.score(truth, runs("ga", a=[105]))
    assert (score.rows[0]["against_bound"], score.rows[0]["mean_gap"]) == (1, 0.05)
    assert "against bound" in score.table() and not score.problems
    assert "below the bound" in hopdp.score(truth, runs("ga", a=[99])).problems[0]


def test_a_short_time_keeps_its_digits():
    score = hopdp.score(TRUTH[:1], [{"instance": "a", "cost": 100, "seconds": 0.000042}])
    assert score.table().split()[-1] == "0.000042"


def test_missing_cases_take_one_line():
    truth = [TRUTH[0] | {"instance": str(name)} for name in range(30)]
    (note,) = hopdp.score(truth, [{"instance": "0", "cost": 100}]).notes
    assert "no result for 29 cases" in note


def test_instances_in_memory_and_tables_in_any_form(tmp_path):
    instances, table = [hopdp.generate(5, seed=seed) for seed in range(2)], tmp_path / "truth.csv"
    assert hopdp.batch(instances[0], table, hops=[3, 4]).statuses == {"optimal": 2}
    hopdp.batch(instances[1:], table, hops=[3, 4])
    assert hopdp.batch(instances, table, hops=[3, 4]).reused == 4
    with table.open(newline="") as file:
        rows = list(csv.DictReader(file))
    for truth in (table, rows, pandas.read_csv(table)):
        score = hopdp.score(truth, rows, instances=instances)
        assert [run.gap for run in score.runs] == [0] * 4 and not score.problems + score.notes


def test_a_folder_gives_the_files_for_truth_that_names_none(cli, tmp_path):
    assert cli("generate", "-n", 5, "--count", 2, "-o", tmp_path / "cases")[0] == 0
    best = hopdp.solve(hopdp.generate(5), 3)
    truth = [{"instance": "sparse5-0", "hops": 3, "status": "optimal", "cost": best.cost}]
    result = [{"instance": "sparse5-0", "tree": best.parents}]
    with pytest.raises(hopdp.InputError, match="--instances"):
        hopdp.score(truth, result)
    assert hopdp.score(truth, result, instances=tmp_path / "cases").runs[0].gap == 0
    (tmp_path / "cases/more").mkdir()
    hopdp.write(hopdp.generate(5, seed=7), tmp_path / "cases/more/sparse5-0.json")
    with pytest.raises(hopdp.InputError, match="differ, and each could be 'sparse5-0'"):
        hopdp.score(truth, result, instances=tmp_path / "cases")


def test_the_published_optima_check_trees(data):
    best = hopdp.solve(hopdp.read(data / "capmst/capmst1.txt", instance="te40-2"), 3)
    result = [{"instance": "te40-2", "hops": 3, "capacity": None, "tree": best.parents}]
    assert hopdp.score(ROOT / "docs/optima.csv", result, instances=data / "capmst").runs[0].gap == 0


def test_a_batch_with_a_path_limit_resumes(tmp_path):
    instance = line([10, 10], "c*drop*x <= 13", catalogue=CABLES)
    hopdp.batch(instance, tmp_path / "truth.csv")
    assert hopdp.batch(instance, tmp_path / "truth.csv").reused == 1


def test_different_instances_get_different_names_and_keep_their_files(cli, tmp_path):
    shapes = [{}, {"hops": 3}, {"cost": "c"}, {"cost": "c*x"}, {"max_demand": 9}]
    assert len({hopdp.generate(5, **shape).name for shape in shapes}) == len(shapes)
    assert (
        cli("generate", "-n", 5, "-o", tmp_path)[0]
        == cli("generate", "-n", 5, "-o", tmp_path)[0]
        == 0
    )
    hopdp.write(hopdp.generate(6), tmp_path / "sparse5-0.json")
    code, _, err = cli("generate", "-n", 5, "-o", tmp_path)
    assert (code, "holds another instance" in err) == (2, True)
