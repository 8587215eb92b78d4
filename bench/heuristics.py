"""The published heuristics' gaps, through `batch` and `score`.

python -m bench.heuristics [ALGORITHM ...]
"""

import sys
import tempfile
from pathlib import Path

import hopdp
from bench.cases import ccnfp_files, data, hmst
from hopdp.baselines import ALGORITHMS


def table(folder: Path, name: str, files: list[Path], runs: dict[str, int], **grid: object) -> None:
    if not runs:
        return
    truth, results = folder / f"{name}-truth.csv", folder / f"{name}-results.csv"
    hopdp.batch(files, truth, **grid)
    for algorithm, count in runs.items():
        hopdp.batch(files, results, algorithm=algorithm, runs=count, **grid)
    score = hopdp.score(truth, results, by=[])
    assert not score.problems, score.problems
    print(f"{name}\n\n{score.table('markdown')}\n", flush=True)


def main(algorithms: list[str], folder: Path) -> None:
    def among(*names: str) -> dict[str, int]:
        return {name: 1 + (name == "haco") for name in names if name in algorithms}

    sample = ccnfp_files((10, 12, 15, 17, 19, 25, 30, 40, 50), "[135]a")
    table(folder, "ccnfp", sample, among("haco", "mpga"), hops=[5, 10], cost="staircase")
    for instance, _ in (*hmst(40), *hmst(80)):
        hopdp.write(instance, folder / f"{instance.name}.json")
    for kind in ("tc", "te"):
        files = sorted(folder.glob(f"{kind}*.json"))
        table(folder, kind, files, among("savings", "levels"), hops=[3, 4, 5])
    for name in ("tc40-1", "tc80-1", "te40-1"):
        runs = among("ga", "tabu", "dual-ascent")
        table(folder, f"on-{name}", [folder / f"{name}.json"], runs, hops=[3, 4, 5])
    steiner = sorted(data().glob("steinlib/b*.stp"))
    table(folder, "steiner", steiner, among("tabu", "dual-ascent"), hops=[10])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(sys.argv[1:] or list(ALGORITHMS), Path(temporary))
