"""The choice between the two kinds of envelope."""

from hopdp.solver.methods.pruned import coarse
from hopdp.solver.methods.pruned.envelopes import Envelopes, exact_envelopes
from hopdp.solver.pricing.pricer import Pricer
from hopdp.solver.run.resources import require_memory

MAX_EXACT_WEIGHT = 4096
MAX_EXACT_COSTS = 1 << 24


def envelopes_for(pricer: Pricer, memory_limit: int | None) -> Envelopes:
    """Exact envelopes if their table is small enough, and coarse ones otherwise."""
    flat, links, flows = pricer.flat, len(pricer.network.links), pricer.largest_flow + 1
    small = flows <= MAX_EXACT_WEIGHT and links * flows <= MAX_EXACT_COSTS
    exact = flat or (small and pricer.network.total <= coarse.MAX_TOTAL_WEIGHT)
    weights = max(coarse.fullest(pricer.network), coarse.WEIGHT * pricer.network.size)
    columns = 1 if flat else flows if exact else weights
    require_memory("the table of costs", 3 * 8 * links * columns, memory_limit)
    return exact_envelopes(pricer) if exact else coarse.coarse_envelopes(pricer)
