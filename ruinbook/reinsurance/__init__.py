"""Reinsurance treaties and optimal retentions."""

from ruinbook.reinsurance._adaptive_pivot import AdaptivePivotTreaty, TermPremium
from ruinbook.reinsurance._exponential_principle import exponential_premium
from ruinbook.reinsurance._line import Line
from ruinbook.reinsurance._pivot_account import PivotAccount
from ruinbook.reinsurance._portfolio import Portfolio
from ruinbook.reinsurance._programme import Programme
from ruinbook.reinsurance._safest import SafestRetention, safest_retention
from ruinbook.reinsurance._treaties import Deductible, ExcessOfLoss, QuotaShare, Treaty

__all__ = [
    "AdaptivePivotTreaty",
    "Deductible",
    "ExcessOfLoss",
    "Line",
    "PivotAccount",
    "Portfolio",
    "Programme",
    "QuotaShare",
    "SafestRetention",
    "TermPremium",
    "Treaty",
    "exponential_premium",
    "safest_retention",
]
