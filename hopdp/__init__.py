"""hopdp: exact hop-constrained minimum-cost flow spanning trees."""

from hopdp.errors import HopdpError, InputError, InternalError, TooLargeError
from hopdp.formats import read
from hopdp.instance import Arc, Instance, Node
from hopdp.solution import Progress, Solution, TreeArc
from hopdp.solver import frontier, solve

__version__ = "0.1.0"

__all__ = [
    "Arc",
    "HopdpError",
    "InputError",
    "Instance",
    "InternalError",
    "Node",
    "Progress",
    "Solution",
    "TooLargeError",
    "TreeArc",
    "frontier",
    "read",
    "solve",
]
