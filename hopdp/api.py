"""`solve`, `frontier` and `rank`."""

import inspect
import logging
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypedDict

from hopdp.problem import Instance, Progress, Solution, limit_in_force, model_of
from hopdp.problem.instance import highest
from hopdp.problem.restriction import restricted
from hopdp.problem.values import amount, count as whole_count, expected
from hopdp.proof import checker
from hopdp.solver.answer import answer
from hopdp.solver.paths.sizes import briefly_sized
from hopdp.solver.plan import METHODS
from hopdp.solver.run import native
from hopdp.solver.run.settings import MODELS, BackendName, MethodName, ModelName, Settings
from hopdp.solver.run.watch import Watch
from hopdp.support import signals
from hopdp.support.errors import InputError, choose, suggest

if TYPE_CHECKING:
    from typing_extensions import Unpack

LONGEST_FRONTIER = 1000


class Options(TypedDict, total=False):
    """The keywords of `solve`, for type checkers."""

    method: MethodName
    model: ModelName | None
    backend: BackendName
    threads: int | None
    time_limit: float | None
    memory_limit: int | str | None
    progress: Callable[[Progress], object] | None
    start: Any
    gap: float | str | None
    fix: Any
    forbid: Any


def solve(
    instance: Instance,
    hops: int | None = None,
    *,
    method: MethodName = "auto",
    model: ModelName | None = None,
    backend: BackendName = "auto",
    threads: int | None = None,
    time_limit: float | None = None,
    memory_limit: int | str | None = None,
    progress: Callable[[Progress], object] | None = None,
    start: Any = None,
    gap: float | str | None = None,
    fix: Any = None,
    forbid: Any = None,
) -> Solution:
    """The cheapest tree at most `hops` arcs deep; by default, the instance's own limit.

    `method` is "auto", "full", "pruned", "streets" or "mip" (with a `model`). `time_limit` is in
    seconds of wall time; `memory_limit` is in bytes, or text such as "4G". `progress` is called
    several times a second. `start` is a first tree, in any form that `verify` takes. So are the
    arcs to `fix` in the tree and to `forbid`, which need not be whole trees. The search may stop at
    a `gap` such as 0.01 or "1%". Check the solution's `status` before its `cost`.
    """
    return solve_each(
        instance,
        [limit_in_force(instance, hops)],
        progress=progress,
        start=start,
        gap=gap,
        fix=fix,
        forbid=forbid,
        method=method,
        model=model,
        backend=backend,
        threads=threads,
        time_limit=time_limit,
        memory_limit=memory_limit,
    )[0]


def frontier(
    instance: Instance, hops: int | None = None, **options: "Unpack[Options]"
) -> list[Solution]:
    """The solutions for the hop limits 1, 2, ..., `hops`. Options are as for `solve`.

    With no limit, or one above 1000, the list ends where more hops stop lowering the cost.
    """
    check_keywords("frontier", options)
    hops = limit_in_force(instance, hops)
    if hops is not None and hops <= LONGEST_FRONTIER:
        return solve_each(instance, range(1, hops + 1), **options)
    deepest = max(1, min(len(model_of(instance).demands), hops or math.inf))
    solutions = solve_each(instance, range(1, int(deepest) + 1), **options)
    final = solutions[-1]
    if final.status == "optimal":
        del solutions[[each.cost for each in solutions].index(final.cost) + 1 :]
    return [final] if final.status == "infeasible" else solutions


def rank(
    instance: Instance, hops: int | None = None, count: int = 10, **options: "Unpack[Options]"
) -> list[Solution]:
    """The `count` cheapest trees in order, or all if there are fewer. Options are as for `solve`.

    Trees differ if their (tail, head) pairs do. An optional leaf that lowers no cost is left out.
    Those that cost more than the first are `feasible`. If a limit stops the search, the list has
    only the trees whose places are proven, and a warning says so.
    """
    check_keywords("rank", options)
    return rank_and_tell(instance, hops, count, options)[0]


