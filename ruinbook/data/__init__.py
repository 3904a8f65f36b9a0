"""Readers of claims files, and the data sets that ship with the package."""

from ruinbook.data._read_claims import read_claims

__all__ = ["read_claims"]
