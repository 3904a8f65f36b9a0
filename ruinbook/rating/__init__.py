"""Experience rating: credibility and bonus-malus systems."""

from ruinbook.rating._buhlmann_straub import Credibility, buhlmann_straub

__all__ = ["Credibility", "buhlmann_straub"]
