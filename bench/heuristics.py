"""The published heuristics' gaps, through `batch` and `score`.

python -m bench.heuristics
"""

import tempfile
from pathlib import Path

import hopdp
from bench.cases import ccnfp_files, hmst


def table(folder: Path, name: str, files: list[Path], runs: dict[str, int], **grid: object) -> None:
    truth, results = folder / f"{name}-truth.csv", folder / f"{name}-results.csv"
    hopdp.batch(files, truth, **grid)
    for algorithm, count in runs.items():
        hopdp.batch(files, results, algorithm=algorithm, runs=count, **grid)
    score = hopdp.score(truth, results, by=[])
    assert not score.problems, score.problems
    print(f"{name}\n\n{score.table('markdown')}\n", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        sample = ccnfp_files((10, 12, 15, 17, 19, 25, 30, 40, 50), "[135]a")
        table(folder, "ccnfp", sample, {"haco": 2, "mpga": 1}, hops=[5, 10], cost="staircase")
        for instance, _ in (*hmst(40), *hmst(80)):
            hopdp.write(instance, folder / f"{instance.name}.json")
        for kind in ("tc", "te"):
            files = sorted(folder.glob(f"{kind}*.json"))
            table(folder, kind, files, {"savings": 1, "levels": 1}, hops=[3, 4, 5])
