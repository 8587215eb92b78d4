"""hopdp: exact hop-constrained minimum-cost flow spanning trees.

The names here, `hopdp.testing` and `hopdp.plots` are the public interface. Each is imported when
it is first used, which keeps the command line quick to start.
"""

import importlib
from typing import TYPE_CHECKING, Any

from hopdp import support

__version__ = support.VERSION

_PUBLIC = {
    "api": ("frontier", "rank", "solve"),
    "baselines.run": ("heuristic",),
    "solver.methods.mip.export": ("export", "lp_bound"),
    "support.errors": ("HopdpError", "InputError", "InternalError", "Interrupted", "TooLargeError"),
    "formats.reading": ("read",),
    "formats.writing": ("write",),
    "oracle.batch": ("BatchResult", "batch"),
    "oracle.certification": ("certify", "check"),
    "proof.certificate": ("Verdict",),
    "oracle.generation": ("generate",),
    "oracle.scoring": ("Score", "score"),
    "oracle.verification": ("Report", "verify"),
    "problem": ("Arc", "Instance", "Node", "Progress", "Solution", "TreeArc"),
    "solver.estimate": ("Info", "info"),
}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = sorted(_HOMES)

if TYPE_CHECKING:
    from hopdp import plots as plots, testing as testing
    from hopdp.api import frontier as frontier, rank as rank, solve as solve
    from hopdp.baselines.run import heuristic as heuristic
    from hopdp.formats.reading import read as read
    from hopdp.formats.writing import write as write
    from hopdp.oracle.batch import BatchResult as BatchResult, batch as batch
    from hopdp.oracle.certification import certify as certify, check as check
    from hopdp.oracle.generation import generate as generate
    from hopdp.oracle.scoring import Score as Score, score as score
    from hopdp.oracle.verification import Report as Report, verify as verify
    from hopdp.problem import (
        Arc as Arc,
        Instance as Instance,
        Node as Node,
        Progress as Progress,
        Solution as Solution,
        TreeArc as TreeArc,
    )
    from hopdp.proof.certificate import Verdict as Verdict
    from hopdp.solver.estimate import Info as Info, info as info
    from hopdp.solver.methods.mip.export import export as export, lp_bound as lp_bound
    from hopdp.support.errors import (
        HopdpError as HopdpError,
        InputError as InputError,
        InternalError as InternalError,
        Interrupted as Interrupted,
        TooLargeError as TooLargeError,
    )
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
