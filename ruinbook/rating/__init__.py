"""Experience rating: credibility and bonus-malus systems."""

from ruinbook.rating._buhlmann_straub import buhlmann_straub

__all__ = ["buhlmann_straub"]
