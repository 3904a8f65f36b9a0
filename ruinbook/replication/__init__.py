"""The ledger that gives each number a source prints a verdict."""

from ruinbook.replication._ledger import Ledger

__all__ = ["Ledger"]
