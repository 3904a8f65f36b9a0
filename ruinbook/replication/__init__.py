"""The ledger that gives each number a source prints a verdict."""

from ruinbook.replication._ledger import Ledger
from ruinbook.replication._records import Record, read_records
from ruinbook.replication._verdicts import Difference, ReplicationError

__all__ = ["Difference", "Ledger", "Record", "ReplicationError", "read_records"]
