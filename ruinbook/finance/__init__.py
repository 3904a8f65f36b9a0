"""Dynamic financial analysis, and average options on a lattice."""

from ruinbook.finance._catastrophe_book import CatastropheBook

__all__ = ["CatastropheBook"]
