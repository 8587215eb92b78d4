"""Help for the test suite of a heuristic. Trees take any form that `hopdp.verify` does."""

from typing import Any

from hopdp import api
from hopdp.formats.trees import as_tree
from hopdp.oracle.shrinking import shrink
from hopdp.oracle.strategies import instances
from hopdp.oracle.verification import Report, verify
from hopdp.problem import Instance
from hopdp.problem.values import amount

__all__ = ["assert_optimal", "assert_valid", "instances", "shrink"]


def assert_valid(
    instance: Instance, tree: Any, hops: int | None = None, *, claimed_cost: float | None = None
) -> Report:
    """Fail with every violation, unless the tree is valid. Nothing is solved."""
    __tracebackhide__ = True
    report = verify(instance, tree, hops, claimed_cost=claimed_cost, solve=False)
    if not report.valid:
        raise AssertionError("\n  ".join(["the tree is not valid:", *report.violations]))
    return report


def assert_optimal(
    instance: Instance,
    tree: Any,
    hops: int | None = None,
    *,
    gap: float = 0.0,
    claimed_cost: float | None = None,
    **options: Any,
) -> Report:
    """Fail unless the tree is valid and proven within `gap` (0.05 is 5%) of the optimum.

    None as the tree says that there is none, and passes only if the instance is infeasible.
    """
    __tracebackhide__ = True
    allowed = amount(("gap",), gap, finite=False)
    if tree is None:
        return _assert_infeasible(instance, hops, options)
    tree = as_tree(instance, tree)
    assert_valid(instance, tree, hops, claimed_cost=claimed_cost)
    report = verify(instance, tree, hops, **options)
    if report.gap is not None and report.gap < 0:
        raise AssertionError(f"the tree costs {report.cost}, which beats the given optimum")
    if report.gap is not None and report.gap > allowed:
        raise AssertionError(
            f"the tree costs {report.cost} and the optimum is {report.optimum}: a gap of "
            f"{report.gap:.4%}, where {gap:.4%} is allowed\n"
            f"  only in the tree: {list(report.extra_arcs)}\n"
            f"  only in an optimal tree: {list(report.missing_arcs)}"
        )
    # With zero between the bound and the cost, the true relative gap could be anything.
    straddles = (report.lower_bound or 0) < 0 < (report.cost or 0)
    close = report.gap_to_bound is not None and report.gap_to_bound <= allowed and not straddles
    if report.gap is None and not close:
        raise AssertionError(
            f"the solve stopped without a proof: the tree costs {report.cost}, and the lower "
            f"bound is {report.lower_bound}"
        )
    return report


def _assert_infeasible(instance: Instance, hops: int | None, options: dict[str, Any]) -> Report:
    __tracebackhide__ = True
    if (known := options.pop("optimum", None)) is not None:
        raise AssertionError(f"there is no tree, but the given optimum is {known}")
    solution = api.solve(instance, hops, **options)
    if solution.cost is not None:
        raise AssertionError(
            f"there is no tree, but the instance has one that costs {solution.cost}: "
            f"{solution.parents}"
        )
    if solution.status != "infeasible":
        raise AssertionError("there is no tree, but the solve stopped without a proof of that")
    return verify(instance, [], hops, solve=False)
