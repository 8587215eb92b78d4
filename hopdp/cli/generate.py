import os
from pathlib import Path
from typing import Any

import click

import hopdp
from hopdp.cli import options
from hopdp.cli.output import emit
from hopdp.formats.writing import as_text
from hopdp.oracle.generation import KINDS
from hopdp.support.files import reporting


@options.command("generate")
@click.option("--nodes", "-n", type=int, default=20, show_default=True, help="Demand nodes.")
@click.option("--kind", type=click.Choice(KINDS), default="sparse", show_default=True)
@options.seed
@click.option("--hops", "-H", type=int, metavar="N", help="Make it feasible for this hop limit.")
@click.option("--cost", metavar="FORMULA", help="The cost to store in the file.")
@click.option(
    "--max-demand", type=int, metavar="N", help="[default: 5 if sparse, 20 in a town, else 1]"
)
@click.option(
    "--cycles", type=int, metavar="N", help="Of a town's streets.  [default: nodes / 100]"
)
@click.option("--count", type=click.IntRange(1), default=1, help="Instances, with rising seeds.")
@click.option("-o", "--output", metavar="PATH", help="A file, or a folder for several.")
def command(nodes: int, seed: int, count: int, output: str | None, **shape: Any) -> None:
    """Make seeded random instances."""
    if output in (None, "-") and count > 1:
        raise hopdp.InputError("several instances need a folder: pass -o FOLDER")
    for instance in (hopdp.generate(nodes, seed=seed + i, **shape) for i in range(count)):
        if output is None or output == "-":
            emit(as_text(instance, "json").removesuffix("\n"))
        elif count > 1 or os.path.isdir(output) or not Path(output).suffix:
            with reporting(output):
                os.makedirs(output, exist_ok=True)
            hopdp.write(instance, Path(output, f"{instance.name}.json"))
        else:
            hopdp.write(instance.replace(name=Path(output).stem), output)
