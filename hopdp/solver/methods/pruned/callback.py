"""True costs on request, for a search whose envelopes are only lower bounds."""

from typing import Any

import numpy as np

from hopdp.solver.pricing.pricer import Pricer
from hopdp.solver.run import native


class TrueCosts:
    """The search's link i is the network's `links[i]`, or -1 for an omission."""

    def __init__(self, pricer: Pricer, links: Any, prizes: Any, width: int, too_deep: bool) -> None:
        """If the search may go `too_deep`, the loads that only such trees have are forbidden."""
        self.pricer, self.links, self.width, self.too_deep = pricer, links, width, too_deep
        self.prizes = prizes

    def price(self, count: int, links: Any, loads: Any, costs: Any) -> None:
        """A `hopdp_price`."""
        buffer, network = native.core().ffi.buffer, self.pricer.network
        entries = np.frombuffer(buffer(links, 4 * count), np.int32)
        own = self.links[entries]
        words = np.frombuffer(buffer(loads, self.width // 8 * count), np.uint64).astype("<u8")
        members = np.unpackbits(words.view(np.uint8), bitorder="little").reshape(count, -1)
        flows = members[:, : network.size] @ network.demands
        out = np.frombuffer(buffer(costs, 8 * count), np.float64)
        real = own >= 0
        out[~real] = self.prizes[entries[~real]]
        if self.too_deep and real.any():
            allowed = network.membership([network.loads[link] for link in own[real].tolist()])
            common = members[real, : network.size] & allowed
            inside = common @ network.demands + network.demands[network.heads[own[real]]]
            out[real] = np.inf
            real[np.flatnonzero(real)] = inside == flows[real]
        if (own == own[0]).all() and real.all():
            out[:] = self.pricer.price([own[0]], flows[None, :])[0]
        elif real.any():
            out[real] = self.pricer.price(own[real].tolist(), flows[real, None])[:, 0]
