import re
import sys
from typing import Any

import click
from tqdm import tqdm

import hopdp
from hopdp.baselines import ALGORITHMS
from hopdp.cli import options
from hopdp.cli.output import Exit, emit, tell
from hopdp.support.layout import printable


def _limits(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> list[int]:
    limits: list[int] = []
    for part in (part.strip() for each in given for part in each.split(",")):
        match = re.fullmatch(r"([0-9]{1,18})(?:(?:-|\.\.)([0-9]{1,3}))?", part)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else ()
        if not span:
            raise click.BadParameter(f"expected limits such as 3,5,7 or 3-10, found {part!r}")
        limits += span
    return limits


def _numbers(
    _context: click.Context, option: click.Parameter, given: tuple[str, ...]
) -> list[float]:
    return [click.FLOAT(part, option) for each in given for part in each.split(",")]


@options.command("batch", example="hopdp batch cases --hops 3,5,7 -o optima.csv")
@click.argument("paths", nargs=-1, required=True)
@click.option("-o", "--output", required=True, metavar="FILE", help="The CSV to write or resume.")
@click.option(
    "--hops", "-H", multiple=True, callback=_limits, metavar="LIST", help="Such as 3,5,7 or 3-10."
)
@click.option("--cost", multiple=True, metavar="FORMULA", help="Repeat it for several.")
@click.option(
    "--breakpoint", multiple=True, callback=_numbers, metavar="LIST", help="Such as 0.3,0.5."
)
@click.option(
    "--capacity", multiple=True, callback=_numbers, metavar="LIST", help="Such as 5,10,20."
)
@options.reading("hops", "cost", "breakpoint", "capacity")
@options.solving()
@click.option("--cross-check", is_flag=True, help="Solve each case by two independent methods.")
@click.option("--certificates", metavar="FOLDER", help="Also write a proof for each row.")
@click.option("--algorithm", type=click.Choice(ALGORITHMS), help="Run this heuristic instead.")
@click.option("--runs", type=int, default=1, help="Runs of the heuristic for each case.")
@options.seed
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@options.quiet
def command(
    paths: tuple[str, ...],
    output: str,
    reading: dict[str, Any],
    solving: dict[str, Any],
    quiet: bool,
    **grid: Any,
) -> int:
    """Solve files and folders on a grid, into one CSV.

    Run the same command again to resume it. Limits apply to each case.
    """
    tqdm.monitor_interval = 0  # its thread would not survive the workers' fork
    with tqdm(unit=" cases", disable=quiet or not sys.stderr.isatty(), leave=False) as bar:

        def advance(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        result = hopdp.batch(paths, output, progress=advance, **grid, **reading, **solving)
    for error in result.errors:
        tell(f"error: {error}")
    if result.unchecked:
        tell(f"{result.unchecked} cases have no cross-check; the column 'message' says why")
    if result.uncertified:
        tell(f"{result.uncertified} cases have no certificate; the column 'message' says why")
    counts = ", ".join(f"{count} {status}" for status, count in sorted(result.statuses.items()))
    emit(printable(f"{output}: {counts or 'no cases'} ({result.reused} from an earlier run)"))
    if result.errors:
        return Exit.BAD_INPUT
    unproven = not grid["algorithm"] and result.statuses.keys() & {"feasible", "unknown"}
    return Exit.UNPROVEN if unproven or result.unchecked or result.uncertified else Exit.OK
