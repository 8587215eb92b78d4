from typing import Any

import click

import hopdp
from hopdp.api import as_gap
from hopdp.cli import options
from hopdp.cli.output import deliver, exit_code, figure
from hopdp.cli.progress import progress_line
from hopdp.cli.report import heading
from hopdp.formats.results import require_suitable, table_file
from hopdp.support import signals
from hopdp.support.layout import columns


@options.command("frontier", example="hopdp frontier examples/valley.json --hops 6")
@click.argument("file")
@options.reading()
@options.solving()
@options.stopping()
@options.json
@options.output
@options.plot("cost against hop limit")
@options.quiet
@options.verbose
def command(
    file: str,
    reading: dict[str, Any],
    solving: dict[str, Any],
    stopping: dict[str, Any],
    use_json: bool,
    output: str | None,
    plot: str | None,
    quiet: bool,
) -> int:
    """Find the optimum for each hop limit up to --hops."""
    instance = hopdp.read(file, **reading)
    require_suitable(output)
    with signals.postponed():
        try:
            with progress_line(quiet) as progress:
                solutions = hopdp.frontier(instance, **solving, **stopping, progress=progress)
        except hopdp.Interrupted as stop:
            _present(instance, stop.solutions, use_json, output, plot)
            raise
        _present(instance, solutions, use_json, output, plot)
    return exit_code(solutions, as_gap(stopping["gap"]))


def _present(
    instance: hopdp.Instance,
    solutions: list[hopdp.Solution],
    use_json: bool,
    output: str | None,
    plot: str | None,
) -> None:
    rows = [(s.hops, s.status, figure(s.cost), figure(s.lower_bound)) for s in solutions]
    parts = [
        columns(heading(instance), "<<"),
        columns([("hops", "status", "cost", "lower bound"), *rows], "><>>"),
    ]
    reasons = {
        "infeasible:" if each.status == "infeasible" else "not proven:": each.reason
        for each in solutions
        if each.reason
    }
    if reasons:
        parts.append(columns(list(reasons.items()), "<<"))

    def draw() -> None:
        if plot:
            hopdp.plots.save(hopdp.plots.plot_frontier(solutions), plot)

    def content() -> bytes | None:
        names = ("hops", "status", "cost", "lower_bound")
        figures = ([getattr(solution, name) for name in names] for solution in solutions)
        return table_file(output, [names, *figures])

    deliver("\n\n".join(parts), [s.to_dict() for s in solutions], use_json, output, draw, content)
