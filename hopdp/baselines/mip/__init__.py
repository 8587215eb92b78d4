"""Four MIP models, solved or exported through HiGHS."""

from hopdp.baselines.mip.jobs import export, lp_bound, outcomes

__all__ = ["export", "lp_bound", "outcomes"]
