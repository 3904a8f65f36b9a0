"""Readers of claims files, and the data sets that ship with the package."""

from ruinbook.data._motor_claim_counts import motor_claim_counts
from ruinbook.data._read_claims import read_claims

__all__ = ["motor_claim_counts", "read_claims"]
