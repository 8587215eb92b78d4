from typing import Any

import click

import hopdp
from hopdp.api import rank_and_tell
from hopdp.cli import options
from hopdp.cli.output import Exit, deliver, figure
from hopdp.cli.report import heading
from hopdp.formats.results import require_suitable, table_file
from hopdp.problem.solution import arc_table
from hopdp.support import signals
from hopdp.support.layout import columns


@options.command("rank", example="hopdp rank examples/valley.json --count 5")
@click.argument("file")
@click.option("--count", "-k", type=int, default=10, show_default=True, help="How many trees.")
@options.reading()
@options.solving()
@options.stopping()
@options.json
@options.output
@options.quiet
@options.verbose
def command(
    file: str,
    count: int,
    reading: dict[str, Any],
    solving: dict[str, Any],
    stopping: dict[str, Any],
    use_json: bool,
    output: str | None,
    quiet: bool,
) -> int:
    """List the cheapest trees, in order."""
    instance = hopdp.read(file, **reading)
    require_suitable(output)
    with signals.postponed():
        try:
            trees, complete = rank_and_tell(instance, None, count, {**solving, **stopping})
        except hopdp.Interrupted as stop:
            _present(instance, stop.solutions, use_json, output)
            raise
        _present(instance, trees, use_json, output)
    if not complete:
        return Exit.UNPROVEN
    return Exit.OK if trees else Exit.INFEASIBLE


def _present(
    instance: hopdp.Instance, trees: list[hopdp.Solution], use_json: bool, output: str | None
) -> None:
    facts = [*heading(instance), ("hop limit", str(instance.hops or "none"))]
    rows: list[tuple[object, str, str]] = [("rank", "cost", "arcs that the first lacks")]
    for place, tree in enumerate(trees, 1):
        first = trees[0].parents
        own = [f"{a.tail} -> {a.head}" for a in tree.arcs if first.get(a.head) != a.tail]
        rows.append((place, figure(tree.cost), ", ".join(own)))
    text = f"{columns(facts, '<<')}\n\n{columns(rows, '>><') if trees else 'no tree'}"

    def content() -> bytes | None:
        tables = [arc_table(tree.arcs, tree.details) for tree in trees] or [arc_table(())]
        body = ([place, *row] for place, table in enumerate(tables, 1) for row in table[1:])
        return table_file(output, [["rank", *max((t[0] for t in tables), key=len)], *body])

    deliver(text, [tree.to_dict() for tree in trees], use_json, output, content=content)
