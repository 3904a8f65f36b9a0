"""Experience rating: credibility and bonus-malus systems."""
