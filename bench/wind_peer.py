"""hopdp beside OptiWindNet's MILP on CP-SAT: least length, one capacity, straight feeders.

pip install optiwindnet, then: python -m bench.wind_peer

Neither may cross cables. OptiWindNet chooses only among the edges of a triangulation and its
diagonals, and hopdp among all that stay a metre from a third node, so hopdp's tree may be shorter.
"""

import statistics
import time

import numpy as np
from optiwindnet.api import MILPRouter, WindFarmNetwork
from optiwindnet.constraints import NetworkConstraints

import hopdp
from bench.layouts import farm, site
from bench.streets import outcome
from hopdp.problem.plane import Plane

SITES = ("ormonde", "norther", "walney_1", "gode_wind_1", "horns_rev_1")
CAPACITY, LIMIT = 8, 20


def peer(turbines, substations) -> tuple[float, float]:
    network = WindFarmNetwork(
        CAPACITY, np.array(turbines, float), np.array(substations, float),
        constraints=NetworkConstraints(feeder_route="straight"),
    )  # fmt: skip
    started = time.perf_counter()
    network.optimize(router=MILPRouter("ortools", LIMIT, 1e-6, {"num_workers": 2}))
    return network.length(), min(LIMIT, time.perf_counter() - started)


if __name__ == "__main__":
    ratios = []
    for given in map(farm, SITES):
        places, sources = {node.id: node.position for node in given.nodes}, list(given.sources)
        instance = site(given.name, places, sources, crossings=False, catalogue=[(1, CAPACITY, 1)])
        close = Plane(places, False).obstructed([(a.tail, a.head) for a in instance.arcs], 1)
        arcs = [arc for arc, near in zip(instance.arcs, close, strict=True) if not near]
        found = hopdp.solve(instance.replace(arcs=arcs), time_limit=LIMIT)
        turbines = [place for name, place in places.items() if name not in sources]
        length, seconds = peer(turbines, [places[name] for name in sources])
        ratios.append(seconds / found.seconds)
        print(
            f"{given.name}: hopdp {found.cost:.1f} m, {outcome(found)}; "
            f"OptiWindNet {length:.1f} m, {seconds:.1f} s",
            flush=True,
        )
    print(f"OptiWindNet / hopdp = {statistics.geometric_mean(ratios):.1f}")
