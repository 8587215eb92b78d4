from typing import Any

import click

import hopdp
from hopdp.cli import options
from hopdp.cli.output import Exit, deliver, figure
from hopdp.cli.report import heading
from hopdp.support.layout import columns


@options.command("check", example="hopdp check examples/valley.json proof.json")
@click.argument("file")
@click.argument("proof")
@options.reading()
@options.json
@options.output
def command(
    file: str, proof: str, reading: dict[str, Any], use_json: bool, output: str | None
) -> int:
    """Check a certificate from solve --certificate.

    The hop limit defaults to the proof's.
    """
    instance = hopdp.read(file, **reading)
    verdict = hopdp.check(instance, proof, reading["hops"])
    facts = [*heading(instance), ("hop limit", str(verdict.hops or "none"))]
    if not verdict:
        facts += [("proof", "rejected"), ("reason", str(verdict.reason))]
    elif verdict.cost is None:
        facts.append(("proof", "holds: there is no tree"))
    else:
        within = f", to within {verdict.tolerance:.2g}" if verdict.tolerance else ""
        facts.append(("proof", f"holds: the optimum is {figure(verdict.cost)}{within}"))
    deliver(columns(facts, "<<"), vars(verdict), use_json, output)
    return Exit.OK if verdict else Exit.INFEASIBLE
