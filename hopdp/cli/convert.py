from typing import Any

import click

import hopdp
from hopdp.cli import options
from hopdp.cli.output import emit
from hopdp.formats.writing import WRITERS, as_text, format_for


@options.command("convert", example="hopdp convert examples/valley.json valley.csv")
@click.argument("file")
@click.argument("out")
@click.option("--to", type=click.Choice(list(WRITERS)), help="[default: by the suffix of OUT]")
@options.reading()
def command(file: str, out: str, to: str | None, reading: dict[str, Any]) -> None:
    """Write an instance as JSON, CSV or CCNFP.

    It refuses to lose anything.
    """
    format = to or ("json" if out == "-" else format_for(out))
    emit(as_text(hopdp.read(file, **reading), format).removesuffix("\n"), out)
