import click

import hopdp
from hopdp.cli import options
from hopdp.cli.output import Exit, as_json, emit, tell
from hopdp.formats.results import require_suitable, suffix_of, table_file
from hopdp.oracle.scoring import GROUPS, cells_of
from hopdp.support import layout
from hopdp.support.files import write_file

_SUFFIXES = {".csv": "csv", ".md": "markdown", ".tex": "latex"}
_SHOWN = 20


@options.command("score", example="hopdp score optima.csv results.csv")
@click.argument("truth")
@click.argument("results", nargs=-1, required=True)
@click.option(
    "--by", default="size,hops,cost", show_default=True, help=f"Any of {', '.join(GROUPS)}."
)
@click.option(
    "--format", type=click.Choice(list(layout.FORMATS)), help="[default: by the suffix of -o]"
)
@click.option("--instances", metavar="FOLDER", help="The files, for ground truth that names none.")
@options.json
@click.option(
    "-o", "--output", metavar="FILE", callback=options.writable, help="Write the table here."
)
@options.plot("the distribution of gaps")
def command(
    truth: str,
    results: tuple[str, ...],
    by: str,
    format: str | None,
    instances: str | None,
    use_json: bool,
    output: str | None,
    plot: str | None,
) -> int:
    """Tabulate a heuristic's gaps against ground truth."""
    require_suitable(output)
    score = hopdp.score(truth, results, by=by.replace(",", " ").split(), instances=instances)
    content = None if use_json or format else table_file(output, cells_of(score, precise=True)[0])
    if use_json or (suffix_of(output) == ".json" and not format):
        text = as_json({"rows": score.rows, "problems": score.problems, "notes": score.notes})
    else:
        text = score.table(format or _SUFFIXES.get(suffix_of(output), "table"))
    if output and content:
        write_file(output, content)
    else:
        emit(text, output)
    for messages in (score.problems, score.notes):
        for message in messages[:_SHOWN]:
            tell(message)
        if len(messages) > _SHOWN:
            tell(f"and {len(messages) - _SHOWN} more; --json lists them all")
    if plot:
        hopdp.plots.save(hopdp.plots.plot_gaps(score), plot)
    return Exit.INFEASIBLE if score.problems else Exit.OK
