import csv
import dataclasses
import errno
import json
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import psutil
import pytest

import hopdp
from hopdp import api
from tests.formats.samples import CAPMST
from tests.samples import village

GRID = {"hops": [2, 3, 9], "cost": ["staircase", "-a*x**2 + c"], "breakpoint": [0.3, 0.5]}


def fill(folder, count, nodes=8):
    folder.mkdir()
    for seed in range(count):
        hopdp.write(hopdp.generate(nodes, seed=seed, hops=3), folder / f"{seed}.json")
    return folder


@pytest.fixture
def folder(tmp_path):
    return fill(tmp_path / "cases", 3)


def rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def answers(path):
    return sorted(
        [row[name] for name in ("instance", "hops", "cost_function", "breakpoint", "cost")]
        for row in rows(path)
    )


def test_every_row_is_a_checkable_optimum(folder):
    result = hopdp.batch(folder, folder / "out.csv", **GRID)
    assert sum(result.statuses.values()) == len(rows(folder / "out.csv")) == 36
    for row in rows(folder / "out.csv"):
        cost, hops = row["cost_function"].removeprefix("'"), int(row["hops"])
        instance = hopdp.read(folder / row["file"], cost=cost, breakpoint=float(row["breakpoint"]))
        assert (row["cost"] or "None") == str(hopdp.solve(instance, hops, method="pruned").cost)
        assert not row["tree"] or hopdp.verify(instance, json.loads(row["tree"]), hops).gap == 0
        assert row["hopdp_version"] == hopdp.__version__
    assert hopdp.batch(folder, folder / "out.csv", **GRID).reused == 36


def test_resuming_from_any_byte(save, tmp_path):
    source, out = save(village(name='=a"\nb', cost="-b*x")), tmp_path / "out.csv"
    hopdp.batch(source, out, hops=[1, 2], threads=1)
    whole, expected = out.read_bytes(), answers(out)
    assert [(name, cost) for name, *_, cost in expected] == [("'=a\"\nb", "-15.5")] * 2
    for length in range(0, len(whole), 3):
        out.write_bytes(whole[:length])
        hopdp.batch(source, out, hops=[1, 2], threads=1)
        assert answers(out) == expected


def test_a_changed_input_is_solved_again_and_other_rows_stay(save, tmp_path):
    out = tmp_path / "out.csv"
    hopdp.batch(save(village()), out, hops=[1, 2])
    hopdp.batch(save(village()), out, hops=2, capacity=4)
    assert hopdp.batch(save(village().replace("30", "31")), out, hops=2).reused == 0
    assert [(row["hops"], row["cost"]) for row in rows(out)] == [
        ("1", "95.5"),
        ("2", "95.5"),
        ("2", "54"),
    ]


def test_an_unproven_row_is_redone_with_more_time(save, tmp_path, cli):
    command = ["batch", save(village()), "-o", tmp_path / "out.csv"]
    assert cli(*command, "--time-limit", 0)[0] == 3
    assert "1 feasible (1 from an earlier run)" in cli(*command, "--time-limit", 0)[1]
    assert cli(*command)[0] == 0
    assert [row["status"] for row in rows(tmp_path / "out.csv")] == ["optimal"]


def test_a_foreign_file_is_left_alone(cli, folder, save):
    for text in ("my notes", "instance,hops,cost\na,1,2\n"):
        code, _, err = cli("batch", folder, "-o", save(text, "mine.csv"))
        assert (code, "choose another file" in err, (folder.parent / "mine.csv").read_text()) == (
            2,
            True,
            text,
        )


def test_a_bad_file_becomes_one_error_row(cli, folder):
    (folder / "bad.json").write_text("{")
    (folder / "bundle.txt").write_text(CAPMST)
    for _ in range(2):
        code, out, err = cli("batch", folder, "-o", folder / "out.csv", "-H", "3-4")
        assert (code, "1 error, 10 optimal" in out, "bad.json, line 1" in err) == (2, True, True)
        assert len(rows(folder / "out.csv")) == 11


def test_cross_check(folder, monkeypatch):
    out = folder.parent / "out.csv"
    assert hopdp.batch(folder, out, hops=[3, 4], cross_check=True).unchecked == 0
    assert {(row["method"], row["cross_check"]) for row in rows(out)} == {("full", "pruned")}
    large = fill(folder.parent / "large", 1, nodes=40)
    hopdp.batch(large, large / "out.csv", cost="fixed", hops=5, cross_check=True)
    assert [(row["method"], row["cross_check"]) for row in rows(large / "out.csv")] == [
        ("pruned", "mip")
    ]

    def wrong(instance, limits, right=api.solve_each, **options):
        raised = [dataclasses.replace(s, lower_bound=s.cost + 1) for s in right(instance, limits)]
        return raised if "method" in options else right(instance, limits)

    monkeypatch.setattr(api, "solve_each", wrong)
    result = hopdp.batch(folder, out, hops=5, cross_check=True, threads=1)
    assert result.statuses == {"error": 3} and "methods disagree" in result.errors[0]


