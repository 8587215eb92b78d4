import math
from typing import Any

import click

import hopdp
from hopdp.cli import options
from hopdp.cli.output import Exit, deliver, figure
from hopdp.cli.progress import progress_line
from hopdp.cli.report import heading, largest_sum, method_and_time
from hopdp.proof.checker import Pair
from hopdp.support.layout import columns


def _number(text: str) -> float:
    """An integer stays exact, however long."""
    return int(text) if text.strip().lstrip("-").isdigit() else float(text)


@options.command("verify", example="hopdp verify examples/valley.json tree.json")
@click.argument("file")
@click.argument("tree")
@options.reading()
@click.option("--claimed-cost", type=_number, metavar="VALUE", help="Check this cost too.")
@click.option("--no-solve", is_flag=True, help="Check and price the tree, but find no optimum.")
@click.option(
    "--optimum", type=_number, metavar="VALUE", help="Take this as the optimum, and do not solve."
)
@options.solving()
@options.json
@options.output
@options.plot("the tree and its faults")
@options.quiet
@options.verbose
def command(
    file: str,
    tree: str,
    reading: dict[str, Any],
    claimed_cost: float | None,
    no_solve: bool,
    optimum: float | None,
    solving: dict[str, Any],
    use_json: bool,
    output: str | None,
    plot: str | None,
    quiet: bool,
) -> int:
    """Check a tree, price it, and compare it with the optimum.

    TREE is solution JSON, a table of tail and head, or a list or mapping of parents.
    """
    instance = hopdp.read(file, **reading)
    with progress_line(quiet) as progress:
        report = hopdp.verify(
            instance,
            tree,
            claimed_cost=claimed_cost,
            solve=not no_solve,
            optimum=optimum,
            **solving,
            progress=progress,
        )
    facts = [
        *heading(instance),
        ("hop limit", str(report.hops or "none")),
        ("tree", "valid" if report.valid else "invalid"),
        *(("", violation) for violation in report.violations),
        ("cost", figure(report.cost)),
        *largest_sum(report.arcs),
        *_comparison(report),
    ]

    def draw() -> None:
        if plot:
            hopdp.plots.save(hopdp.plots.plot_tree(report, instance), plot)

    deliver(columns(facts, "<<"), report.to_dict(), use_json, output, draw)
    if not report.valid or (report.gap or 0) < 0:
        return Exit.INFEASIBLE
    return Exit.OK if no_solve or report.optimum is not None else Exit.UNPROVEN


def _comparison(report: hopdp.Report) -> list[tuple[str, str]]:
    if (solution := report.solution) is None:
        if report.optimum is None:
            return []
        shown = "-" if report.gap is None else f"{report.gap:.4%}" if report.gap else "0"
        beats = "; the tree beats the given optimum" * ((report.gap or 0) < 0)
        return [("optimum", f"{figure(report.optimum)} (given)"), ("gap", shown + beats)]
    proven = solution.status in ("optimal", "infeasible")
    result = solution.reason or figure(report.optimum) if proven else "not proven"
    facts = [("optimum", f"{result} ({method_and_time(solution)})")]
    if not proven:
        facts.append(("lower bound", figure(report.lower_bound)))
    for label, gap in (("gap", report.gap), ("gap to bound", report.gap_to_bound)):
        if gap is not None and report.cost is not None and report.lower_bound is not None:
            relative = f"{gap:.4%}" if math.isfinite(gap) else "infinite"
            above = figure(report.cost - report.lower_bound)
            facts.append((label, f"{relative} ({above} above)" if gap else "0"))
    if report.gap != 0 and (report.extra_arcs or report.missing_arcs):
        facts += [
            ("only in the tree", _arcs(report.extra_arcs)),
            ("only in the optimum", _arcs(report.missing_arcs)),
        ]
    return facts


def _arcs(pairs: tuple[Pair, ...]) -> str:
    return ", ".join(f"{tail} -> {head}" for tail, head in pairs) or "-"
