"""Distributions of total claims, and bounds on their approximations."""

from ruinbook.aggregate._distances import (
    Distances,
    cap_tail,
    distances,
    drop_tail,
    stop_loss_transform,
)

__all__ = ["Distances", "cap_tail", "distances", "drop_tail", "stop_loss_transform"]
