"""The exact methods, and the choice between them."""

from hopdp.solver.api import frontier, solve

__all__ = ["frontier", "solve"]
