"""The translated gamma process and the search on top of it, beside plain SciPy versions."""

import numpy as np
from scipy import integrate, optimize, special, stats
from timing import best_time, report

import ruinbook as rb

PROCESS = rb.TranslatedGammaProcess(mean=500, variance=2840, skewness=0.58, premium=600)
SURPLUS = 35


def gamma_terms(process):
    """The shape, the rate, and the premium less the shift."""
    rate = 2 / (process.skewness * process.variance**0.5)
    shape = 4 / process.skewness**2
    return shape, rate, process.premium - process.mean + shape / rate


def by_quadrature(process, years):
    """Seal's formula by QUADPACK."""
    shape, rate, c = gamma_terms(process)

    def last_climb_at(s):
        left, income = shape * (years - s), rate * c * (years - s)
        survives = special.gammainc(left, income)
        survives -= shape / (rate * c) * special.gammainc(left + 1, income)
        y = rate * (SURPLUS + c * s)
        log_density = (shape * s - 1) * np.log(y) - y - special.gammaln(shape * s)
        return c * rate * np.exp(log_density) * survives

    ends_below = special.gammaincc(shape * years, rate * (SURPLUS + c * years))
    return ends_below + integrate.quad(last_climb_at, 0, years, epsabs=1e-7)[0]


def by_trapezoids(process, years):
    """The recursion on unit steps, as in Dickson and Waters (1997), over every surplus in reach."""
    shape, rate, c = gamma_terms(process)
    x = np.arange(SURPLUS + c * years)
    rise = int(c)
    density = stats.gamma.pdf(c - rise + np.arange(1000), shape, scale=1 / rate)
    first = ruin = special.gammaincc(shape, rate * (x + c))
    for _ in range(years - 1):
        ruin = first + np.convolve(np.append(ruin[0] / 2, ruin[1:]), density)[rise : rise + x.size]
    return ruin[SURPLUS]


def probabilities():
    for monitoring, peer in ("continuous", by_quadrature), ("yearly", by_trapezoids):
        for years in 2, 20:

            def ours(years=years, monitoring=monitoring):
                return PROCESS.ruin_probability(SURPLUS, horizon=years, monitoring=monitoring)

            seconds = best_time(ours)
            ratio = seconds / best_time(lambda peer=peer, years=years: peer(PROCESS, years))
            gap = abs(ours() - peer(PROCESS, years))
            report(
                f"{monitoring} ruin in {years} years",
                f"{1e3 * seconds:.1f} ms, {ratio:.2f} of the time {peer.__name__}, gap {gap:.0e}",
                target="10 ms, 1e-5",
                met=seconds < 0.01 and gap < 1e-5,
            )


def search(count):
    rng = np.random.default_rng(0)
    lines = [rb.Line(stats.lognorm(s), rate=300 / count) for s in rng.uniform(0.5, 1.3, count)]
    portfolio = rb.Portfolio(
        lines,
        premium=1.2 * sum(line.mean for line in lines),
        treaty=rb.ExcessOfLoss,
        reinsurer_loading=rng.uniform(0.3, 0.9, count),
    )
    floor = portfolio.profit_range[1] / 2

    def ours():
        return portfolio.minimum_ruin(SURPLUS, horizon=10, min_profit=floor).ruin_probability

    def log_ruin(retentions):
        return np.log(portfolio.evaluate(retentions).process.ruin_probability(SURPLUS, horizon=10))

    def plain():
        found = optimize.minimize(
            log_ruin,
            portfolio.minimum_variance(min_profit=floor).retentions,
            bounds=[(0.01, 100)] * count,
            constraints={
                "type": "ineq",
                "fun": lambda x: portfolio.evaluate(x).expected_profit - floor,
            },
            tol=1e-9,
        )
        return np.exp(found.fun)

    seconds, least = best_time(ours, repeats=3), []
    ratio = seconds / best_time(lambda: least.append(plain()), repeats=1)
    report(
        f"least ruin over {count} lines",
        f"{1e3 * seconds:.0f} ms, {ratio:.3f} of the time of plain SLSQP, "
        f"{ours() / least[0]:.6f} of its minimum",
    )


if __name__ == "__main__":
    probabilities()
    search(3)
    search(12)
