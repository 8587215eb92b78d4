"""The `pruned` method: the dynamic program over the states that a bound cannot rule out.

The search is in csrc/pruned. This package prepares its costs and reads its results.
"""

from hopdp.solver.methods.pruned.method import Pruned

METHOD = Pruned
