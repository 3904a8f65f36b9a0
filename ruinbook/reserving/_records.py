"""A run-off triangle from long records, one amount to a row."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ruinbook import _checks
from ruinbook._types import IntArray
from ruinbook.reserving._triangle import MOST_PERIODS, first_cell


def triangle_from_records(
    records: pd.DataFrame,
    *,
    origin: Hashable,
    amount: Hashable,
    cumulative: bool,
    development: Hashable | None = None,
    calendar: Hashable | None = None,
    valuation: Any = None,
    period: str = "year",
) -> pd.DataFrame:
    """Arrange long records as the cumulative triangle that `chain_ladder` takes.

    Parameters
    ----------
    records : DataFrame
        One amount to a row, in any order.
    origin, amount : column names
        When the claim arose (a whole number such as a year, or a date), and the amount.
    cumulative : bool
        True if each amount is its origin's total to date; a cell with no record is then missing.
        False if each is a payment; payments in one cell are added, and a past cell with no
        record is a true zero.
    development, calendar : column names
        Give one. `development` is the age in whole numbers, such as 0, 1, 2 or 12, 24, 36: its
        least value is the origin period itself, and each step is one origin period. `calendar`
        is when the amount was recorded, written like `origin`.
    valuation : int or date, optional
        The latest calendar period to use; later records are left out. By default, the latest
        one that has a record.
    period : {"year", "quarter", "month"}
        The periods into which dates are grouped.

    Returns
    -------
    DataFrame
        Totals to date, with NaN for the future.

    Examples
    --------
    >>> payments = pd.DataFrame(
    ...     {"accident": [2022, 2022, 2022, 2023], "paid": [2022, 2024, 2024, 2023], "sum": 10}
    ... )
    >>> triangle_from_records(
    ...     payments, origin="accident", calendar="paid", amount="sum", cumulative=False
    ... )
    development     0     1     2
    accident
    2022         10.0  10.0  30.0
    2023         10.0  10.0   NaN
    """
    if not isinstance(records, pd.DataFrame):
        raise TypeError(f"records must be a DataFrame, not {type(records).__name__}")
    if not isinstance(cumulative, bool | np.bool_):
        raise TypeError("cumulative must be True (totals to date) or False (payments)")
    if (development is None) == (calendar is None):
        raise ValueError("name a column as development or as calendar, but not both")
    if records.empty:
        raise ValueError("records has no rows")
    code = _checks.choice("period", period, ("year", "quarter", "month"))[0].upper()
    amounts = _checks.floats("amount", _column(records, "amount", amount), missing=cumulative)
    _checks.refuse("amount", amounts, np.isinf(amounts), "infinite", "correct such records")

    origins, dated = _periods("origin", _column(records, "origin", origin), code)
    if calendar is None:
        ages = _whole("development", _column(records, "development", development))
        youngest, step = ages.min(), _step(ages)
        lags = (ages - youngest) // step
    else:
        youngest, step = 0, 1
        lags = _like_origin("calendar", _column(records, "calendar", calendar), code, dated)
        lags = lags - origins
        if (lags < 0).any():
            raise ValueError(
                f"calendar is before origin in row {records.index[lags < 0][0]}; correct it"
            )

    if valuation is None:
        now = (origins + lags).max()
    else:
        now = _like_origin("valuation", pd.Series([valuation]), code, dated)[0]
        kept = origins + lags <= now
        if not kept.any():
            raise ValueError(f"valuation {valuation} is before every record; choose a later one")
        origins, lags, amounts = origins[kept], lags[kept], amounts[kept]

    first = origins.min()
    shape = int(origins.max() - first + 1), int(lags.max() + 1)
    _checks.count("the number of periods that the records span", max(shape), most=MOST_PERIODS)
    cells = (origins - first) * shape[1] + lags
    counts = np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)
    sums = np.bincount(cells, amounts, minlength=counts.size).reshape(shape)
    rows = first + np.arange(shape[0])
    table = pd.DataFrame(
        sums,
        index=pd.PeriodIndex.from_ordinals(rows, freq=code) if dated else rows,
        columns=youngest + step * np.arange(shape[1]),
    ).rename_axis(index=origin, columns="development" if development is None else development)

    if cumulative:
        if (counts > 1).any():
            raise ValueError(
                f"records has several totals for {first_cell(table, counts > 1)}; keep one line "
                "of business and one total a period, or pass cumulative=False for payments"
            )
        return table.where(counts == 1).loc[counts.any(axis=1)]
    ahead = rows[:, None] + np.arange(shape[1]) - now
    # One stray record would otherwise fill whole diagonals of the future with zeros.
    if valuation is None and now > rows[-1] and np.mean(counts[ahead == 0] > 0) < 0.5:
        raise ValueError(
            "most origins have no record in the latest calendar period, which lies after the last "
            "origin. Check the dates, and that development runs in the same periods as origin; "
            "if all is right, give that period as valuation"
        )
    return table.cumsum(axis=1).where(ahead <= 0)


def _column(records: pd.DataFrame, role: str, name: Hashable) -> pd.Series:
    if list(records.columns).count(name) != 1:
        raise ValueError(f"{role} must name one of the columns {list(records)}, not {name!r}")
    return records[name]


def _whole(name: str, column: pd.Series) -> IntArray:
    numbers = _checks.floats(name, column)
    broken = ~np.isfinite(numbers) | (numbers != np.floor(numbers))
    _checks.refuse(name, numbers, broken, "fractional", "count in whole periods")
    return numbers.astype(np.intp)


def _step(ages: IntArray) -> int:
    """The step of ages counted in months, such as 12, 24, 36 or 6, 18, 30; else 1."""
    step = int(np.gcd.reduce(ages - ages.min()))
    return step if step in (3, 6, 12) and ages.min() % 3 == 0 else 1


def _periods(name: str, column: pd.Series, code: str) -> tuple[IntArray, bool]:
    """Whole numbers that count periods, and whether they came from dates."""
    if column.isna().any():
        raise ValueError(
            f"{name} is missing in row {column.isna().idxmax()}; fill it in or drop it"
        )
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.end_time
    if column.dtype.kind != "M":
        numbers = pd.to_numeric(column, errors="coerce")
        if numbers.notna().all():
            return _whole(name, numbers), False
        try:
            column = pd.to_datetime(column, format="ISO8601")
        except (TypeError, ValueError):
            raise ValueError(
                f"{name} must hold whole numbers or dates; convert it with pandas.to_datetime"
            ) from None
    return pd.DatetimeIndex(column).tz_localize(None).to_period(code).asi8, True


def _like_origin(name: str, column: pd.Series, code: str, dated: bool) -> IntArray:
    """Periods on the origin's count. Years and dates may be mixed where the period is a year."""
    periods, from_dates = _periods(name, column, code)
    if from_dates == dated:
        return periods
    if code != "Y":
        raise ValueError(f"{name} and origin must both be dates, or both be whole numbers")
    epoch = pd.Period(ordinal=0, freq=code).year
    return periods + (epoch if from_dates else -epoch)
