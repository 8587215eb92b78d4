"""`batch`: ground truth for many cases, in one table that can be resumed."""

from hopdp.oracle.batch.run import BatchResult, batch

__all__ = ["BatchResult", "batch"]
