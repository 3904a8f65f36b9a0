"""Coverage of estimate_ruin's default 90% interval, and how often its warnings are raised.

The interval was designed on other seeds than this one. Arguments: trials a cell, and processes.
"""

import sys
import warnings

import numpy as np
from scipy import stats
from timing import report

import ruinbook as rb
from ruinbook.estimation import coverage_study

SEED = 20_261_222
HIPP = {
    "Example I": rb.RiskModel(stats.expon(scale=0.8), rate=0.125, premium=1),
    "Example II": rb.RiskModel(
        stats.lognorm(0.694**0.5, scale=np.exp(-0.569)), rate=0.0125, premium=1
    ),
    "Example III": rb.RiskModel(stats.pareto(2.054, scale=0.924), rate=0.055, premium=1),
}
LIGHT = {
    "uniform": stats.uniform(0, 2),
    "exponential": stats.expon(),
    "gamma(0.5)": stats.gamma(0.5),
    "gamma(4)": stats.gamma(4),
    "Weibull(1.5)": stats.weibull_min(1.5),
    "inverse Gaussian": stats.invgauss(1),
    "two exponentials": stats.Mixture(
        [scale * stats.make_distribution(stats.expon)() for scale in (0.5, 3.0)], weights=[0.8, 0.2]
    ),
    "three amounts": stats.rv_discrete(values=([1, 2, 5], [0.5, 0.3, 0.2])),
}
HEAVY = {"lognormal(1)": stats.lognorm(1), "Lomax(3)": stats.lomax(3), "Lomax(2)": stats.lomax(2)}


def cells():
    """Name, model, surplus, sample size, what is known, and the target range if there is one."""
    for name, model in HIPP.items():
        target = (0.80, 1) if name == "Example III" else (0.87, 0.94)
        for size in (20, 100):
            yield name, model, 1, size, "rate", target
            yield name, model, 1, size, "nothing", None
            yield name, model, 1, size, "loading", None
            yield name, model, 1, size, "mean", None
    for name, law in LIGHT.items():
        for loading, known in ((1.0, "rate"), (0.25, "nothing")):
            model = rb.RiskModel(law, loading=loading)
            surplus = model.required_capital(0.05)
            yield f"{name}, loading {loading:g}", model, surplus, 30, known, (0.85, 1)
    for name, law in HEAVY.items():
        model = rb.RiskModel(law, loading=0.25)
        yield f"{name}, loading 0.25", model, model.required_capital(0.05), 500, "nothing", None


def heavy_tail_warnings(law, size, rng, samples=200):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for claims in rb.claim_law(law).rvs((samples, size), rng=rng):
            rb.estimate_ruin(claims, 0, loading=1, method="normal")
    return sum("heavy tail" in str(item.message) for item in caught) / samples


def main(trials=2000, workers=1):
    rng = np.random.default_rng(SEED)
    for name, model, surplus, size, known, target in cells():
        study = coverage_study(
            model, surplus, size, known=known, trials=trials, rng=rng, workers=workers
        )
        report(
            f"{name}, n = {size}, {known} known",
            f"{study.coverage:.1%} ± {study.standard_error:.1%}, too low {study.too_low:.1%}",
            target=target and f"{target[0]:.0%} to {target[1]:.0%}",
            met=target and target[0] <= study.coverage <= target[1],
        )
    for name, law in {"exponential": stats.expon(), **HEAVY}.items():
        shares = (heavy_tail_warnings(law, size, rng) for size in (30, 100, 2000))
        report(
            f"heavy-tail warnings, {name}, n = 30, 100, 2000",
            ", ".join(map("{:.0%}".format, shares)),
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
