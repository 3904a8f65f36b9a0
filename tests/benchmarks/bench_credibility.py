"""Bühlmann-Straub against R's actuar, and the kernel predictive mean against SciPy's quad."""

import tempfile
from pathlib import Path

import numpy as np
from scipy import integrate
from timing import best_time, report, run_peer

import ruinbook as rb
from ruinbook.rating import kernel_credibility


def linear(rng):
    weights = rng.integers(1, 100, (50_000, 10))
    ratios = rng.gamma(weights, rng.gamma(5, size=(len(weights), 1)) / weights)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "portfolio.csv"
        np.savetxt(path, np.hstack([ratios, weights]), delimiter=",")
        peer = run_peer("credibility_actuar.R", path)
    if peer is not None:
        ours = best_time(lambda: rb.buhlmann_straub(ratios, weights))
        gap = np.abs(rb.buhlmann_straub(ratios, weights).premiums / peer["premiums"] - 1).max()
        speed = peer["seconds"] / ours
        report("Bühlmann-Straub, 50,000 risks: speed over actuar", f"{speed:.1f}x (gap {gap:.0e})")


def kernel(rng):
    fit = kernel_credibility(rng.lognormal(7, 0.7, (100, 1)) * rng.lognormal(0, 0.5, (100, 5)))
    amounts = np.geomspace(100, 10_000, 30)
    shape = 1 / fit.dispersion

    def by_quad(x):
        def integrand(mean, centre, reach, power):
            height = (1 - ((mean - centre) / reach) ** 2) / reach
            return mean**power * height * (x / mean * np.exp(-x / mean)) ** shape

        mass, moment = (
            sum(
                integrate.quad(
                    integrand, centre - reach, centre + reach, (centre, reach, power), epsabs=0
                )[0]
                for centre, reach in zip(fit.means, 5**0.5 * fit.bandwidths, strict=True)
            )
            for power in (0, 1)
        )
        return moment / mass

    peer = best_time(lambda: [by_quad(x) for x in amounts], repeats=3)
    speed = peer / best_time(lambda: fit.predict(amounts))
    gap = np.abs(fit.predict(amounts) / [by_quad(x) for x in amounts] - 1).max()
    report("Kernel predictive mean, 100 risks: speed over quad", f"{speed:.1f}x (gap {gap:.0e})")


if __name__ == "__main__":
    generator = np.random.default_rng(1)
    linear(generator)
    kernel(generator)
