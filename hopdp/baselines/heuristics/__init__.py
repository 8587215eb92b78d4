"""Four published heuristics. Each is a generator of ever better trees, over shared moves."""

from hopdp.baselines.heuristics.run import heuristic

__all__ = ["heuristic"]
