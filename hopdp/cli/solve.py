from typing import Any

import click

import hopdp
from hopdp.cli import options
from hopdp.cli.output import deliver, exit_code
from hopdp.cli.progress import progress_line
from hopdp.cli.report import solution_text


@click.command("solve")
@click.argument("file")
@options.reading()
@options.solving()
@options.json
@options.output
@options.quiet
def command(
    file: str,
    reading: dict[str, Any],
    solving: dict[str, Any],
    use_json: bool,
    output: str | None,
    quiet: bool,
) -> int:
    """Find the optimal tree."""
    instance = hopdp.read(file, **reading)
    with progress_line(quiet) as progress:
        solution = hopdp.solve(instance, **solving, progress=progress)
    deliver(solution_text(instance, solution), solution.to_dict(), use_json, output)
    return exit_code([solution])
