"""Find each result's case in the ground truth, and judge it."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from hopdp.formats.reading import read
from hopdp.oracle import gaps
from hopdp.oracle.batch.fingerprint import fingerprint
from hopdp.oracle.batch.jobs import damage
from hopdp.oracle.batch.plan import FILE_OPTIONS
from hopdp.oracle.finding import Shelf
from hopdp.oracle.records import KEYS, Record
from hopdp.oracle.verification import verify
from hopdp.problem import Instance
from hopdp.support.errors import HopdpError, InputError, quietly, quote, suggest


@dataclass(frozen=True, kw_only=True)
class Run:
    """One result beside its optimum. `cost` and `gap` are None without a valid tree.

    Unless the case is `proven`, its `optimum` is only a lower bound, so the true gap may be less.
    """

    algorithm: str
    instance: str
    size: int | None
    hops: int | None
    cost_function: str
    breakpoint: float | None
    optimum: int | float
    cost: int | float | None
    gap: float | None
    capacity: int | float | None = None
    seconds: float | None = None
    seed: int | str | None = None
    proven: bool = True


class Matcher:
    """`problems` cast doubt on the scores. `notes` say what they leave out."""

    def __init__(self, truth: list[Record], folder: Path, shelf: Shelf | None) -> None:
        self.truth, self.folder, self.shelf = truth, folder, shelf
        self.problems: list[str] = []
        self.notes: list[str] = []
        self._instances: dict[tuple[Any, ...], Instance | str] = {}
        self._damage: dict[str, bool] = {}
        self._seen: dict[str, set[str]] = {}

    @cached_property
    def _by_name(self) -> dict[str, list[Record]]:
        cases: dict[str, list[Record]] = {}
        for case in self.truth:
            cases.setdefault(case["instance"], []).append(case)
        return cases

    def runs(self, results: list[Record], default_name: str) -> Iterator[Run]:
        for result in results:
            algorithm = str(result["algorithm"] or default_name)
            seen = self._seen.setdefault(algorithm, set())
            if result["status"] == "error":
                self.problems.append(f"{result.place}: the run failed: {result['message']}")
            elif case := self._case(result):
                seen.add(case.place)
                if run := self._judged(result, case, algorithm):
                    yield run

    def note_missing(self) -> None:
        for algorithm, seen in self._seen.items():
            solved = (case for case in self.truth if case["status"] == "optimal")
            if missing := [case.describe() for case in solved if case.place not in seen]:
                many = f"{len(missing)} cases, such as " if len(missing) > 1 else ""
                self.notes.append(f"missing: {algorithm} has no result for {many}{missing[0]}")

    def _case(self, result: Record) -> Record | None:
        """The one case that agrees with every key that the result has."""
        cases = self._by_name.get(result["instance"], [])
        keys = [
            name
            for name in KEYS[1:]
            if result[name] is not None or (name in ("hops", "capacity") and name in result.values)
        ]
        found = [
            case
            for case in cases
            if all(case.key(name) == result.key(name) for name in keys if name in case.values)
        ]
        if differing := [name for name in KEYS if len({case.key(name) for case in found}) > 1]:
            raise InputError(
                f"{result.place}: {len(found)} cases of the ground truth match; add the column "
                f"{differing[0]!r} to tell them apart"
            )
        if not found:
            hint = "" if cases else suggest(result["instance"], self._by_name)
            prints = {case["fingerprint"] for case in cases}
            if prints and result["fingerprint"] and result["fingerprint"] not in prints:
                hint = " with this fingerprint"
            self.problems.append(
                f"unmatched: {result.place}: the ground truth has no {result.describe()}{hint}"
            )
        return found[0] if found else None

    def _judged(self, result: Record, case: Record, algorithm: str) -> Run | None:
        cost, optimum = self._cost(result, case), case["cost"]
        if case["status"] == "infeasible":
            if cost is not None:
                self.problems.append(
                    f"impossible: {result.place}: a cost of {cost} for {case.describe()}, "
                    "which is infeasible"
                )
            return None
        if not (proven := case["status"] == "optimal"):
            optimum = case["lower_bound"]
        if optimum is None:
            self.notes.append(
                f"not scored: {result.place}: {case.describe()} has no proven optimum, and no bound"
            )
            return None
        if not proven:
            self.notes.append(
                "runs 'against bound' have no proven optimum, so their true gaps may be less"
            )
        if proven and self._is_damaged(case):
            return None
        gap = None if cost is None else gaps.gap(cost, optimum)
        if cost is not None and gaps.same(cost, optimum, gaps.CLAIM_TOLERANCE):
            gap = 0.0
        if gap is not None and gap < 0:
            self.problems.append(
                f"below the {'optimum' if proven else 'bound'}: {result.place}: {cost} < {optimum} "
                f"for {case.describe()}; counted as not feasible"
            )
            cost = gap = None
        return Run(
            algorithm=algorithm,
            instance=case["instance"],
            size=case["nodes"],
            hops=case["hops"],
            cost_function=case["cost_function"] or "",
            breakpoint=case["breakpoint"],
            optimum=optimum,
            cost=cost,
            gap=gap,
            capacity=case["capacity"],
            seconds=result["seconds"],
            seed=result["seed"],
            proven=proven,
        )

    def _is_damaged(self, case: Record) -> bool:
        """A spreadsheet may have rounded the optimum. With the instance, its tree tells."""
        if case.place not in self._damage:
            fault = None
            if "shown_cost" in case.values and isinstance(
                instance := self._instance(case), Instance
            ):
                fault = damage(instance, case["hops"], case["cost"], case["tree"])
            elif "shown_cost" in case.values:
                self.notes.append(f"optima not checked against their trees: {instance}")
                fault = "a spreadsheet has rounded it" if "E" in str(case["shown_cost"]) else None
            self._damage[case.place] = bool(fault)
            if fault:
                self.problems.append(
                    f"damaged: {case.place}: the cost {case['cost']} is no ground truth, since "
                    f"{fault}; run the batch again to mend it"
                )
        return self._damage[case.place]

    def _cost(self, result: Record, case: Record) -> int | float | None:
        """A tree is priced afresh. A cost without one is taken on trust."""
        claimed: int | float | None = result["cost"]
        if "cost" not in result.values and "tree" not in result.values:
            raise InputError(f"{result.place}: expected a column 'cost' or 'tree'")
        if result["tree"] is None:
            return claimed
        instance = self._instance(case)
        if isinstance(instance, str):
            if claimed is None:
                raise InputError(f"{result.place}: cannot price the tree: {instance}")
            self.notes.append(f"trees not checked: {instance}")
            return claimed
        try:
            if isinstance(result["tree"], str):
                raise InputError(f"expected a tree, found {quote(result['tree'])}")
            report = verify(
                instance, result["tree"], case["hops"], claimed_cost=claimed, solve=False
            )
        except InputError as error:
            raise InputError(f"{result.place}: {error}") from None
        if not report.valid:
            self.problems.append(f"invalid tree: {result.place}: {'; '.join(report.violations)}")
        return report.cost if report.valid else None

    def _instance(self, case: Record) -> Instance | str:
        """The case's instance, read again as the batch read it; or why that cannot be done."""
        key = (case["file"], *(case[name] for name in KEYS if name != "hops"))
        if key not in self._instances:
            found = self._read(case)
            self._instances[key] = (
                self.shelf.find(case) if self.shelf and isinstance(found, str) else found
            )
        return self._instances[key]

    def _read(self, case: Record) -> Instance | str:
        if not case["file"]:
            return "the ground truth names no files; see --instances"
        path = self.folder / case["file"]
        try:
            options = json.loads(case["options"] or "{}")
            options |= {key: self.folder / options[key] for key in FILE_OPTIONS if key in options}
            for cost in (case["cost_function"], None):  # the file's own may be a number
                with quietly():  # the batch gave the notices
                    instance = read(path, cost=cost, breakpoint=case["breakpoint"], **options)
                if fingerprint(instance) == case["fingerprint"]:
                    return instance.replace(hops=None)
        except (HopdpError, ValueError, TypeError) as error:
            return str(error)
        return f"{path} has changed since the ground truth was made"
