"""A company's accounts in every trial, and the measures of risk and return read from them."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from ruinbook import _checks
from ruinbook._results import Result
from ruinbook._types import FloatArray
from ruinbook.finance import _tables as tables


@dataclass(frozen=True, repr=False, eq=False)
class Projection(Result):
    """Arrays by trial and year; see `Reinsurer.simulate`. Balances have a last, closing column."""

    price: FloatArray
    market_share: FloatArray
    premium: FloatArray
    losses: FloatArray
    underwriting: FloatArray
    expenses: FloatArray
    investment: FloatArray
    interest: FloatArray
    profit: FloatArray
    dividends: FloatArray
    borrowing: FloatArray
    shortfall: FloatArray
    deficit: FloatArray
    equity: FloatArray
    debt: FloatArray

    def _shown(self) -> dict[str, float]:
        return self.summary().to_dict()

    def expected(self) -> pd.DataFrame:
        """The mean of each line by year. Equity and debt are those at the start of the year."""
        years = self.profit.shape[1]
        means = {f.name: getattr(self, f.name)[:, :years].mean(axis=0) for f in fields(self)}
        return pd.DataFrame(means, index=pd.RangeIndex(1, years + 1, name="year")).T

    def returns(self) -> FloatArray:
        """Each trial's internal rate of return, from its dividends and final equity."""
        flows = self.dividends.T / self.equity[:, 0]
        flows[-1] += self.equity[:, -1] / self.equity[:, 0]
        paid = flows.any(axis=0)
        flows, times = flows[:, paid], np.arange(1.0, len(flows) + 1)
        # The log of present value is convex in the force of interest, so Newton's method is safe.
        force = np.zeros(flows.shape[1])
        for _ in range(100):
            discounted = flows * np.exp(-times[:, None] * force)
            value = discounted.sum(axis=0)
            step = np.log(value) * value / (times @ discounted)
            force += step
            if np.all(np.abs(step) < 1e-9):
                break
        rates = np.full(paid.size, -1.0)
        rates[paid] = np.expm1(force)
        return rates

    def summary(self, *, decline: float = 0.2, within: int | None = None) -> pd.Series:
        """Return and risk over the first `within` years (all, by default; returns always all).

        A decline is a fall of that share or more of the opening equity, at any year's end, with
        dividends added back.
        """
        years = self.profit.shape[1]
        span = years if within is None else _checks.count("within", within, most=years)
        allowed = tables.number("decline", decline, tables.SHARE) * self.equity[:, 0]
        lowest = np.cumsum(self.profit[:, :span], axis=1).min(axis=1)
        returns, losses = self.returns(), self.losses[:, :span].sum()
        return pd.Series(
            {
                "expected_return": returns.mean(),
                "return_deviation": returns.std(),
                "ruin_probability": self.shortfall[:, :span].any(axis=1).mean(),
                "decline_probability": np.mean(lowest <= -allowed),
                "deficit_ratio": self.deficit[:, :span].sum() / losses if losses else 0.0,
            }
        )
