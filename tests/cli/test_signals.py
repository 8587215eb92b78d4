"""Neither a signal nor a full disk loses an answer."""

import json
import resource
import signal
import subprocess
import sys

import pytest

import hopdp
from hopdp.cli import report
from hopdp.problem import details
from hopdp.solver import answer
from hopdp.support import signals
from tests.samples import ROOT

VALLEY = ROOT / "examples/valley.json"
CODES = {signal.SIGINT: 130, signal.SIGTERM: 143}


def signalling(function, number, times=1):
    def wrapped(*arguments):
        for _ in range(times):
            signal.raise_signal(number)
        return function(*arguments)

    return wrapped


@pytest.mark.parametrize("number", CODES)
@pytest.mark.parametrize("times", [1, 2])
@pytest.mark.parametrize(
    ("module", "step"),
    [(answer, "solve_reduced"), (answer, "with_details"), (report, "tree_file")],
    ids=["search", "checks", "output"],
)
def test_a_signal_at_any_stage_keeps_the_tree(
    cli, tmp_path, monkeypatch, number, times, module, step
):
    monkeypatch.setattr(module, step, signalling(getattr(module, step), number, times))
    before = signal.getsignal(number)
    code, out, _ = cli("solve", VALLEY, "-o", tree := tmp_path / "tree.json")
    assert code == CODES[number] and signal.getsignal(number) is before
    status = json.loads(tree.read_text())["status"]
    assert status in out and status == ("feasible" if step == "solve_reduced" else "optimal")


def test_ctrl_c_after_the_search_keeps_the_optimum_in_python(monkeypatch):
    monkeypatch.setattr(answer, "with_details", signalling(details.with_details, signal.SIGINT))
    with pytest.raises(hopdp.Interrupted) as stop:
        hopdp.solve(hopdp.read(VALLEY))
    assert stop.value.solution.status == "optimal"


def test_a_user_who_insists_need_not_wait(monkeypatch):
    monkeypatch.setattr(signals, "GRACE", 0)
    reached = []
    with pytest.raises(KeyboardInterrupt), signals.postponed():
        for time in ("first", "second"):
            signal.raise_signal(signal.SIGINT)
            reached.append(time)
    assert reached == ["first"]


@pytest.mark.parametrize(
    "words",
    [("-o", "tree.xlsx"), ("-o", "tree.csv", "--summary"), ("--certificate", "proof.json")],
    ids=" ".join,
)
def test_a_full_disk_gives_one_message_and_the_whole_tree(tmp_path, words):
    def full():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50, 50))

    command = [sys.executable, "-B", "-m", "hopdp", "solve", VALLEY, *words]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, preexec_fn=full)
    assert done.returncode == 2 and "optimal" in done.stdout and "Crag" in done.stdout
    assert done.stderr == f"hopdp: error: {words[1]}: cannot write it: File too large\n"
    assert not list(tmp_path.iterdir())