def rank_and_tell(
    instance: Instance, hops: int | None, count: int, options: Mapping[str, Any]
) -> tuple[list[Solution], bool]:
    """Also whether the list is complete."""
    from hopdp.solver.rank import ranked

    hops, count = limit_in_force(instance, hops), whole_count("count", count)
    with signals.postponed():
        instance, settings, watch = _prepared(instance, hops, **options)
        return ranked(instance, hops, count, settings, watch)


def solve_each(instance: Instance, limits: Sequence[int | None], **options: Any) -> list[Solution]:
    """One solution for each limit, where None is no limit."""
    with signals.postponed():
        instance, settings, watch = _prepared(instance, highest(limits), **options)
        return answer(instance, limits, settings, watch)


def _prepared(
    instance: Instance,
    hops: int | None,
    *,
    progress: Callable[[Progress], object] | None = None,
    start: Any = None,
    gap: float | str | None = None,
    fix: Any = None,
    forbid: Any = None,
    **options: Any,
) -> tuple[Instance, Settings, Watch]:
    settings = check_options(**options)
    if fix is not None or forbid is not None:
        instance = restricted(instance, _pairs(instance, fix), _pairs(instance, forbid))
    watch = start_watch(options.get("time_limit"), progress, gap)
    if start is not None:
        settings = _starting(settings, instance, start, hops)
    return instance, settings, watch


def _pairs(instance: Instance, arcs: Any) -> list[checker.Pair]:
    from hopdp.formats.trees import as_tree  # most solves read no table

    return [] if arcs is None else as_tree(instance, arcs).pairs


def _starting(settings: Settings, instance: Instance, tree: Any, hops: int | None) -> Settings:
    """With a path limit, the sizes that the tree states are a way to keep it."""
    from hopdp.formats.trees import as_tree

    given = as_tree(instance, tree)
    audit = None
    if instance.path_limit is not None and given.sizes:
        audit = checker.audit(instance, given.pairs, hops, given.sizes)
    if audit is None or audit.violations:
        audit = briefly_sized(instance, given.pairs, hops)
    if not audit.violations:
        parents = {arc.head: arc.tail for arc in audit.arcs}
        return replace(settings, start=parents, start_options=audit.options)
    shown, more = audit.violations[:10], len(audit.violations) - 10
    logging.getLogger("hopdp").warning(
        "the start tree is not valid, so it is not used: %s%s",
        "; ".join(shown),
        f"; and {more} more" * (more > 0),
    )
    return settings


def check_keywords(function: str, options: Mapping[str, Any]) -> None:
    """Refuse what `solve` would, even if no solve follows."""
    known = [name for name in inspect.signature(solve).parameters if name != "instance"]
    for name in options.keys() - set(known):
        hint = suggest(name, known)
        raise TypeError(f"{function}() got an unexpected keyword argument {name!r}{hint}")


def check_options(
    *,
    method: str = "auto",
    model: str | None = None,
    backend: str = "auto",
    threads: int | None = None,
    time_limit: float | None = None,
    memory_limit: int | str | None = None,
) -> Settings:
    start_watch(time_limit)
    if model is not None:
        choose("model", model, MODELS)
        if method != "mip":
            raise InputError(f"a model is for method mip, not {method}")
    choose("method", method, METHODS)
    return Settings.checked(method, METHODS[method], backend, threads, memory_limit, model)


def has_pruned(backend: str) -> bool:
    return backend != "numba" and native.core() is not None


def start_watch(
    time_limit: float | None,
    progress: Callable[[Progress], object] | None = None,
    gap: float | str | None = None,
) -> Watch:
    if time_limit is not None:
        time_limit = float(amount(("time limit",), time_limit, finite=False))
    return Watch(time_limit, progress, as_gap(gap))


def as_gap(gap: float | str | None) -> float | None:
    """A share of the cost, from a number or from text such as "1%"."""
    if gap is None:
        return None
    try:
        text = str(gap).strip()
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = math.nan
    if not 0 <= share < math.inf or (share >= 1 and not text.endswith("%")):
        raise expected(("gap",), "a share below 1, such as 0.01, or a percentage, such as 1%", gap)
    return share
