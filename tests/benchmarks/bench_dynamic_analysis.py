"""The invented reinsurer at Lowe and Stanard's sizes, beside a plain pandas join."""

import tracemalloc

import numpy as np
import pandas as pd
from timing import best_time, report

from ruinbook.finance import invented_reinsurer

COMPANY = invented_reinsurer()
SCENARIOS = 40_000


def portfolio_run():
    return COMPANY.book.simulate(SCENARIOS, rng=1)


def eighteen_strategies():
    plans = COMPANY.strategy.variants(
        response=[0, 1, 2],
        debt_ratio=[0.2, 0.4],
        leverage=COMPANY.strategy.leverage * np.array([0.85, 1, 1.15]),
    )
    return COMPANY.simulate(20_000, years=5, rng=1).compare(plans)


def joined_losses(occurrences):
    """Losses alone, from years already drawn: join each region's events to its contracts."""
    book = COMPANY.book
    rate = book.contracts["currency"].map(book.exchange_rates)
    terms = book.contracts.assign(
        retention=rate * book.contracts["retention"], limit=rate * book.contracts["limit"]
    )
    terms["cap"] = terms["share"] * terms["limit"] * (1 + terms["reinstatements"])
    total = pd.Series(0.0, index=range(SCENARIOS))
    for region, events in occurrences.groupby("region"):
        own = terms[terms["region"] == region].select_dtypes("number").reset_index(drop=True)
        pairs = events[["scenario", "industry_loss"]].merge(own.reset_index(), how="cross")
        excess = pairs["cedant_share"] * pairs["industry_loss"] - pairs["retention"]
        pairs["paid"] = pairs["share"] * np.clip(excess.to_numpy(), 0, pairs["limit"].to_numpy())
        yearly = pairs.groupby(["scenario", "index"])["paid"].sum().unstack()
        total = total.add(np.minimum(yearly, own["cap"].to_numpy()).sum(axis=1), fill_value=0)
    return total


def peak_megabytes(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main():
    for what, call, limit in [
        (f"{SCENARIOS:,} scenarios over {len(COMPANY.book.contracts)} contracts", portfolio_run, 2),
        ("18 strategies, drawing 20,000 five-year trials", eighteen_strategies, 10),
    ]:
        seconds, peak = best_time(call, repeats=3), peak_megabytes(call)
        report(what, f"{seconds:.2f} s", target=f"{limit} s", met=seconds <= limit)
        report("  peak memory allocated", f"{peak:.0f} MB", target="1 GB", met=peak < 1000)

    years = portfolio_run()
    seconds = best_time(lambda: years.marginal("Florida A1"), repeats=3)
    report("marginal effect of one contract", f"{seconds:.2f} s")
    occurrences = years.occurrences()
    np.testing.assert_allclose(years.losses, joined_losses(occurrences), atol=1e-7)
    peer = best_time(lambda: joined_losses(occurrences), repeats=3)
    ratio = peer / best_time(portfolio_run, repeats=3)
    report("pandas join (losses only) over our whole run", f"{ratio:.1f} times")


if __name__ == "__main__":
    main()
