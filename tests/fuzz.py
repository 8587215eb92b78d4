"""Coverage-guided fuzzing of the readers and the formula language. Arguments go to libFuzzer.

python -m tests.fuzz -max_total_time=300
"""

import contextlib
import gzip
import logging
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["hopdp"]):
    import hopdp
    from hopdp.costs import FAMILIES
    from hopdp.formats import (  # noqa: F401
        capmst,
        ccnfp,
        json_format,
        orlib_steiner,
        steinlib,
        tsplib,
        writing,
    )
    from hopdp.formats.tables import instances  # noqa: F401
    from hopdp.oracle import certification, scoring, verification  # noqa: F401
    from hopdp.solver.methods import pruned  # noqa: F401

from tests.formats.test_as_saved import ALL
from tests.formats.test_as_users_have_it import READ
from tests.samples import ROOT

STORED = ROOT / "tests/stored"
TEXTS = [text for text, _, _ in READ.values()]
CERTIFIED = hopdp.read(STORED / "certified-1.json")
SMALL = hopdp.generate(3, hops=2)
FINE = SMALL.replace(nodes=[hopdp.Node(n.id, n.id and n.id + 1e-7) for n in SMALL.nodes])


def as_instance(file):
    instance = hopdp.read(file)
    if len(instance.nodes) < 7:
        hopdp.solve(instance, threads=1)
        writing.as_text(instance, "csv")


def as_formula(file):
    for instance in (SMALL, FINE):
        priced = instance.replace(cost=file.read_text("latin-1"))
        a, b = (hopdp.solve(priced, method=m, threads=1).cost for m in ("full", "pruned"))
        assert a == b or abs(a - b) <= 1e-6 * (1 + abs(a))


# An input's first byte chooses its use.
TARGETS = [
    (as_instance, [*ALL.values(), (STORED / "instance-1.csv").read_text(), *TEXTS]),
    (
        lambda file: hopdp.check(CERTIFIED, file),
        [gzip.decompress((STORED / "certificate-1.json.gz").read_bytes()).decode()],
    ),
    (
        lambda file: hopdp.read(ROOT / "examples/pipes.csv", source="well", catalogue=file),
        [(ROOT / "examples/cables.csv").read_text()],
    ),
    (as_formula, [*FAMILIES.values(), "min(sqrt(x), c // 3) % 2 or log(1 + x) ^ 2 / total"]),
    (
        lambda file: hopdp.verify(SMALL, file, solve=False),
        [
            "tail,head\n0,1\n",
            '{"1": 0}',
            "[0, 0, 1]",
            "[(0, 1), (np.int64(1), 2)]",
            '{"cost": 1, "arcs": [{"tail": 0, "head": 1}]}',
        ],
    ),
    (
        lambda file: hopdp.score(STORED / "batch-1.csv", file).table(),
        ['instance,hops,cost,tree\nfarms,2,34.5,"{""farm"": ""well""}"\n'],
    ),
]

if __name__ == "__main__":
    logging.disable()
    with tempfile.TemporaryDirectory() as folder:
        corpus, file = Path(folder, "corpus"), Path(folder, "input")
        corpus.mkdir()
        for use, (_, seeds) in enumerate(TARGETS):
            for number, seed in enumerate(seeds):
                (corpus / f"{use}-{number}").write_bytes(bytes([use]) + seed.encode())

        def one_input(data):
            file.write_bytes(data[1:])
            with contextlib.suppress(hopdp.HopdpError):
                TARGETS[sum(data[:1]) % len(TARGETS)][0](file)

        atheris.Setup([*sys.argv, str(corpus), "-timeout=20"], one_input)
        atheris.Fuzz()
