"""Ruin for Lomax(2) claims as a compound geometric sum, by gemact's tilted FFT."""

import json
import logging
from types import SimpleNamespace

import numpy as np
from gemact import Frequency
from gemact.calculators import LossModelCalculator
from timing import best_time

POINTS, STEP = 2**17, 1 / 128
logging.disable()


def ruin():
    # gemact's fastest route: its calculator directly, on ladder heights rounded by formula.
    edges = STEP * (np.arange(POINTS) + 0.5)
    severity = {"fj": -np.diff(1 / (1 + edges), prepend=1)}
    count = SimpleNamespace(model=Frequency(dist="nbinom", par={"n": 1, "p": 0.1 / 1.1}).model)
    cdf = LossModelCalculator.fast_fourier_transform(severity, count, POINTS, STEP, True, 0)["cdf"]
    at = (np.array([10, 100, 1000]) / STEP).astype(int)
    return 1 - (cdf[at] + cdf[at - 1]) / 2


print(json.dumps({"values": ruin().tolist(), "seconds": best_time(ruin)}))
