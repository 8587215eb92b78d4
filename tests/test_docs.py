"""Every example in the manual runs, and prints what the manual shows."""

import doctest
import inspect
import operator
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hopdp
import hopdp.plots
import hopdp.testing
from tests.samples import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


def untimed(text):
    return re.sub(r'(?<="seconds": )[\d.e-]+|[\d.]+(?= s\))', "", text).strip()


def shell(command):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"PATH": path, "PYTHONIOENCODING": "utf-8"}
    return subprocess.run(
        command,
        shell=True,
        env=env,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    ).stdout


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "(?:console|pycon)")], ids=lambda p: p.stem
)
def test_examples(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for step in re.split(r"(?m)^\$ ", "".join(blocks(page, "console")))[1:]:
        command, _, shown = step.partition("\n")
        printed = re.sub(r"(?m)^hopdp: a proof may take long.*\n", "", shell(command))  # if slow
        assert untimed(printed) == untimed(shown), command
    session = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    assert doctest.DocTestRunner().run(session).failed == 0
    for text in blocks(page, "json"):
        Path("shown.json").write_text(text)
        assert hopdp.solve(hopdp.read("shown.json")).status == "optimal"


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(
            r'(?:\]\(|src=")(?!https:)([^()"#]+\.\w+)#?([^)"]*)', page.read_text(encoding="utf-8")
        ):
            assert (page.parent / target).exists(), (page.name, target)
            if anchor:
                headings = re.findall(
                    r"(?m)^#+ (.*)", (page.parent / target).read_text(encoding="utf-8")
                )
                assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_signatures_are_the_real_ones():
    """Each name is a parameter, and the star stands where the positional ones end."""
    shown = re.findall(r"`((?:\w+\.)*\w+)\(([\w, *]*)\)`", (ROOT / "docs/api.md").read_text())
    known = [(name, text) for name, text in shown if hasattr(hopdp, name.split(".")[0]) and text]
    assert len(known) > 12
    for name, text in known:
        own = inspect.signature(operator.attrgetter(name)(hopdp)).parameters
        positional = [each.name for each in own.values() if each.kind == each.POSITIONAL_OR_KEYWORD]
        before, _, after = text.partition("*")
        given = re.findall(r"\w+", before)
        assert given == positional[: len(given)], name
        takes_any = any(each.kind == each.VAR_KEYWORD for each in own.values())
        keywords = set(re.findall(r"(?<![*\w])\w+", after))
        assert takes_any or keywords <= own.keys() - set(positional), name
