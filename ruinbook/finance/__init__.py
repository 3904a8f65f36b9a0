"""Dynamic financial analysis, and average options on a lattice."""

from ruinbook.finance._behaviour import Market, Strategy
from ruinbook.finance._catastrophe_book import CatastropheBook
from ruinbook.finance._economy import Economy
from ruinbook.finance._invented import invented_reinsurer
from ruinbook.finance._reinsurer import Reinsurer

__all__ = ["CatastropheBook", "Economy", "Market", "Reinsurer", "Strategy", "invented_reinsurer"]
