from typing import Any

import click

import hopdp
from hopdp.cli import options
from hopdp.cli.output import emit, figure
from hopdp.solver.run.settings import MODELS


@options.command("export", example="hopdp export examples/valley.json model.lp")
@click.argument("file")
@click.argument("out", required=False)
@click.option("--model", type=click.Choice(MODELS), default=MODELS[0], show_default=True)
@click.option("--lp-bound", is_flag=True, help="Print the optimum of the linear relaxation.")
@options.reading()
def command(
    file: str, out: str | None, model: str, lp_bound: bool, reading: dict[str, Any]
) -> None:
    """Write a MIP model as OUT.lp or OUT.mps."""
    if out is None and not lp_bound:
        raise click.UsageError("Give a file to write, or --lp-bound.")
    instance = hopdp.read(file, **reading)
    if out is not None:
        hopdp.export(instance, out, model=model)
    if lp_bound:
        emit(figure(hopdp.lp_bound(instance, model=model)))
