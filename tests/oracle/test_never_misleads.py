"""Checks and scores that could compare the wrong things, and tables that others have saved."""

import csv
import resource
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest

import hopdp
from hopdp import testing
from tests.oracle.test_batch import answers, fill, rows
from tests.samples import ROOT

TRIANGLE = hopdp.Instance.from_matrix([[0, 10, 4], [10, 0, 3], [4, 3, 0]])
BEST = {2: 0, 1: 2}


@pytest.mark.parametrize(
    "call",
    [
        lambda **k: hopdp.verify(TRIANGLE, BEST, solve=False, **k),
        lambda **k: hopdp.verify(TRIANGLE, BEST, optimum=7, **k),
        lambda **k: testing.assert_optimal(TRIANGLE, BEST, **k),
        lambda **k: hopdp.frontier(TRIANGLE, **k),
        lambda **k: hopdp.certify(TRIANGLE, "unused.json", **k),
        lambda **k: hopdp.batch([], "unused.csv", **k),
        lambda **k: hopdp.Instance.from_matrix([[0]], **k),
        lambda **k: TRIANGLE.replace(**k),
    ],
)
def test_no_keyword_is_swallowed(call):
    with pytest.raises((TypeError, hopdp.InputError), match="max_hops"):
        call(max_hops=1)


def test_a_report_is_true_if_its_tree_is_valid():
    assert hopdp.verify(TRIANGLE, {1: 0, 2: 0}) and not hopdp.verify(TRIANGLE, {1: 2, 2: 1})


@pytest.mark.parametrize(
    "tree",
    [
        BEST,
        [(0, 2), (2, 1)],
        {(0, 2), (2, 1)},
        [None, 2, 0],
        np.array([-1, 2, 0]),
        np.array([[0, 2], [2, 1]]),
        [(np.int64(0), 2, {}), (2, 1, {})],
    ],
)
def test_a_tree_as_python_prints_it(save, tree):
    for text in (str(tree), repr(tree)):
        assert hopdp.verify(TRIANGLE, save(text)).cost == 7


@pytest.mark.parametrize(
    ("optimum", "code", "shown"), [(7, 0, "7 (given)"), (5, 0, "40.0000%"), (8, 1, "beats")]
)
def test_a_known_optimum(cli, save, tmp_path, monkeypatch, optimum, code, shown):
    hopdp.write(TRIANGLE, path := tmp_path / "triangle.json")
    monkeypatch.setattr("hopdp.api.answer", None)  # nothing may be solved
    found, out, _ = cli("verify", path, save(str(BEST)), "--optimum", optimum)
    assert found == code and shown in out


@pytest.fixture
def truth(tmp_path):
    hopdp.batch(fill(tmp_path / "cases", 2), tmp_path / "optima.csv", hops=3, cost="c*sqrt(x)")
    return tmp_path / "optima.csv"


def resave(path, change=lambda row: row, encoding="utf-8", **dialect):
    table = [change(row) for row in rows(path)]
    with path.open("w", encoding=encoding, newline="") as file:
        writer = csv.DictWriter(file, list(table[0]), **dialect)
        writer.writeheader(), writer.writerows(table)


def resume(truth):
    return hopdp.batch(truth.parent / "cases", truth, hops=3, cost="c*sqrt(x)")


@pytest.mark.parametrize("column", ["method", "Heuristic", "algo"])
def test_methods_and_times_by_their_usual_names(truth, save, column):
    lines = [
        f"{r['instance']},{name},{float(r['cost']) * f},{f},x"
        for r in rows(truth)
        for name, f in (("good", 1), ("bad", 2))
    ]
    score = hopdp.score(
        truth, save("\n".join([f"instance,{column},objective,Time (s),who", *lines])), by=[]
    )
    assert [(r["algorithm"], r["mean_gap"], r["worst_seconds"]) for r in score.rows] == [
        ("good", 0, 1),
        ("bad", 1, 2),
    ]
    assert "ignoring the columns 'who'" in score.notes[0] and "mean seconds" in score._repr_html_()


@pytest.mark.parametrize("column", ["max_hops", "Hop limit", "H", "maxDepth", "capacity"])
def test_results_for_another_case_are_not_scored(truth, column):
    score = hopdp.score(
        truth, [{"instance": r["instance"], column: 2, "cost": 1e9} for r in rows(truth)]
    )
    assert not score.runs and all("unmatched" in problem for problem in score.problems)


@pytest.mark.parametrize(
    "style",
    [{"delimiter": ";"}, {"delimiter": "\t", "encoding": "utf-16"}, {"quoting": csv.QUOTE_ALL}],
)
def test_a_table_saved_again_resumes_and_scores(truth, style):
    before = answers(truth)
    mark = "," if style.get("delimiter") == ";" else "."
    numbers = ("breakpoint", "cost", "lower_bound", "seconds")
    results = [{"instance": r["instance"], "cost": float(r["cost"])} for r in rows(truth)]
    resave(truth, lambda row: row | {n: row[n].replace(".", mark) for n in numbers}, **style)
    assert [run.gap for run in hopdp.score(truth, results).runs] == [0, 0]
    assert resume(truth).reused == 2 and answers(truth) == before


