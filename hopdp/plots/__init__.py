"""Pictures, through matplotlib. Each function draws on `ax`, or on a new figure, and returns it."""

from hopdp.plots.canvas import save
from hopdp.plots.dot import to_dot
from hopdp.plots.frontier import plot_frontier
from hopdp.plots.gaps import plot_gaps
from hopdp.plots.tree import plot_tree

__all__ = ["plot_frontier", "plot_gaps", "plot_tree", "save", "to_dot"]
