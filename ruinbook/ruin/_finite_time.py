"""Ruin before a horizon, by Seal's formula for claims on a lattice.

A path that ends solvent but was ruined on the way has a last moment at which it climbed through
zero. So ruin is insolvency at the horizon, plus a sum over those moments of the chance of being
at zero times the chance of surviving from zero, which the ballot theorem gives. On a lattice the
sum is finite and exact. Other laws are spread onto ever finer lattices, keeping their mean, and
the results are extrapolated.
"""

import math
from fractions import Fraction

import numpy as np
from scipy import fft

from ruinbook._types import FloatArray
from ruinbook.distributions._claim_law import ClaimLaw
from ruinbook.distributions._discrete_law import DiscreteLaw

MOST_EXPECTED_CLAIMS = 200_000
_MOST_POINTS = 2**21
_PERIODS, _DAMPING = 3, 24.0
# Terms below exp(-30) are dropped; they, aliasing and rounding stay under _EXACT.
_NEGLIGIBLE, _EXACT = 30.0, 1e-9


def finite_time_ruin(
    law: ClaimLaw, claims: float, income: float, surplus: float, atol: float, rtol: float | None
) -> tuple[float, float]:
    """The probability and its absolute error, given the expected claims and premium to the horizon.

    Refinement stops once the error is within both `atol` and `rtol`.
    """
    reach = surplus + income
    paid = float(law._sf(np.zeros(1))[0])
    if math.isinf(surplus) or claims == 0:
        return 0.0, 0.0
    if reach == 0:
        return -math.expm1(-claims * paid), 0.0
    span = _lattice_span(law, reach)
    if span is not None:
        return _seal(law, claims, income, surplus, span), _EXACT

    typical = min(law.mean() / paid, reach)
    # Cells of the coarsest lattice; one far wider than a claim is tried only far out in the tail.
    cells = int(np.clip(2 * reach / typical, 64, max(2**12, 4 * claims * paid)))
    cells = min(cells, _MOST_POINTS // 8)
    steps, values, extrapolated = [], [], []
    while True:
        # With the last level in mid-cell, the lattice's staircase costs only a second-order error.
        steps.append(reach / (cells + 0.5))
        values.append(_seal(law, claims, income, surplus, steps[-1]))
        if len(values) > 1:
            ratio = (steps[-2] / steps[-1]) ** 2
            extrapolated.append(values[-1] + (values[-1] - values[-2]) / (ratio - 1))
        if len(values) > 2:
            # Atoms make the error erratic, so two extrapolations may agree by chance.
            correction = abs(extrapolated[-1] - values[-1])
            error = 2 * abs(extrapolated[-1] - extrapolated[-2]) + correction / 10 + _EXACT
            target = atol if rtol is None else min(atol, rtol * values[-1])
            if error <= max(target, 2 * _EXACT) or 2 * cells > _MOST_POINTS:
                return min(max(extrapolated[-1], 0.0), 1.0), error
        cells *= 2


def _lattice_span(law: ClaimLaw, reach: float) -> float | None:
    """The spacing of a lattice that holds every claim up to `reach`, if one is coarse enough."""
    if not isinstance(law, DiscreteLaw):
        return None
    values = law.values[law.values > 0]
    span, finest = float(values[0]), reach / (_MOST_POINTS // 8)
    values = values[values <= reach + span]
    while span >= finest:
        multiples = values / span
        off = np.abs(multiples - np.rint(multiples)) > 1e-14 * multiples
        if not off.any():
            return span
        parts = (
            Fraction(multiples[np.argmax(off)]).limit_denominator(int(span / finest)).denominator
        )
        if parts == 1:
            break
        span /= parts
    return None


def _seal(law: ClaimLaw, claims: float, income: float, surplus: float, step: float) -> float:
    # The allowance keeps a surplus of exactly three claims of 0.1 from falling short of them.
    start, gain = surplus / step * (1 + 1e-14), income / step * (1 + 1e-14)
    first, last = math.floor(start) + 1, math.floor(start + gain)
    size = 2 * fft.next_fast_len(_PERIODS * (last + 2) // 2 + 1, real=True)
    log_z = -(_DAMPING + 2j * np.pi * np.arange(size // 2 + 1)) / size
    fall = -np.expm1(log_z)
    # P(claim > j steps), once each claim is shared between its two neighbours on the lattice.
    tail = np.diff(law._limited_mean(step * np.arange(last + 2))) / step
    damped = tail * np.exp(log_z[0].real * np.arange(last + 1))
    # The log of the generating function of all the claims to the horizon.
    exponent = -claims * fall * fft.rfft(damped, size)
    weights = np.full(log_z.size, 2 / size)
    weights[[0, -1]] = 1 / size

    solvent = float(weights @ (np.exp(exponent - last * log_z) / fall).real)
    if last < first:
        return min(max(1 - solvent, 0.0), 1.0)
    per_step = exponent / gain
    climbs, spare = last - first + 1, start + gain - last
    at_zero = np.exp((first - start) * per_step - first * log_z)
    # The mean of (premium - claims)+ when the premium is a whole number of steps plus `spare`.
    margin = np.exp(spare * per_step) * ((1 - fall) / fall + spare) / fall
    crossing, mean_margin = _power_sums(
        weights * np.array([at_zero, margin]), per_step - log_z, climbs
    )
    survival = mean_margin / np.maximum(np.arange(climbs) + spare, 1e-300)
    survival[0] = math.exp(-claims * spare / gain * damped[0])
    return min(max(1 - solvent + float(crossing @ survival[::-1]), 0.0), 1.0)


def _power_sums(coefficients: np.ndarray, logs: np.ndarray, count: int) -> FloatArray:
    """``Re sum(coefficients * exp(k * logs))`` for each row, and each k below `count`.

    Most frequencies die out within a few claims, so they are sorted by how long they last. Writing
    k in two digits turns each batch into one matrix product.
    """
    lasts = np.minimum(_NEGLIGIBLE / np.maximum(-logs.real, 1e-300) + 1, count)
    order = np.argsort(-lasts)
    sums = np.zeros((len(coefficients), count))
    done = 0
    while done < order.size:
        needed = math.ceil(lasts[order[done]])
        base = math.isqrt(needed - 1) + 1
        batch = order[done : done + max(64, 2**15 // base)]
        low = _powers(np.exp(logs[batch]), base)
        high = _powers(np.exp(base * logs[batch]), base) * coefficients[:, None, batch]
        # Viewed as pairs of floats, the real part of the product is a real product.
        block = np.ascontiguousarray(high).view(float) @ np.conj(low).view(float).T
        sums[:, :needed] += block.reshape(len(coefficients), -1)[:, :needed]
        done += batch.size
    return sums


def _powers(ratio: np.ndarray, count: int) -> np.ndarray:
    powers = np.ones((count, ratio.size), dtype=complex)
    for k in range(1, count):
        np.multiply(powers[k - 1], ratio, out=powers[k])
    return powers
