"""The `hopdp` command."""

from hopdp.cli.app import main

__all__ = ["main"]
