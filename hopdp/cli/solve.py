from typing import Any

import click

import hopdp
from hopdp.api import as_gap
from hopdp.cli import options
from hopdp.cli.output import Exit, exit_code
from hopdp.cli.progress import progress_line
from hopdp.cli.report import never_losing_the_answer, present
from hopdp.formats.results import require_suitable, require_table_or_layer


@options.command("solve", example='hopdp solve examples/valley.json --hops 4 --cost "km*(100 + x)"')
@click.argument("file")
@options.reading()
@options.solving()
@options.stopping()
@click.option("--certificate", metavar="PROOF", help="Also write a proof, for hopdp check.")
@click.option(
    "--unused",
    metavar="FILE",
    callback=options.writable,
    help="Also save the arcs that the tree does not use.",
)
@options.json
@options.output
@options.plot("the tree", dot=True)
@options.summary
@click.option("--statistics", is_flag=True, help="Also give CPU time, root bound and subproblems.")
@options.quiet
@options.verbose
def command(
    file: str,
    reading: dict[str, Any],
    solving: dict[str, Any],
    stopping: dict[str, Any],
    certificate: str | None,
    unused: str | None,
    use_json: bool,
    output: str | None,
    plot: str | None,
    summary: bool,
    statistics: bool,
    quiet: bool,
) -> int:
    """Find the optimal tree."""
    instance = hopdp.read(file, **reading)
    require_suitable(output, instance)
    if unused is not None:
        require_table_or_layer(unused, instance)

    def show(solution: hopdp.Solution) -> None:
        present(instance, solution, use_json, output, plot, summary, unused, statistics)

    with never_losing_the_answer(show):
        with progress_line(quiet) as progress:
            given, complete = {**solving, **stopping, "progress": progress}, True
            if certificate is None:
                solution = hopdp.solve(instance, **given)
            else:
                from hopdp.oracle.certification import certified

                solution, complete = certified(instance, certificate, **given)
        show(solution)
    return exit_code([solution], as_gap(stopping["gap"])) if complete else Exit.UNPROVEN
