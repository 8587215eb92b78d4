import json
import math
import random

import pytest

import hopdp
from hopdp import Arc, Instance, Node
from tests.formats import samples, test_ccnfp
from tests.formats.test_as_saved import ALL
from tests.samples import path, village

AWKWARD = [
    "=1+1",
    "-x",
    "@a",
    "'=b",
    "'s-Hertogenbosch",
    "1",
    1,
    -2,
    "007",
    'a,"b"',
    "#c",
    "$d$",
    "é\nf",
    "#node",
    "tail",
]


@pytest.mark.parametrize("suffix", ["json", "csv"])
@pytest.mark.parametrize("sample", ALL)
def test_round_trips_keep_ids_and_optima(save, tmp_path, sample, suffix):
    instance = hopdp.read(save(ALL[sample]))
    hopdp.write(instance, tmp_path / f"copy.{suffix}")
    copy = hopdp.read(tmp_path / f"copy.{suffix}")
    assert copy == instance
    assert hopdp.solve(copy).arcs == hopdp.solve(instance).arcs


@pytest.mark.parametrize("suffix", ["json", "csv"])
def test_awkward_names_stay_text(tmp_path, suffix):
    arcs = [Arc(a, b, {"cost": -1.5}) for a in ["s", *AWKWARD] for b in AWKWARD[:2]]
    instance = Instance("s", [Node(name) for name in AWKWARD], arcs, cost="-cost", name="=cmd")
    hopdp.write(instance, tmp_path / f"copy.{suffix}")
    assert hopdp.read(tmp_path / f"copy.{suffix}") == instance
    text = (tmp_path / f"copy.{suffix}").read_text()
    assert suffix == "json" or (",=" not in text and "\n=" not in text and ",-1.5" in text)


def test_ccnfp_round_trip(cli, save, tmp_path):
    first = save(test_ccnfp.TEXT)
    assert cli("convert", first, tmp_path / "a.csv")[0] == 0
    assert cli("convert", tmp_path / "a.csv", tmp_path / "case.ccnfp")[0] == 0
    assert hopdp.read(tmp_path / "case.ccnfp") == hopdp.read(first)


@pytest.mark.parametrize(
    ("flags", "lost"),
    [
        (["-H", 2], "hop limit"),
        (["--cost", "concave"], "cost function"),
        (["--capacity", 9], "capacities"),
        (["--source", 1], "ids"),
    ],
)
def test_convert_refuses_to_lose_anything(cli, save, flags, lost):
    target = save("precious", "out.txt")
    code, _, err = cli("convert", save(test_ccnfp.TEXT), target, *flags)
    assert (code, lost in err, target.read_text()) == (2, True, "precious")


@pytest.mark.parametrize(
    "instance",
    [
        path([1], lambda tail, head, flow: 1),
        Instance((0, 0), [], []),
        Instance(0, [Node(1)], [Arc(0, 1, {"c": math.inf})]),
    ],
)
def test_what_no_file_can_hold(tmp_path, instance):
    with pytest.raises(hopdp.InputError, match="cannot hold"):
        hopdp.write(instance, tmp_path / "out.json")


def test_permuting_nodes_and_rows_keeps_the_optimum(save, tmp_path):
    rng, instance = random.Random(0), hopdp.generate(14, hops=4, cost="concave-convex")
    hopdp.write(instance, tmp_path / "a.json")
    data = json.loads((tmp_path / "a.json").read_text())
    for _ in range(4):
        rng.shuffle(data["nodes"])
        rng.shuffle(data["arcs"])
        rows = "".join(
            ",".join(str(arc[key]) for key in ("head", "tail", *"abc")) + "\n"
            for arc in data["arcs"]
        )
        demands = save(
            "id,demand\n" + "".join(f"{n['id']},{n['demand']}\n" for n in data["nodes"]), "d.csv"
        )
        table = hopdp.read(
            save(f"to,from,a,b,c\n{rows}"), demands=demands, cost=instance.cost, hops=4
        )
        for copy in (hopdp.read(save(json.dumps(data))), table):
            assert hopdp.solve(copy).cost == hopdp.solve(instance).cost


def test_info(cli, save):
    info = json.loads(cli("info", save(village()), "--json")[1])
    assert (
        info.items()
        >= {"nodes": 3, "arcs": 3, "source": "plant", "total_demand": 6.5, "least_hops": 1}.items()
    )
    assert "arc cost          fixed = c" in cli("info", save(samples.TSP))[1]
    small, large = (hopdp.info(hopdp.generate(n, kind="centre", hops=4)) for n in (20, 22))
    assert 7 < large.full_seconds / small.full_seconds < 13
    assert 2 * 22 * 2**21 * 4 < large.full_bytes < 3 * 22 * 2**21 * 4
