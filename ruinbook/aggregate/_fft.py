"""Compound distributions by the fast Fourier transform."""

import math

import numpy as np
from scipy import fft, special

from ruinbook._types import FloatArray
from ruinbook.aggregate._count_law import CountLaw
from ruinbook.aggregate._grid import Grid

_EPS = 2.0**-52
_NEGLIGIBLE = -80.0


def by_fft(count: CountLaw, claim_survival: FloatArray, step: float, mean: float) -> Grid:
    """The total on as many points as `claim_survival` has, placed where its probability is.

    A transform wraps totals beyond its end round to its beginning. Damping point k by
    ``exp(-damping * k / length)`` shrinks them by ``exp(-damping)`` and magnifies rounding errors
    by up to ``exp(damping)``, so the damping is chosen to balance the two.
    """
    size = claim_survival.size
    start = _start(count, claim_survival)
    positive = -math.expm1(count.log_pgf(-claim_survival[0]))
    floor = max(_EPS * positive, 1e-300)
    beyond = min(4 * count.mean * claim_survival[-1], positive)
    for _ in range(3):
        # Where much lies beyond, a transform of twice the length keeps the worst errors out.
        length = size if beyond <= 1e-6 * positive else 2 * size
        damping = max(math.log(beyond / floor + 1) * length / (length + size), 1.0)
        changes = _invert(count, claim_survival, start, length, damping, rare=positive < 0.5)
        survival = (positive >= 0.5) - np.cumsum(changes)
        noise = floor * (4 * math.sqrt(size + start) + 4 * math.exp(damping * size / length))
        beyond = max(float(survival[-1]), 0.0)
        wrap_around = beyond / math.expm1(damping)
        if wrap_around <= 10 * noise:
            break
    changes[0] += positive < 0.5
    if start == 0:
        changes[0] = math.exp(count.log_pgf(-claim_survival[0]))
    np.clip(changes, 0, 1, out=changes)
    if beyond <= noise:
        survival -= survival[-1]
    np.clip(np.minimum.accumulate(survival, out=survival), 0, positive, out=survival)
    return Grid(step, start, changes, survival, mean, noise, wrap_around)


def _invert(
    count: CountLaw, survival: FloatArray, start: int, length: int, damping: float, *, rare: bool
) -> FloatArray:
    """The probabilities from `start` on; if claims are `rare`, less 1 at zero."""
    size, decay = survival.size, damping / length
    weights = np.exp(np.arange(size) * -decay)
    frequencies = np.arange(length // 2 + 1)
    # The claim's transform less one, from its survival function: subtracting would lose digits
    # that a large count then multiplies.
    sine = np.sin(frequencies * (np.pi / length))
    cosine = np.cos(frequencies * (np.pi / length)) if length % 2 else sine[::-1]
    w = np.empty(sine.size, dtype=complex)
    w.real = math.expm1(-decay) - 2 * math.exp(-decay) * sine**2
    w.imag = -2 * math.exp(-decay) * sine * cosine
    w *= fft.rfft(survival * weights, length)
    # Claims beyond the last point are dropped, since they put the total beyond it too.
    dropped = survival[-1] * math.exp(-decay * size)
    w -= dropped if length == size else dropped * (1 - 2 * (frequencies % 2))
    exponent = count.log_pgf(w)
    if start:
        exponent += decay * start + 2j * np.pi / length * (frequencies * (start % length) % length)
    if rare:
        transform = special.expm1(exponent)
    else:
        transform = np.exp(exponent, out=np.zeros_like(w), where=exponent.real > _NEGLIGIBLE)
    return fft.irfft(transform, length, overwrite_x=True)[:size] / weights


def _start(count: CountLaw, survival: FloatArray) -> int:
    """A number of steps below which the total is negligible, by Chernoff's bound."""
    mean, variance, _ = count.cumulants()
    claim = float(survival.sum())
    if mean * claim < survival.size / 2:
        return 0
    survival = survival[: np.count_nonzero(survival > 1e-30 / mean) + 1]
    k = np.arange(survival.size)
    spread = math.sqrt(mean * max((2 * k + 1) @ survival - claim**2, 0) + variance * claim**2)
    best = 0.0
    for rate in 13 / (spread + 1) * 2.0 ** np.arange(-3, 7):
        w = math.expm1(-rate) * float(survival @ np.exp(-rate * k))
        if w > -0.999:
            # Leaving one claim out makes the bound hold beside a dropped claim as well.
            best = max(best, (_NEGLIGIBLE - count.log_pgf(w) + math.log1p(w)) / rate)
    return int(best)
