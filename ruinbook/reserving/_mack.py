"""Mack's (1993) variances for the chain ladder."""

import numpy as np

from ruinbook._types import FloatArray
from ruinbook._warnings import ReliabilityWarning, warn


def variance_parameters(
    before: FloatArray, after: FloatArray, factors: FloatArray, rule: str
) -> FloatArray:
    """Sigma squared for each step. Pairs that are not observed hold 0 in both arrays."""
    usable = before != 0
    squares = np.divide(
        (after - factors * before) ** 2, np.abs(before), out=np.zeros_like(before), where=usable
    )
    pairs = usable.sum(axis=0)
    variances = np.where(pairs > 1, squares.sum(axis=0) / np.maximum(pairs - 1, 1), np.nan)
    fitted = np.flatnonzero(variances > 0)
    for step in np.flatnonzero(pairs < 2):
        earlier = variances[max(step - 2, 0) : step]
        earlier = earlier[~np.isnan(earlier)]
        if earlier.size == 0:
            continue
        if earlier[-1] == 0:
            variances[step] = 0
        elif rule == "log-linear" and fitted.size > 1:
            line = np.polyfit(fitted, np.log(variances[fitted]), 1)
            variances[step] = np.exp(np.polyval(line, step))
        elif earlier.size == 2:
            older, newer = earlier
            variances[step] = older if older <= newer else newer * (newer / older)
        else:
            variances[step] = earlier[0]
            warn(
                "the triangle is too small to extrapolate its last variance, so the one before "
                "is repeated; the standard errors are rough",
                ReliabilityWarning,
            )
    return variances


def standard_errors(
    before: FloatArray,
    starts: FloatArray,
    factors: FloatArray,
    variances: FloatArray,
    prices: FloatArray,
) -> tuple[FloatArray, float]:
    """The root mean squared error of each origin's reserve, and of their total.

    `starts` holds the projected amount from which each future step sets out, and 0 for past
    steps. `prices` holds the price level at which the step is paid; where all are 1 this is
    Mack's formula, arranged so that nothing is divided by an amount or by a factor.
    """
    # What one more unit paid in a step adds to the reserve, its later development included.
    effects = np.empty_like(starts)
    later = np.zeros(len(starts))
    for step in reversed(range(factors.size)):
        effects[:, step] = prices[:, step] + later
        later = factors[step] * effects[:, step] - prices[:, step]

    volumes = before.sum(axis=0)
    # The variance of each estimated factor over sigma squared: 1 / volume, if none is negative.
    spreads = np.abs(before).sum(axis=0) / np.where(volumes == 0, np.inf, volumes**2)
    needed = starts != 0
    if np.isnan(variances[needed.any(axis=0)]).any():
        warn(
            "standard errors are NaN: a variance needs two origin periods that have developed "
            "from an amount other than zero. The reserves do not depend on it",
            ReliabilityWarning,
        )
    process = np.where(needed, variances * np.abs(starts) * effects**2, 0).sum(axis=1)
    exposure = starts * effects
    estimation = np.where(needed, variances * spreads * exposure**2, 0).sum(axis=1)
    shared = (variances * spreads * exposure.sum(axis=0) ** 2)[needed.any(axis=0)].sum()
    return np.sqrt(process + estimation), float(np.sqrt(process.sum() + shared))
