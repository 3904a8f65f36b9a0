"""An adaptive pivot treaty on many scenarios, beside a plain loop over them."""

import math

import numpy as np
from scipy import stats
from timing import best_time, report

from ruinbook.reinsurance import AdaptivePivotTreaty

LAW = stats.norm(0.8, 0.05)


def final_balance(ratios):
    pivot, balance = 0.8, 0.0
    for ratio in ratios:
        gap = ratio - pivot
        balance = 1.03 * balance + 0.5 * gap
        pivot += math.erf(abs(gap) / 0.05 / math.sqrt(2)) * gap
    return balance


def main():
    treaty = AdaptivePivotTreaty(
        LAW, smoothing=0.5, risk_aversion=8, carry_forward=1, interest=0.03
    )
    ratios = LAW.rvs((20_000, 30), random_state=1)
    rows = ratios.tolist()
    looped = [final_balance(row) for row in rows]
    np.testing.assert_allclose(treaty.run(ratios).balance[:, -1], looped, atol=1e-12)
    ours = best_time(lambda: treaty.run(ratios), repeats=5)
    plain = best_time(lambda: [final_balance(row) for row in rows], repeats=3)
    report(
        "20,000 full 30-year accounts, against a loop for the balance",
        f"{1e3 * ours:.0f} ms, {plain / ours:.1f} times as fast",
    )


if __name__ == "__main__":
    main()
