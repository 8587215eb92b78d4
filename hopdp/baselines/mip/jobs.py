"""Solve, bound or export a model of an instance."""

import json
import math
import tempfile
from collections.abc import Hashable, Iterator, Sequence
from pathlib import Path

from hopdp import api, checker
from hopdp.baselines import MODELS
from hopdp.baselines.mip import highs, hmfst_models, hmst_models
from hopdp.baselines.mip.pieces import Costs, piecewise
from hopdp.baselines.mip.program import Program
from hopdp.errors import HopdpError, InputError, TooLargeError, choose
from hopdp.extras import require
from hopdp.files import PathLike, require_writable, write_file
from hopdp.instance import Instance
from hopdp.solver.network import Network
from hopdp.solver.outcome import Outcome, out_of_reach
from hopdp.solver.pricing import Pricer
from hopdp.solver.resources import available_memory, require_memory, usable_cpus
from hopdp.solver.settings import Settings
from hopdp.solver.watch import Watch

_BUILDERS = {
    "layered": hmfst_models.layered,
    "hop-indexed": hmfst_models.hop_indexed,
    "multicommodity": hmst_models.multicommodity,
    "mtz": hmst_models.mtz,
}
MAX_STEPS = 1e8
"""The most multiples of their divisor that integer costs may span, for a proof to the last one."""
BYTES_A_VARIABLE = 600


def build(
    pricer: Pricer, costs: Costs, hops: int, model: str, memory_limit: int | None = None
) -> Program:
    choose("model", model, MODELS)
    network = pricer.network
    if model in ("multicommodity", "mtz") and (not costs.flat or any(network.optional)):
        found = "optional nodes" if costs.flat else "costs or capacities that depend on flow"
        raise InputError(
            f"model {model} is for HMST, and this instance has {found}; use layered or hop-indexed"
        )
    positions = hops if model in ("layered", "hop-indexed") else 1
    commodities = len(network.links) * network.size * (model in ("layered", "multicommodity"))
    variables = positions * (2 * sum(map(len, costs.pieces)) + commodities)
    require_memory(f"model {model}", variables * BYTES_A_VARIABLE, memory_limit)
    return _BUILDERS[model](network, costs, hops, pricer.watch)


def _scale(costs: Costs) -> float:
    """HiGHS's tolerances are absolute, so costs are brought to a size that suits them."""
    return costs.step or costs.largest / 1e6 or 1


def outcomes(
    pricer: Pricer, limits: Sequence[int], settings: Settings
) -> Iterator[tuple[int, Outcome]]:
    """The `mip` method."""
    require("highspy", "mip")
    network, costs = pricer.network, piecewise(pricer)
    if costs.step and costs.largest > MAX_STEPS * costs.step:
        raise TooLargeError(
            f"these integer costs reach {costs.largest:.3g}, and a MIP solver's tolerances cannot "
            f"hold them exactly beyond {MAX_STEPS * costs.step:.0e}; use method auto"
        )
    for hops in limits:
        program = build(pricer, costs, hops, settings.model or MODELS[0], settings.memory_limit)
        memory = settings.memory_limit or available_memory()
        state = highs.run(program, pricer.watch, settings.threads, memory, scale=_scale(costs))
        pairs = [program.arcs[column] for column in state.chosen]
        parents = {network.ids[head]: network.ids[tail] for tail, head in pairs}
        yield hops, _outcome(state, parents, network.instance, hops, costs)


def _outcome(
    state: highs.State,
    parents: dict[Hashable, Hashable],
    instance: Instance,
    hops: int,
    costs: Costs,
) -> Outcome:
    """What HiGHS claims, made exact: its variables are integers only to within a tolerance."""
    audit = checker.audit(instance, [(tail, head) for head, tail in parents.items()], hops)
    size = sum(abs(arc.cost) for arc in audit.arcs)
    slack = costs.step / 4 or 1e-7 * size + 1e-6 * _scale(costs)
    cost = state.cost
    if audit.cost is not None and cost < math.inf:
        # A proven cost that is further off is left as it is, so that it fails its check.
        cost = float(audit.cost) if abs(audit.cost - cost) <= slack or not state.finished else cost
    bound = cost if state.finished else state.bound - slack
    if costs.step and math.isfinite(bound):
        bound = math.ceil(bound / costs.step) * costs.step
    return Outcome("mip", cost, min(cost, bound), parents, 0.0 if costs.step else None)


def prepared(instance: Instance, hops: int | None, model: str) -> tuple[Network, Costs, Program]:
    require("highspy", "mip")
    pricer = Pricer(network := Network(instance, hops), Watch())
    costs = piecewise(pricer)
    return network, costs, build(pricer, costs, network.hops, model)


def lp_bound(instance: Instance, hops: int | None = None, *, model: str = "layered") -> float:
    """The optimum of the model's linear relaxation; inf if that is infeasible."""
    hops = api.limit_in_force(instance, hops)
    _, costs, program = prepared(instance, hops, model)
    if out_of_reach(instance, hops):
        return math.inf
    state = highs.run(
        program, Watch(), usable_cpus(), available_memory(), scale=_scale(costs), relaxed=True
    )
    if not state.finished:
        raise HopdpError(f"HiGHS did not solve the relaxation of model {model}")
    return state.cost


def export(
    instance: Instance, path: PathLike, hops: int | None = None, *, model: str = "layered"
) -> None:
    """Write the model as .lp or .mps. Comments at its top give the node of each number."""
    hops = api.limit_in_force(instance, hops)
    if (suffix := Path(path).suffix.lower()) not in (".lp", ".mps"):
        raise InputError(f"{path}: expected the suffix .lp or .mps")
    require_writable(path)
    if reason := out_of_reach(instance, hops):
        raise InputError(f"there is no tree to model: {reason}")
    network, costs, program = prepared(instance, hops, model)
    if not program.names:
        raise InputError("there is no tree to model: no arc can be used")
    unit = 1 if costs.flat else network.unit
    notes = [f"hopdp model {model}, hop limit {network.hops}, flows in units of {unit}"]
    notes += [f"node {i}: {json.dumps(str(name))[:200]}" for i, name in enumerate(network.ids)]
    with tempfile.TemporaryDirectory() as folder:
        written = Path(folder, f"model{suffix}")
        if highs.load(program).writeModel(str(written)).name == "kError":
            raise HopdpError(f"HiGHS could not write the model in {folder}")
        mark = "\\" if suffix == ".lp" else "*"
        write_file(path, "".join(f"{mark} {note}\n" for note in notes) + written.read_text())
