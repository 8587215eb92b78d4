"""`score`: a heuristic's results against ground truth, summed up by size, hop limit and cost."""

import os
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from hopdp.oracle import records
from hopdp.oracle.matching import Matcher, Run
from hopdp.problem import Status
from hopdp.support import layout
from hopdp.support.errors import InputError, choose, quote
from hopdp.support.files import PathLike

GROUPS = {
    "size": "size",
    "hops": "hops",
    "cost": "cost_function",
    "breakpoint": "breakpoint",
    "capacity": "capacity",
    "instance": "instance",
}


@dataclass(frozen=True, kw_only=True)
class Score:
    """`problems` are results that are wrong or match no case. `notes` list what was left out."""

    runs: tuple[Run, ...]
    by: tuple[str, ...]
    problems: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def rows(self) -> list[dict[str, Any]]:
        """A row for each algorithm and group, and one for all its runs. Shares and gaps are
        fractions; gaps are over the feasible runs."""
        rows, timed = [], any(run.seconds is not None for run in self.runs)
        for algorithm in dict.fromkeys(run.algorithm for run in self.runs):
            own = [run for run in self.runs if run.algorithm == algorithm]
            groups: dict[tuple[Any, ...], list[Run]] = {}
            for run in own:
                key = tuple(getattr(run, GROUPS[name]) for name in self.by)
                groups.setdefault(key, []).append(run)
            ordered = sorted(groups.items(), key=lambda item: [(v is None, v) for v in item[0]])
            if len(groups) > 1:
                ordered.append((("all",) * len(self.by), own))
            for key, runs in ordered:
                labels = dict(zip(self.by, key, strict=True))
                rows.append({"algorithm": algorithm, **labels, **_figures(runs, timed)})
        return rows

    def table(self, format: str = "table") -> str:
        """The rows as "table", "csv", "markdown" or "latex", with shares and gaps in percent."""
        choose("table format", format, layout.FORMATS)
        return layout.FORMATS[format](*cells_of(self, precise=format == "csv"))

    def _repr_html_(self) -> str:
        return layout.html(cells_of(self, precise=False)[0], "; ".join(self.problems[:20]))


def cells_of(score: Score, *, precise: bool) -> tuple[list[list[Any]], str]:
    """A header and the rows, and each column's alignment. `precise` is for programs."""
    rows, digits = score.rows, {"feasible": 1, "optimal": 1, "mean_gap": 2, "worst_gap": 2}
    times = [name for name in ("mean_seconds", "worst_seconds") if rows and name in rows[0]]
    names = ["algorithm", *score.by, "runs", *digits, *times]

    def cell(name: str, value: Any) -> object:
        if value is None:
            return "" if name in digits or name in times else "none"
        if name in digits:
            return layout.Figure(f"{100 * value:.{digits[name] + 4 * precise}f}")
        return layout.Figure(f"{value:.{6 if precise else 3}f}") if name in times else value

    header = [f"{name}_percent" if name in digits else name for name in names]
    if not precise:
        header = [name.replace("_percent", " %").replace("_", " ") for name in header]
    align = "".join("<" if name in ("algorithm", "cost", "instance") else ">" for name in names)
    return [header, *([cell(name, row[name]) for name in names] for row in rows)], align


def _figures(runs: list[Run], timed: bool) -> dict[str, Any]:
    gaps = [run.gap for run in runs if run.gap is not None]
    times = [run.seconds for run in runs if run.seconds is not None]
    mean = statistics.fmean(times) if times else None
    return {
        "runs": len(runs),
        "feasible": len(gaps) / len(runs),
        "optimal": gaps.count(0) / len(runs),
        "mean_gap": statistics.fmean(gaps) if gaps else None,
        "worst_gap": max(gaps, default=None),
    } | ({"mean_seconds": mean, "worst_seconds": max(times, default=None)} if timed else {})


def score(
    truth: PathLike,
    results: records.Source | Sequence[PathLike],
    *,
    by: Sequence[str] = ("size", "hops", "cost"),
) -> Score:
    """Score `results` (tables, or a list of dicts) against the table that `batch` wrote.

    A result has `instance`, whichever of `hops`, `cost_function`, `breakpoint` and `capacity` it
    takes to name its case, a `cost` or a `tree`, and perhaps an `algorithm` and `seconds`.
    """
    by = (by,) if isinstance(by, str) else tuple(by)
    for name in by:
        choose("group", name, GROUPS)
    cases = [
        case
        for case in records.load(truth, lambda _: None)
        if not case["algorithm"] and case["status"] != "error"
    ]
    if not any(case["status"] for case in cases):
        raise InputError(f"{truth}: expected ground truth from hopdp batch, found no solved case")
    for case in cases:
        if case["status"] not in get_args(Status):
            known = ", ".join(get_args(Status))
            raise InputError(
                f"{case.place}: expected a status ({known}), found {quote(case['status'])}"
            )
    matcher = Matcher(cases, Path(truth).parent)
    given: list[Any] = (
        [results]
        if isinstance(results, str | os.PathLike) or hasattr(results, "itertuples")
        else list(results)
    )
    runs: list[Run] = []
    for source in [given] if all(isinstance(each, Mapping) for each in given) else given:
        if not (loaded := records.load(source, matcher.notes.append)):
            raise InputError(f"expected results to score, found none in {source}")
        runs += matcher.runs(
            loaded, Path(source).stem if isinstance(source, str | os.PathLike) else "heuristic"
        )
    matcher.note_missing()
    return Score(
        runs=tuple(runs),
        by=by,
        problems=tuple(matcher.problems),
        notes=tuple(dict.fromkeys(matcher.notes)),
    )
