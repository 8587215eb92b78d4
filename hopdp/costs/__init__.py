"""Arc costs: the formula language, its named families, and Python callables."""

from collections.abc import Callable
from typing import Any

from hopdp.costs.formula import FAMILIES, Formula, parse
from hopdp.numeric import Number

CostCallable = Callable[[Any, Any, Any], Any]
Cost = str | Number | CostCallable

__all__ = ["FAMILIES", "Cost", "CostCallable", "Formula", "parse"]
