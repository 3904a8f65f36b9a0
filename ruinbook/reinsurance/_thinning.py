"""The number of claims left when each is kept with one probability."""

import math
from typing import Any

import numpy as np
from scipy import stats

from ruinbook.distributions._adapter import claim_law
from ruinbook.distributions._discrete_law import DiscreteLaw

_MOST_CLAIMS = 20_000
_NEGLIGIBLE = 1e-17


def thinned(count: Any, probability: float) -> Any:
    """A SciPy law with generating function ``G(1 - probability + probability * z)``."""
    same_family = _within_family(count, probability)
    if same_family is not None:
        return same_family
    try:
        law = claim_law(count)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"count must be a law of claim numbers, such as stats.poisson(10) ({error})"
        ) from None
    if not isinstance(law, DiscreteLaw) or np.any(law.values % 1):
        raise ValueError("count must be a law on the whole numbers, such as stats.poisson(10)")
    most = law.isf(_NEGLIGIBLE)
    if most > _MOST_CLAIMS:
        raise ValueError(
            f"count reaches {most:,.0f} claims, above the limit of {_MOST_CLAIMS:,}; "
            "only Poisson, binomial and negative binomial counts may be larger"
        )
    listed = law.values <= most
    weights = np.bincount(law.values[listed].astype(int), law.probabilities[listed])
    # Horner's rule composes the generating functions, and adds positive terms only.
    kept = weights[-1:].astype(float)
    for weight in weights[-2::-1]:
        kept = np.convolve(kept, [1 - probability, probability])
        kept[0] += weight
    return stats.rv_discrete(values=(np.arange(kept.size), kept / kept.sum()))()


def _within_family(count: Any, probability: float) -> Any:
    """The thinned law for the families that thinning leaves unchanged, else None."""
    family = getattr(getattr(count, "dist", None), "name", None)
    if family not in ("poisson", "binom", "nbinom", "geom"):
        return None
    given = dict(zip([*count.dist.shapes.split(", "), "loc"], count.args, strict=False))
    given |= count.kwds
    mean = count.mean()
    from_zero = given.get("loc", 0) == (-1 if family == "geom" else 0)
    if np.ndim(mean) or not math.isfinite(mean) or not from_zero:
        return None
    if family == "poisson":
        return stats.poisson(mean * probability)
    if family == "binom":
        return stats.binom(given["n"], given["p"] * probability)
    size = given.get("n", 1)
    return stats.nbinom(size, size / (size + mean * probability))
