"""Prove the public benchmarks with `pruned`, and report the times and any gaps that remain.

python -m bench.reach [SUITE ...]
"""

import statistics
import sys

import hopdp
from bench.cases import ccnfp, ccnfp_files, hmst

SIZES, LIMITS = (10, 12, 15, 17, 19, 25, 30, 40, 50), (3, 5, 7, 10)
PIECEWISE = ("fixed-charge", "staircase", "sawtooth")

# Each suite's cases, and the seconds allowed for one.
SUITES = {
    "piecewise": (lambda: ccnfp(ccnfp_files(SIZES), PIECEWISE, LIMITS), 10),
    "concave": (lambda: ccnfp(ccnfp_files(SIZES), ["concave"], LIMITS), 60),
    "concave-convex": (lambda: ccnfp(ccnfp_files(SIZES), ["concave-convex"], LIMITS), 3),
    "hmst-40": (lambda: hmst(40), 2),
    "hmst-80": (lambda: hmst(80), 60),
}


def run(suite: str) -> bool:
    cases, limit = SUITES[suite]
    solutions = [hopdp.solve(*case, method="pruned", time_limit=limit) for case in cases()]
    unproven = [each for each in solutions if each.status not in ("optimal", "infeasible")]
    feasible = [each.seconds for each in solutions if each.status != "infeasible"]
    slowest = max(solutions, key=lambda each: each.seconds)
    print(
        f"{suite}: {len(solutions) - len(unproven)} of {len(solutions)} proven in {limit} s each "
        f"({len(solutions) - len(feasible)} infeasible); median of the rest "
        f"{statistics.median(feasible):.3f} s, total {sum(feasible):.0f} s, slowest "
        f"{slowest.seconds:.2f} s ({slowest.instance}, H = {slowest.hops})",
        flush=True,
    )
    for each in unproven:
        print(f"  {each.instance}, H = {each.hops}: tree {each.cost}, bound {each.lower_bound}")
    return not unproven


if __name__ == "__main__":
    sys.exit(int(False in [run(suite) for suite in sys.argv[1:] or SUITES]))
