import pytest

import hopdp
from hopdp.oracle.batch.fingerprint import fingerprint
from hopdp.oracle.generation import KINDS


@pytest.mark.parametrize("kind", KINDS)
def test_seeds_decide_everything(cli, tmp_path, kind):
    assert (
        cli("generate", "--kind", kind, "-n", 9, "--seed", 4, "--count", 2, "-o", tmp_path / "set")[
            0
        ]
        == 0
    )
    first, second = (hopdp.read(tmp_path / f"set/{kind}9-{seed}.json") for seed in (4, 5))
    assert first == hopdp.generate(9, kind=kind, seed=4)
    assert first.arcs != second.arcs
    assert (len(first.arcs) == 9 * 9) == (kind not in ("sparse", "town"))


def test_instances_never_change():
    made = [hopdp.generate(12, kind=kind, seed=1, hops=3 + 9 * (kind == "town")) for kind in KINDS]
    assert list(map(fingerprint, made)) == [
        "d85c21d65bbf78c6b63c",
        "86b33a04f89bc22734c1",
        "ade578653efd72667614",
        "8f28a0aa6b804981be34",
        "6898e482f59f4e55768d",
    ]


@pytest.mark.parametrize("hops", [1, 2, 4, None])
def test_feasible_on_request(hops):
    for seed in range(10):
        assert hopdp.solve(hopdp.generate(25, seed=seed, hops=hops)).status == "optimal"
