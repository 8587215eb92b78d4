"""Instances and solutions: plain, validated data, with no files and no solving."""

from hopdp.problem.instance import Instance, limit_in_force, model_of, part_of
from hopdp.problem.parts import Arc, Attributes, Node, value_of
from hopdp.problem.solution import Progress, Solution, Status, TreeArc

__all__ = ["Arc", "Attributes", "Instance", "Node", "Progress", "Solution", "Status", "TreeArc"]
__all__ += ["limit_in_force", "model_of", "part_of", "value_of"]
