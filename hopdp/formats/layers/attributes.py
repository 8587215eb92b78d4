"""What the arcs along a street take from its row."""

from collections.abc import Hashable

from hopdp.costs import Cost
from hopdp.costs.formula import VARIABLES
from hopdp.formats.tables.arc_columns import ArcColumns
from hopdp.formats.tables.table import Table
from hopdp.problem import Arc

SHARED_OUT = ("c", "cost")
"""These hold for a whole line, so each arc of it gets its share."""


class Attributes:
    """A layer's own `c` counts only if the user names it."""

    def __init__(self, table: Table, cost: Cost) -> None:
        document = table.grid.document
        ours = {"service", "length", *["c"] * (not document.columns.has("c"))}
        names = [name for name in table.columns if name not in {*ours, *VARIABLES, *table.keys}]
        self.columns = ArcColumns(table, names, table.style(names), cost, rule=True)
        self.columns.read({name: [name] for name in names})
        for name in sorted(ours & table.columns.keys() & self.columns.used):
            document.warn(f"its column {name!r} is not used: on a map, hopdp sets that itself")

    def street(self, row: int, ends: tuple[Hashable, Hashable], metres: float, share: float) -> Arc:
        values, own = self.columns.values(row), {"length": metres, "service": 0}
        values |= {name: round(values[name] * share, 6) for name in SHARED_OUT if name in values}
        return self.columns.arc(
            row, ends, {"c": metres} | values | own, own | self.columns.shown(row)
        )

    def service(self, row: int, ends: tuple[Hashable, Hashable], metres: float) -> Arc:
        """It has the values of its street that the cost needs, but not its capacity or own cost."""
        values = {n: v for n, v in self.columns.values(row).items() if n in self.columns.used}
        values |= {"cost": 0} if "cost" in values else {}
        own = {"length": metres, "service": 1}
        return Arc(*ends, values | {"c": metres} | own, row=own)