def test_a_rounded_cost_is_never_ground_truth(truth, caplog):
    before = answers(truth)
    resave(
        truth, lambda row: row | dict.fromkeys(("cost", "lower_bound"), f"{float(row['cost']):.2f}")
    )
    score = hopdp.score(truth, [{"instance": r["instance"], "cost": 1e9} for r in rows(truth)])
    assert not score.runs and "damaged" in score.problems[0]
    assert resume(truth).reused == 0 and "is damaged (its tree costs" in caplog.text
    assert answers(truth) == before


def test_a_column_that_a_user_added_is_not_lost(truth):
    resave(truth, lambda row: row | {"remark": "keep"})
    with pytest.raises(hopdp.InputError, match="'remark' was added"):
        resume(truth)
    assert rows(truth)[0]["remark"] == "keep"


def test_capacities_join_a_table_of_the_first_version(tmp_path):
    folder = shutil.copytree(ROOT / "tests/stored", tmp_path / "copy")
    case, table = folder / "instance-1.json", folder / "batch-1.csv"
    old = rows(table)
    assert hopdp.batch(case, table, hops=2, capacity=[3, 6]).statuses == {"optimal": 2}
    assert rows(table)[:2] == [row | {"capacity": "", "format": "hopdp-batch-2"} for row in old]
    assert {(r["capacity"], r["cost"]) for r in rows(table)[2:]} == {("3", "58"), ("6", "34.5")}
    for stored in (table, folder / "batch-2.csv"):
        assert hopdp.batch(case, stored, hops=[1, 2]).reused == 2
        results = [{"instance": "farms", "hops": 2, "capacity": q, "cost": 58} for q in (3, 6)]
        found = hopdp.score(stored, results, by="capacity").rows
        assert [(row["capacity"], row["optimal"]) for row in found] == [
            (3, 1),
            (6, 0),
            ("all", 0.5),
        ]


def test_one_certificate_a_row(cli, tmp_path):
    folder, out = fill(tmp_path / "cases", 2), tmp_path / "out.csv"
    command = ("batch", folder, "-o", out, "-H", "1,3", "--certificates", folder / "proofs")
    assert cli(*command)[0] == 0
    for row in rows(out):
        (proof,) = (folder / "proofs").glob(f"{row['instance']}-H{row['hops']}-*")
        verdict = hopdp.check(hopdp.read(tmp_path / row["file"]), proof)
        assert verdict and str(verdict.cost or "") == row["cost"]
    proof.unlink()
    assert "(3 from an earlier run)" in cli(*command)[1] and proof.exists()


def test_the_lock_outlasts_reading_and_replacing_the_table(truth):
    codes = []

    def race(_done, _total):
        truth.read_text()
        codes.append(subprocess.run([*command, "-H", "4"], capture_output=True, timeout=100))

    command = [sys.executable, "-m", "hopdp", "batch", truth.parent / "cases", "-o", truth]
    resave(truth, lambda row: row | {"status": "error"})
    hopdp.batch(truth.parent / "cases", truth, hops=3, cost="c*sqrt(x)", progress=race, threads=1)
    assert [b"another batch" in done.stderr for done in codes] == [True, True]
    assert [row["status"] for row in rows(truth)] == ["optimal"] * 2


def test_a_full_disk_leaves_whole_rows_that_resume(tmp_path):
    def small_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    folder, out = fill(tmp_path / "cases", 8), tmp_path / "out.csv"
    command = [sys.executable, "-B", "-m", "hopdp", "batch", folder, "-o", out, "--threads", "1"]
    done = subprocess.run(
        command, preexec_fn=small_disk, capture_output=True, text=True, timeout=100
    )
    assert (
        done.returncode == 2 and done.stderr.count("\n") == 1 and "cannot write it" in done.stderr
    )
    assert out.read_bytes().endswith(b"\r\n") and 0 < hopdp.batch(folder, out).reused < 8
    hopdp.batch(folder, tmp_path / "undisturbed.csv")
    assert answers(out) == answers(tmp_path / "undisturbed.csv")


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_an_emptied_numba_cache_is_compiled_again(tmp_path, monkeypatch, suffix):
    from hopdp.support.jit import compiled

    (tmp_path / "kernel.py").write_text("def twice(x):\n    return 2 * x\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "kernel", raising=False)
    from kernel import twice

    assert compiled(twice)(2) == 4
    (cache,) = tmp_path.rglob(f"*.{suffix}")
    cache.write_bytes(b"")
    assert compiled(twice)(3) == 6 and cache.stat().st_size


def test_the_published_optima_score_as_they_are():
    results = [
        {"instance": "te40-1", "hops": 3, "capacity": None, "cost": 708},
        {"instance": "tc40-1", "hops": None, "capacity": 5, "cost": 586 * 1.5},
    ]
    score = hopdp.score(ROOT / "docs/optima.csv", results)
    assert [run.gap for run in score.runs] == [0, 0.5] and not score.problems
