"""Experience rating: credibility and bonus-malus systems."""

from ruinbook.rating._bonus_malus import BonusMalus
from ruinbook.rating._buhlmann_straub import Credibility, buhlmann_straub
from ruinbook.rating._conjugate import ConjugatePrior
from ruinbook.rating._hierarchical import HierarchicalCredibility, hierarchical_credibility
from ruinbook.rating._kernel_credibility import KernelCredibility, kernel_credibility
from ruinbook.rating._scale import SimulatedScale
from ruinbook.rating._thresholds import BonusHunger

__all__ = [
    "BonusHunger",
    "BonusMalus",
    "ConjugatePrior",
    "Credibility",
    "HierarchicalCredibility",
    "KernelCredibility",
    "SimulatedScale",
    "buhlmann_straub",
    "hierarchical_credibility",
    "kernel_credibility",
]
