"""Reinsurance treaties and optimal retentions."""

from ruinbook.reinsurance._treaties import Deductible, ExcessOfLoss, QuotaShare

__all__ = ["Deductible", "ExcessOfLoss", "QuotaShare"]
