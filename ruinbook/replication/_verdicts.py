"""The rules that give one printed number its verdict."""

import math
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal

from ruinbook import _checks
from ruinbook.replication._printed import decimal, last_digit

# One limit for the whole book, so that no chapter can widen it.
STANDARD_ERRORS = 3


class ReplicationError(AssertionError):
    """A recomputed number does not bear out what the chapter declares."""


@dataclass(frozen=True)
class Difference:
    """A declaration that a printed number is not reproduced.

    Parameters
    ----------
    ours : str
        Our value, written out. The recomputed value must stay within one unit of its last digit.
    reason : str
        Why the source differs, in Markdown.
    second_route : float
        The same quantity by an independent method, computed in the chapter.
    route : str
        That method's name.
    standard_error : float, optional
        The standard error of the gap between the two routes, if either is simulated.
    """

    ours: str
    _: KW_ONLY
    reason: str
    second_route: float
    route: str
    standard_error: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.ours, str):
            raise TypeError("ours must be a string such as '0.1286', so that its digits count")
        decimal(self.ours, "ours")
        _checks.real("second_route", self.second_route)
        _checks.non_negative("standard_error", self.standard_error)
        if not (self.reason.strip() and self.route.strip()):
            raise ValueError("a Difference needs both a reason and the name of its second route")


def _agrees(value: float, written: Decimal, slack: float = 0.0) -> bool:
    # The factor absorbs binary rounding of a gap of exactly one unit.
    return abs(value - float(written)) <= last_digit(written) * (1 + 1e-9) + slack


def judge(
    printed: Decimal,
    computed: float,
    *,
    standard_error: float = math.nan,
    interval: tuple[float, float] = (math.nan, math.nan),
    difference: Difference | None = None,
    exact: bool = False,
) -> tuple[str, str]:
    """The verdict and its note. Raises ReplicationError where no verdict holds."""
    if not math.isfinite(computed):
        raise ReplicationError(f"printed {printed:f}, but the recomputed value is {computed}")
    # An exact number is written with enough zeros that one unit of the last is only rounding.
    zeros = Decimal("0E-9") if exact else Decimal("0E+99")
    printed += zeros
    agreement = _agreement(printed, computed, standard_error, interval)
    if difference is None:
        if agreement is None:
            raise ReplicationError(
                f"printed {printed:f}, recomputed {computed:.10g}, and no difference is declared"
            )
        return agreement
    if agreement is not None:
        raise ReplicationError(f"the declared difference is stale: the number is {agreement[0]}")
    _confirm(printed, computed, Decimal(difference.ours) + zeros, difference)
    return "differs", f"{difference.reason} Confirmed by {difference.route}."


def _agreement(
    printed: Decimal, computed: float, standard_error: float, interval: tuple[float, float]
) -> tuple[str, str] | None:
    if _agrees(computed, printed):
        return "reproduced", ""
    gap = abs(computed - float(printed))
    rounding = last_digit(printed) / 2
    if gap <= STANDARD_ERRORS * standard_error + rounding < math.inf:
        return "consistent", (
            f"Simulated in the source, and {gap / standard_error:.1f} standard errors from our "
            f"value (one is {standard_error:.2g}; the limit is {STANDARD_ERRORS}, plus rounding)."
        )
    low, high = interval
    if low - rounding <= float(printed) <= high + rounding:
        return "consistent", (
            f"Simulated in the source, and inside {low:.3g} to {high:.3g}, the central 99.73% of "
            f"such simulations (the match of {STANDARD_ERRORS} standard errors)."
        )
    return None


def _confirm(printed: Decimal, computed: float, ours: Decimal, difference: Difference) -> None:
    if not _agrees(computed, ours):
        raise ReplicationError(
            f"the declared difference is stale: declared {ours:f}, recomputed {computed:.10g}"
        )
    if _agrees(float(printed), ours):
        raise ReplicationError(f"declared {ours:f} needs more digits to be told from {printed:f}")
    if not _agrees(difference.second_route, ours, STANDARD_ERRORS * difference.standard_error):
        raise ReplicationError(
            f"declared {ours:f}, but {difference.route} gives {difference.second_route:.10g}"
        )
