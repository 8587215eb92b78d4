"""The MIP models' LP bounds on tc40-1 and te40-1, as a table for docs/benchmarks.md."""

import hopdp
from bench.cases import hmst
from bench.speed import table

ORDER = ("mtz", "topology", "sherali-driscoll", "jump", "multicommodity", "hop-indexed", "layered")


def report() -> str:
    cases = [(instance, hops) for instance, hops in hmst(40, [1]) if hops != 4]
    rows = [["Model", *(f"{instance.name}, H = {hops}" for instance, hops in cases)]]
    for model in ORDER:
        rows.append([model, *(f"{hopdp.lp_bound(*case, model=model):.1f}" for case in cases)])
    return table(*rows, ["The optimum", *(hopdp.solve(*case).cost for case in cases)])
