from typing import Any

import click

import hopdp
from hopdp.baselines import ALGORITHMS
from hopdp.cli import options
from hopdp.cli.output import Exit
from hopdp.cli.progress import progress_line
from hopdp.cli.report import never_losing_the_answer, present
from hopdp.formats.results import require_suitable


@options.command("heuristic", example="hopdp heuristic examples/valley.json --algorithm haco")
@click.argument("file")
@click.option("--algorithm", type=click.Choice(ALGORITHMS), required=True)
@options.seed
@options.time_limit
@options.reading()
@options.json
@options.output
@options.plot("the tree", dot=True)
@options.quiet
def command(
    file: str,
    reading: dict[str, Any],
    use_json: bool,
    output: str | None,
    plot: str | None,
    quiet: bool,
    **run: Any,
) -> int:
    """Run a published heuristic, as a baseline."""
    instance = hopdp.read(file, **reading)
    require_suitable(output, instance)

    def show(solution: hopdp.Solution) -> None:
        present(instance, solution, use_json, output, plot)

    with never_losing_the_answer(show):
        with progress_line(quiet) as progress:
            solution = hopdp.heuristic(instance, **run, progress=progress)
        show(solution)
    return Exit.OK if solution.status == "feasible" else Exit.UNPROVEN
