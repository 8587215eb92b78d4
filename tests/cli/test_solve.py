import io
import json
import re
import sys

import pytest

import hopdp
from hopdp import Progress
from hopdp.cli.progress import progress_line
from tests.samples import village


def test_the_tree_is_readable(cli, save):
    code, out, err = cli("solve", save(village()))
    assert (code, err) == (0, "")
    assert "arc cost   b*x + c (1 of 3 arcs with their own cost)" in out
    assert out.endswith(
        "node     flow  depth  cost\nplant\n"
        "└─ A      6.5      1    43\n   └─ B   2.5      2    10\n"
    )


def test_json_from_standard_input_to_a_file(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(village().encode())))
    code, out, _ = cli("solve", "-", "--json", "-o", tmp_path / "tree.json")
    result = json.loads(out)
    assert (code, out) == (0, (tmp_path / "tree.json").read_text())
    assert (
        result.items()
        >= {
            "format": "hopdp-solution",
            "version": 1,
            "status": "optimal",
            "cost": 53,
            "lower_bound": 53,
            "hops": 2,
            "backend": "c",
        }.items()
    )
    assert result["arcs"][0] == {"tail": "plant", "head": "A", "flow": 6.5, "depth": 1, "cost": 43}


def test_frontier(cli, save):
    code, out, _ = cli("frontier", save(village()), "-H", 3, "--json")
    assert (code, [each["cost"] for each in json.loads(out)]) == (0, [95.5, 53, 53])
    assert "   1  optimal  95.5" in cli("frontier", save(village()))[1]


@pytest.mark.parametrize("command", ["solve", "frontier"])
@pytest.mark.parametrize(
    ("flags", "code", "message"),
    [
        (["--capacity", "3"], 1, "capacities"),
        (["--cost", "b*y"], 2, "needs the attribute 'y'"),
        (["--hops", "many"], 2, "not a valid integer"),
        (["--source", "plan"], 2, "did you mean 'plant'"),
        (["-o", "no/such/folder/tree.json"], 2, "cannot write it"),
        (["--time-limit", "0"], 3, "feasible"),
    ],
)
def test_exit_codes(cli, save, command, flags, code, message):
    found, out, err = cli(command, save(village()), *flags)
    assert found == code
    assert message in (err if code == 2 else out)
    assert (out if code == 2 else err) == ""


def test_names_cannot_steer_the_terminal(cli, save):
    out = cli("solve", save(village().replace('"A"', '"[red]\\u001b[2J\\nA"')))[1]
    assert "[red]\\x1b[2J\\nA" in out


def test_progress_shows_time_remaining_only_on_a_terminal(capsys, monkeypatch):
    with progress_line(quiet=False) as show:
        assert show is None
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with progress_line(quiet=False) as show:
        show(Progress(method="full", seconds=1, fraction=0.25))
        show(Progress(method="pruned", seconds=2, cost=200, lower_bound=150))
    err = capsys.readouterr().err
    assert "25%" in err
    assert "remaining" in err
    assert "best 200, bound 150, gap 25.00%" in err


@pytest.mark.parametrize("command", ["solve", "frontier", "info", "verify", "heuristic"])
def test_a_result_never_overwrites_an_input(cli, save, command):
    files = [save(village(), "village.json"), save("id,demand\nA,1\nB,2\n", "demands.csv")]
    more = ["--algorithm", "haco"] if command == "heuristic" else []
    if command == "verify":
        files.append(save('{"A": "plant", "B": "A"}', "tree.json"))
        more = files[2:]
    for path in files:
        before = path.read_text()
        code, _, err = cli(command, files[0], *more, "--demands", files[1], "-o", path)
        assert (code, "overwrite its own input" in err, path.read_text()) == (2, True, before)


def test_verbose_logs_the_bound_and_the_tree(cli, tmp_path):
    hopdp.write(hopdp.generate(60, kind="corner"), file := tmp_path / "town.json")
    _, out, err = cli("solve", file, "--capacity", 7, "--time-limit", 2, "-v", "--json")
    lines = re.findall(r"hopdp: bound (\S+), tree (\S+), gap \S+, [\d.]+ s\n", err)
    assert err.startswith("hopdp: running pruned, ")
    counts = re.findall(r"hopdp: [a-z ]+: calls \d+, .*\n", err)
    assert len(set(lines)) == len(lines) == err.count("\n") - 1 - len(counts) > 1
    assert counts and err.endswith("".join(counts))
    assert lines[-1] == tuple(str(json.loads(out)[name]) for name in ("lower_bound", "cost"))
    assert cli("solve", file, "--hops", 2)[2] == ""


@pytest.mark.parametrize(
    ("nodes", "plan"), [(8, "full; then pruned"), (20, "pruned; then full"), (60, "pruned")]
)
def test_info_prints_the_plan(cli, tmp_path, nodes, plan):
    hopdp.write(hopdp.generate(nodes, kind="corner", hops=4), file := tmp_path / "town.json")
    assert re.search(f"(?m)^plan +{plan}$", cli("info", file)[1])


@pytest.mark.parametrize(
    ("costs", "shown"),
    [
        ([129798.969291, 82018.2578173], ["129798.97", "82018.26"]),
        ([220, 892.5], ["220.0", "892.5"]),
        ([0.00123456, 0.5], ["0.0012", "0.5000"]),
        ([10**15 + 1, 3], ["1000000000000001", "3"]),
    ],
)
def test_a_column_of_the_tree_has_one_number_of_decimals(cli, tmp_path, costs, shown):
    arcs = [hopdp.Arc(0, j + 1, cost=cost) for j, cost in enumerate(costs)]
    hopdp.write(
        hopdp.Instance(0, [hopdp.Node(1), hopdp.Node(2)], arcs), file := tmp_path / "a.json"
    )
    *facts, first, second = cli("solve", file)[1].splitlines()
    assert [first.split()[-1], second.split()[-1]] == shown
    assert f"cost       {sum(costs):.12g}" in facts or f"cost       {sum(costs)}" in facts


def test_unused_lists_the_open_switches_and_fix_reads_a_table(cli, save, tmp_path):
    ring = save("from,to,length,switch\ns,a,1,S1\na,b,1,S2\nb,s,3,S3\n", "ring.csv")
    unused, given = tmp_path / "open.csv", [ring, "--source", "s", "--undirected"]
    assert cli("solve", *given, "--unused", unused)[0] == 0
    assert [row.split(",")[-1] for row in unused.read_text().splitlines()] == ["switch", "S3"]
    for flags in (
        ["--fix", unused],
        ["--path-limit", "c*x <= 3", "--forbid", save("from,to\nb,a\n")],
    ):
        assert json.loads(cli("solve", *given, *flags, "--json")[1])["cost"] == 4
