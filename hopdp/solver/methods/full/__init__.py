"""The `full` method: the (S, x, h) dynamic program over every state.

f(S, x, h) is the least cost of supplying the set S from node x within h hops, and d(T) is the
demand of the set T:

    branch(T, x, h) = min over z in T of  cost[x,z](d(T)) + f(T - z, z, h - 1)
    f(S, x, h)      = min over T in S with S's highest node of  branch(T, x, h) + f(S - T, x, h)

The back ends supply the two minimisations. The schedule and the recovery of the tree are shared,
and every candidate is one addition of the same two numbers, so all variants give the same tree.
"""

from hopdp.solver.methods.full.method import Full

METHOD = Full
