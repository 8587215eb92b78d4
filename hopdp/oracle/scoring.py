"""`score`: a heuristic's results against ground truth, summed up by size, hop limit and cost."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from hopdp.oracle import gap_tables, records
from hopdp.oracle.finding import Instances, Shelf
from hopdp.oracle.matching import Matcher, Run
from hopdp.problem import Status
from hopdp.support import layout
from hopdp.support.errors import InputError, choose, quote
from hopdp.support.extras import require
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
        rows, columns = [], gap_tables.columns_for(self.runs)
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
                rows.append({"algorithm": algorithm, **labels, **gap_tables.figures(runs, columns)})
        return rows

    def table(self, format: str = "table") -> str:
        """The rows as "table", "csv", "markdown" or "latex", with shares and gaps in percent.
        All but "csv" set several algorithms side by side."""
        choose("table format", format, layout.FORMATS)
        return layout.FORMATS[format](*cells_of(self, precise=format == "csv"))

    def to_dataframe(self) -> Any:
        """The `rows`."""
        return require("pandas", "pandas").DataFrame(self.rows)

    def _repr_html_(self) -> str:
        return layout.html(cells_of(self, precise=False)[0], "; ".join(self.problems[:20]))


def cells_of(score: Score, *, precise: bool) -> gap_tables.Cells:
    """`precise` is for programs."""
    columns = gap_tables.columns_for(score.runs)
    if not precise and len({run.algorithm for run in score.runs}) > 1:
        return gap_tables.side_by_side(score.rows, score.by, columns)
    return gap_tables.row_by_row(score.rows, ["algorithm", *score.by, *columns], precise=precise)


def score(
    truth: records.Source,
    results: records.Source | Sequence[PathLike],
    *,
    by: Sequence[str] = ("size", "hops", "cost"),
    instances: Instances | None = None,
) -> Score:
    """Score `results` (tables, or a list of dicts) against the table that `batch` wrote.

    A result has `instance`, whichever of `hops`, `cost_function`, `breakpoint` and `capacity` it
    takes to name its case, a `cost` or a `tree`, and perhaps an `algorithm`, a `seed` and
    `seconds`. Trees are priced on the files that the truth names, or else on `instances`: a
    folder, or the instances themselves.
    """
    by = (by,) if isinstance(by, str) else tuple(by)
    for name in by:
        choose("group", name, GROUPS)
    cases = [
        case
        for case in records.load(truth, lambda _: None)
        if not case["algorithm"] and case["status"] != "error"
    ]
    place = truth if isinstance(truth, str | os.PathLike) else "truth"
    if not any(case["status"] for case in cases):
        raise InputError(f"{place}: expected ground truth from hopdp batch, found no solved case")
    for case in cases:
        if case["status"] not in get_args(Status):
            known = ", ".join(get_args(Status))
            raise InputError(
                f"{case.place}: expected a status ({known}), found {quote(case['status'])}"
            )
    folder = Path(place).parent
    matcher = Matcher(cases, folder, None if instances is None else Shelf(instances))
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
