"""A score's figures as a table. A column appears only if some run has what it is about."""

import math
import statistics
from collections.abc import Sequence
from typing import Any

from hopdp.oracle.matching import Run
from hopdp.support.layout import Figure

Row = dict[str, Any]
Cells = tuple[list[list[Any]], str]
"""A header and the rows, and each column's alignment."""

DIGITS = {"feasible": 1, "optimal": 1, "best_gap": 2, "mean_gap": 2, "deviation": 2, "worst_gap": 2}
"""The decimals of the figures that are shown in percent."""
TIMES = ("mean_seconds", "worst_seconds")


def columns_for(runs: Sequence[Run]) -> list[str]:
    absent = set()
    if all(run.proven for run in runs):
        absent.add("against_bound")
    if all(len({run.seed for run in own}) < 2 for own in _by_case(runs)):
        absent |= {"best_gap", "deviation"}
    if all(run.seconds is None for run in runs):
        absent |= set(TIMES)
    return [name for name in ("runs", "against_bound", *DIGITS, *TIMES) if name not in absent]


def _by_case(runs: Sequence[Run]) -> list[list[Run]]:
    cases: dict[tuple[Any, ...], list[Run]] = {}
    for run in runs:
        case = run.instance, run.hops, run.cost_function, run.breakpoint, run.capacity, run.optimum
        cases.setdefault((run.algorithm, *case), []).append(run)
    return list(cases.values())


def figures(runs: Sequence[Run], columns: Sequence[str]) -> Row:
    """The best gap and the deviation are taken over each case's seeds, and then averaged."""
    by_case = [[run.gap for run in own if run.gap is not None] for own in _by_case(runs)]
    gaps = [gap for own in by_case for gap in own]
    times = [run.seconds for run in runs if run.seconds is not None]
    every = {
        "runs": len(runs),
        "against_bound": sum(not run.proven for run in runs),
        "feasible": len(gaps) / len(runs),
        "optimal": gaps.count(0) / len(runs),
        "best_gap": _mean([min(own) for own in by_case if own]),
        "mean_gap": _mean(gaps),
        "deviation": _mean([_deviation(own) for own in by_case if len(own) > 1]),
        "worst_gap": max(gaps, default=None),
        "mean_seconds": _mean(times),
        "worst_seconds": max(times, default=None),
    }
    return {name: every[name] for name in columns}


def _mean(values: Sequence[float]) -> float | None:
    return statistics.fmean(values) if values else None


def _deviation(gaps: Sequence[float]) -> float:
    return math.inf if math.inf in gaps else statistics.stdev(gaps)


def row_by_row(rows: Sequence[Row], names: Sequence[str], *, precise: bool) -> Cells:
    """`precise` is for programs."""
    body = ([_cell(name, row[name], precise) for name in names] for row in rows)
    return [[_heading(name, precise) for name in names], *body], _alignment(names)


def side_by_side(rows: Sequence[Row], by: Sequence[str], columns: Sequence[str]) -> Cells:
    """One row a group, with the algorithms next to each other under each figure."""
    algorithms = list(dict.fromkeys(row["algorithm"] for row in rows))
    groups: dict[tuple[Any, ...], dict[str, Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[name] for name in by), {})[row["algorithm"]] = row
    pairs = [(name, algorithm) for name in columns for algorithm in algorithms]
    header = [*by, *(f"{algorithm} {_heading(name, False)}" for name, algorithm in pairs)]
    body = []
    for key in sorted(groups, key=lambda key: [(v == "all", v is None, v) for v in key]):
        labels = [_cell(name, value, False) for name, value in zip(by, key, strict=True)]
        own = groups[key]
        values = (_cell(name, own[who][name], False) if who in own else "" for name, who in pairs)
        body.append([*labels, *values])
    return [header, *body], _alignment(by) + ">" * len(pairs)


def _alignment(names: Sequence[str]) -> str:
    return "".join("<" if name in ("algorithm", "cost", "instance") else ">" for name in names)


def _heading(name: str, precise: bool) -> str:
    if precise:
        return f"{name}_percent" if name in DIGITS else name
    words = name.replace("_", " ")
    return f"{words} %" if name in DIGITS else words


def _cell(name: str, value: Any, precise: bool) -> object:
    if value is None:
        return "" if name in DIGITS or name in TIMES else "none"
    if name in DIGITS:
        return Figure(f"{100 * value:.{DIGITS[name] + (4 if precise else 0)}f}")
    if name not in TIMES:
        return value
    # A short time keeps two digits.
    needed = 1 - math.floor(math.log10(value)) if 0 < value < 1 else 0
    return Figure(f"{value:.{max(6 if precise else 3, needed)}f}")
