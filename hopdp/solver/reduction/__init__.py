"""What `auto` does before any search: it drops, joins and separates parts of the graph.

Each step makes a smaller instance, whose tree is then put back in the user's own nodes and arcs.
"""

from hopdp.solver.reduction.steps import solve_reduced

__all__ = ["solve_reduced"]
