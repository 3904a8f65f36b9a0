"""Ruin for Lomax(2) claims as a compound geometric sum, by gemact's tilted FFT."""

import json
import logging

import numpy as np
from gemact import Frequency, LossModel, Severity
from gemact.calculators import LossModelCalculator
from timing import best_time

POINTS, STEP = 2**17, 1 / 128
AT = (np.array([10, 100, 1000]) / STEP).astype(int)
logging.disable()


def ladder_count():
    return Frequency(dist="nbinom", par={"n": 1, "p": 0.1 / 1.1})


def loss_model():
    """The route that gemact documents."""
    model = LossModel(
        frequency=ladder_count(),
        severity=Severity(dist="genpareto", par={"c": 1, "scale": 1}),
        aggr_loss_dist_method="fft",
        n_aggr_dist_nodes=POINTS,
        n_sev_discr_nodes=POINTS,
        sev_discr_step=STEP,
        sev_discr_method="massdispersal",
        tilt=True,
    )
    return 1 - (model.cdf(STEP * AT) + model.cdf(STEP * (AT - 1))) / 2


def kernel_alone():
    """Only its FFT routine, on ladder heights that we round for it by a closed form."""
    severity = {"fj": -np.diff(1 / (1 + STEP * (np.arange(POINTS) + 0.5)), prepend=1)}
    transform = LossModelCalculator.fast_fourier_transform
    cdf = transform(severity, ladder_count(), POINTS, STEP, True, 0)["cdf"]
    return 1 - (cdf[AT] + cdf[AT - 1]) / 2


routes = {"LossModel": loss_model, "kernel": kernel_alone}
print(json.dumps({k: {"values": f().tolist(), "seconds": best_time(f)} for k, f in routes.items()}))
