import os
from pathlib import Path
from typing import Any

import click

import hopdp
from hopdp.cli import options
from hopdp.cli.output import emit, tell
from hopdp.formats.writing import as_text
from hopdp.oracle.batch.fingerprint import fingerprint
from hopdp.oracle.generation import KINDS
from hopdp.support.errors import quietly
from hopdp.support.files import reporting


@options.command("generate", example="hopdp generate --nodes 20 --hops 4 --count 10 -o cases")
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
            path = Path(output, f"{instance.name}.json")
            if _holds_another(path, instance):
                raise hopdp.InputError(f"{path} holds another instance; move it, or change -o")
            hopdp.write(instance, path)
        else:
            if _holds_another(Path(output), instance):
                tell(f"{output} held another instance, which is replaced")
            hopdp.write(instance.replace(name=Path(output).stem), output)


def _holds_another(path: Path, instance: hopdp.Instance) -> bool:
    if not path.is_file():
        return False
    try:
        with quietly():
            old = hopdp.read(path)
    except hopdp.HopdpError:
        return True
    return (fingerprint(old), old.hops) != (fingerprint(instance), instance.hops)
