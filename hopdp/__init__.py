"""hopdp: exact hop-constrained minimum-cost flow spanning trees.

The names here, `hopdp.testing` and `hopdp.plots` are the public interface. Each is imported when
it is first used, which keeps the command line quick to start.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

_PUBLIC = {
    "api": ("frontier", "solve"),
    "baselines.heuristics": ("heuristic",),
    "baselines.mip": ("export", "lp_bound"),
    "errors": ("HopdpError", "InputError", "InternalError", "TooLargeError"),
    "formats.reading": ("read",),
    "formats.writing": ("write",),
    "instance": ("Arc", "Instance", "Node"),
    "oracle.batch": ("BatchResult", "batch"),
    "oracle.generation": ("generate",),
    "oracle.scoring": ("Score", "score"),
    "oracle.verification": ("Report", "verify"),
    "solution": ("Progress", "Solution", "TreeArc"),
    "solver.estimate": ("Info", "info"),
}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = sorted(_HOMES)

if TYPE_CHECKING:
    from hopdp import plots as plots, testing as testing
    from hopdp.api import frontier as frontier, solve as solve
    from hopdp.baselines.heuristics import heuristic as heuristic
    from hopdp.baselines.mip import export as export, lp_bound as lp_bound
    from hopdp.errors import (
        HopdpError as HopdpError,
        InputError as InputError,
        InternalError as InternalError,
        TooLargeError as TooLargeError,
    )
    from hopdp.formats.reading import read as read
    from hopdp.formats.writing import write as write
    from hopdp.instance import Arc as Arc, Instance as Instance, Node as Node
    from hopdp.oracle.batch import BatchResult as BatchResult, batch as batch
    from hopdp.oracle.generation import generate as generate
    from hopdp.oracle.scoring import Score as Score, score as score
    from hopdp.oracle.verification import Report as Report, verify as verify
    from hopdp.solution import Progress as Progress, Solution as Solution, TreeArc as TreeArc
    from hopdp.solver.estimate import Info as Info, info as info
else:

    def __getattr__(name: str) -> Any:
        if name in ("testing", "plots"):
            return importlib.import_module(f"hopdp.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'hopdp' has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(f"hopdp.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__", "plots", "testing"]
