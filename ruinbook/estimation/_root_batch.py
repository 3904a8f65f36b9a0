"""Adjustment coefficients for many weightings of one set of claim amounts."""

import numpy as np

from ruinbook._types import FloatArray

_LARGEST_EXPONENT = 300.0
_MOST_ITERATIONS = 200


def adjustment_roots(amounts: FloatArray, weights: FloatArray) -> FloatArray:
    """For each column, the root other than 0 of ``sum(weights * expm1(r * amounts)) = r``.

    `amounts` is one column, or one for each column of weights. The root is negative with no
    positive loading, -inf for infinite weights, and inf where there are no claims.

    The log of the left side over the right is convex and rising in r. Jensen's inequality gives
    a start above the root, so Newton's method falls to it without overshooting.
    """
    with np.errstate(all="ignore"):
        costs = weights * amounts
        at_zero = costs.sum(axis=0)
        top = np.where(costs > 0, amounts, 0).max(axis=0)
        roots = -2 * np.log(at_zero) * at_zero / (costs * amounts).sum(axis=0)
        roots = np.minimum(roots, _LARGEST_EXPONENT / top)
        # So near zero the start is the root, and Newton's slope would be rounding.
        moving = np.abs(roots * top) > 1e-6
        for _ in range(_MOST_ITERATIONS):
            if not moving.any():
                return np.where(at_zero == 0, np.inf, np.where(at_zero < np.inf, roots, -np.inf))
            growth = growth_factors(amounts, roots)
            total = np.einsum("ib,ib->b", weights, growth)
            slope = (np.einsum("ib,ib->b", costs, growth) + at_zero) / total - 1 / roots
            step = np.where(moving, np.log(total / roots) / slope, 0)
            roots = roots - step
            moving &= np.abs(step) > 1e-7 * np.abs(roots)
    raise ValueError("the adjustment equation did not converge; check the units of the inputs")


def growth_factors(amounts: FloatArray, roots: FloatArray) -> FloatArray:
    """``expm1(roots * amounts)``, held finite at large claims that a resample leaves out."""
    exponents = np.minimum(amounts * roots, _LARGEST_EXPONENT)
    return np.expm1(exponents, out=exponents)
