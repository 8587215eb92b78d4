"""Build a model, solve it, and claim only what its tolerances allow."""

import logging
import math

from hopdp.costs.vector import TINY
from hopdp.problem.features import CATALOGUE, LAYOUT, NODE_HOPS, PATH_LIMIT, PRIZES, require_handled
from hopdp.solver.methods import Method
from hopdp.solver.methods.mip import highs, hmfst_models, hmst_models
from hopdp.solver.methods.mip.pieces import Costs
from hopdp.solver.methods.mip.program import Program
from hopdp.solver.methods.mip.rules import add_rules
from hopdp.solver.pricing.pricer import Pricer
from hopdp.solver.run.outcome import TOLERANCE, Outcome, Outcomes
from hopdp.solver.run.resources import available_memory, require_memory
from hopdp.solver.run.settings import MODELS
from hopdp.solver.run.work import Work
from hopdp.support.errors import InputError, TooLargeError, choose
from hopdp.support.extras import require
from hopdp.support.numeric import WHOLE_LIMIT

_BUILDERS = {
    "layered": hmfst_models.layered,
    "hop-indexed": hmfst_models.hop_indexed,
    "multicommodity": hmst_models.multicommodity,
    "mtz": hmst_models.mtz,
    "topology": hmst_models.topology,
    "sherali-driscoll": hmst_models.sherali_driscoll,
    "jump": hmst_models.jump,
}
MAX_STEPS = 1e8
"""The most multiples of their divisor that integer costs may span, for a proof to the last one."""
DOUBT = 1e-5
"""What HiGHS's tolerances can hide in a scaled objective: ten times the largest of them."""
BYTES_A_VARIABLE = 600


def build(
    pricer: Pricer, costs: Costs, hops: int, model: str, memory_limit: int | None = None
) -> Program:
    choose("model", model, MODELS)
    network = costs.network
    if model not in ("layered", "hop-indexed"):
        handled = Mip.handles - {PATH_LIMIT, NODE_HOPS}
        require_handled(
            network.model.features, handled, f"model {model}", "use layered or hop-indexed"
        )
    if model not in ("layered", "hop-indexed") and (
        not costs.flat or (network.omission < math.inf).any()
    ):
        found = (
            "optional nodes or prizes" if costs.flat else "costs or capacities that depend on flow"
        )
        raise InputError(
            f"model {model} is for HMST, and this instance has {found}; use layered or hop-indexed"
        )
    positions = hops if model in ("layered", "hop-indexed") else 1
    commodities = len(network.links) * network.size * (model in ("layered", "multicommodity"))
    variables = positions * (2 * sum(map(len, costs.pieces)) + commodities)
    require_memory(f"model {model}", variables * BYTES_A_VARIABLE, memory_limit)
    program = _BUILDERS[model](network, costs, hops, pricer.watch)
    add_rules(program, network, pricer.watch)
    return program


def scale_for(costs: Costs) -> float:
    """HiGHS's tolerances are absolute, so costs are brought to a size that suits them."""
    return costs.step if is_exact(costs) else max(costs.largest / 1e6, TINY)


def is_exact(costs: Costs) -> bool:
    return costs.step > 0 and costs.largest <= _exact_limit(costs)


def _exact_limit(costs: Costs) -> float:
    return min(MAX_STEPS * costs.step, WHOLE_LIMIT - 1)


class Mip(Method):
    title = "mip"
    handles = frozenset({PRIZES, CATALOGUE, PATH_LIMIT, NODE_HOPS, *LAYOUT})

    def outcomes(self, next_steps: float = math.inf) -> Outcomes:
        """Beside a huge cost, HiGHS cannot tell the others apart. But any tree rules such costs
        out, so the model is solved again without them."""
        require("highspy", "mip")
        pricer, settings, whole = self.pricer, self.settings, Costs.of(self.pricer)
        for hops in self.limits:
            costs = whole
            while True:
                program = build(
                    pricer, costs, hops, settings.model or MODELS[0], settings.memory_limit
                )
                memory = settings.memory_limit or available_memory()
                state = highs.run(
                    program, pricer.watch, settings.threads, memory, scale=scale_for(costs)
                )
                outcome = _outcome(state, program, hops, costs)
                if costs is whole or outcome.cost < math.inf:  # else the last tree stands
                    yield hops, outcome
                if outcome.proven or not state.finished or outcome.cost == math.inf:
                    break
                costs, before = costs.up_to(float(outcome.cost)), costs
                if costs.largest >= before.largest / 2 and is_exact(costs) <= is_exact(before):
                    _give_up(before)
                    break


def _give_up(costs: Costs) -> None:
    if costs.step and not is_exact(costs):
        raise TooLargeError(
            f"these integer costs reach {costs.largest:.3g}, and a MIP solver's tolerances cannot "
            f"hold them exactly beyond {_exact_limit(costs):.0e}; use method auto"
        )
    logging.getLogger("hopdp").warning(
        "with costs of up to %.3g, a MIP solver's tolerances leave no proof; use method auto",
        costs.largest,
    )


def _outcome(state: highs.State, program: Program, hops: int, costs: Costs) -> Outcome:
    """What HiGHS claims, less what its tolerances could hide."""
    exact = is_exact(costs)
    bound = state.bound - (costs.step / 4 if exact else DOUBT * scale_for(costs))
    if exact and math.isfinite(bound):
        bound = math.ceil(bound / costs.step) * costs.step
    parents, options = {}, {}
    for column in state.chosen:
        tail, head = program.arcs[column]
        parents[head] = tail
        if costs.options:
            options[head] = costs.options[program.links[column]]
    work = Work(state.nodes, state.root_bound)
    audit = costs.network.audit(parents, hops, options)
    if state.cost == math.inf or audit.cost is None or audit.violations:
        return Outcome("mip", lower_bound=bound, work=work)
    cost, size = float(audit.cost), audit.size
    if not costs.step and cost - bound <= TOLERANCE * size + TINY:
        bound = max(bound, cost)
    negative = -float(costs.least.clip(max=0).sum())
    return Outcome(
        "mip", cost, bound, parents, negative if exact else None, options=options, work=work
    )
