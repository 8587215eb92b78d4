"""The MIP models' LP bounds on tc40-1 and te40-1, as a table for docs/benchmarks.md."""

import hopdp
from bench.cases import hmst
from bench.speed import table
from hopdp.solver.methods.mip import highs
from hopdp.solver.methods.mip.export import prepared

ORDER = ("mtz", "topology", "sherali-driscoll", "jump", "multicommodity", "hop-indexed", "layered")


def bound(instance: hopdp.Instance, hops: int, model: str) -> float:
    """On the largest models, the interior point method is many minutes quicker."""
    if model not in ("multicommodity", "layered"):
        return hopdp.lp_bound(instance, hops, model=model)
    solver = highs.load(prepared(instance, hops, model)[2], relaxed=True)
    solver.setOptionValue("solver", "ipm")
    solver.setOptionValue("run_crossover", "off")
    solver.run()
    assert solver.getModelStatus().name == "kOptimal"
    return solver.getObjectiveValue()


def report() -> str:
    cases = [(instance, hops) for instance, hops in hmst(40, [1]) if hops == 3]
    rows = [["Model", *(f"{instance.name}, H = {hops}" for instance, hops in cases)]]
    for model in ORDER:
        rows.append([model, *(f"{bound(*case, model):.1f}" for case in cases)])
    return table(*rows, ["The optimum", *(hopdp.solve(*case).cost for case in cases)])