def test_any_executor(folder, tmp_path):
    hopdp.batch(folder, tmp_path / "a.csv", threads=1, **GRID)
    with ThreadPoolExecutor(3) as executor:
        hopdp.batch(folder, tmp_path / "b.csv", executor=executor, **GRID)
    assert answers(tmp_path / "a.csv") == answers(tmp_path / "b.csv")


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def start_batch(folder, out, *flags):
    """A batch of 240 rows in another process, once it has written a few."""
    command = [sys.executable, "-m", "hopdp", "batch", folder, "-o", out, "-H", "3-8", *flags]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    wait_for(lambda: out.exists() and out.read_bytes().count(b"\n") > 6)
    return process


@pytest.mark.parametrize(("sent", "code"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_killed_and_resumed(tmp_path, sent, code):
    folder, out = fill(tmp_path / "cases", 40, nodes=25), tmp_path / "out.csv"
    process = start_batch(folder, out, "--threads", "2")
    workers = psutil.Process(process.pid).children()
    process.send_signal(signal.SIGSTOP)
    with pytest.raises(hopdp.InputError, match="another batch"):
        hopdp.batch(folder, out)
    process.send_signal(sent)
    process.send_signal(signal.SIGCONT)
    assert (process.wait(), len(workers)) == (code, 2)
    wait_for(lambda: not any(w.is_running() and w.status() != "zombie" for w in workers))
    assert 0 < hopdp.batch(folder, out, hops=range(3, 9)).reused < 240
    assert len({tuple(row) for row in answers(out)}) == len(rows(out)) == 240


def test_a_tree_longer_than_a_csv_field_is_read_back(tmp_path):
    names = [f"{j:0>900}x" for j in range(100)]
    nodes, arcs = list(map(hopdp.Node, names)), list(map(hopdp.Arc, ["s", *names], names))
    hopdp.write(hopdp.Instance("s", nodes, arcs, cost=1), case := tmp_path / "long.json")
    before = csv.field_size_limit(131072)
    assert [hopdp.batch(case, tmp_path / "out.csv").reused for _ in range(2)] == [0, 1]
    csv.field_size_limit(before)


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_gets_a_notice(tmp_path, monkeypatch, caplog, code):
    monkeypatch.setattr("fcntl.flock", mock.Mock(side_effect=OSError(code, "no locks")))
    hopdp.write(hopdp.generate(3), case := tmp_path / "case.json")
    assert hopdp.batch(case, tmp_path / "out.csv").statuses == {"optimal": 1}
    assert "has no locks" in caplog.text


def test_no_new_table_has_the_name_of_another_format(tmp_path):
    hopdp.write(hopdp.generate(3), case := tmp_path / "case.json")
    with pytest.raises(hopdp.InputError, match=r"name it out\.csv"):
        hopdp.batch(case, tmp_path / "out.XLSX")
    hopdp.batch(case, tmp_path / "out.csv")
    assert hopdp.batch(case, (tmp_path / "out.csv").rename(tmp_path / "old.xlsx")).reused == 1


def test_rows_that_an_earlier_release_could_get_wrong_are_solved_again(tmp_path, caplog):
    arcs = [hopdp.Arc(plant, "house", {"c": 3}) for plant in "AB"]
    old_main = [hopdp.Arc("A", "house", {"c": 3}, cost=0)]
    nodes, sizes = [hopdp.Node("house")], [("thin", 5, 2), ("thick", 9, 4)]
    instances = {
        "plain": hopdp.Instance("A", nodes, arcs[:1], catalogue=sizes),
        "sources": hopdp.Instance(["A", "B"], nodes, arcs),
        "losses": hopdp.Instance("A", nodes, arcs[:1], catalogue=sizes, cost="price + 9/price"),
        "ground": hopdp.Instance("A", nodes, old_main, catalogue=sizes),
    }
    (folder := tmp_path / "sites").mkdir()
    for name, instance in instances.items():
        hopdp.write(instance.replace(name=name), folder / f"{name}.json")
    hopdp.batch(folder, table := tmp_path / "truth.csv", threads=1)
    table.write_bytes(table.read_bytes().replace(f",{hopdp.__version__},".encode(), b",0.3.0,"))
    assert hopdp.batch(folder, table, threads=1).reused == 1
    assert caplog.text.count("hopdp 0.3.0 could be wrong") == 3 and "plain" not in caplog.text
    assert hopdp.batch(folder, table, threads=1).reused == 4
