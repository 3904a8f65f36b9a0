"""How much longer crude simulation takes than each other method, for the same error."""

from scipy import stats
from timing import best_time, report

import ruinbook as rb
from ruinbook.ruin import simulate_ruin

PROBABILITY, REPLICATIONS = 1e-4, 500_000
CASES = {
    "Pareto": (stats.pareto(2), ["conditional", "order-statistics", "asmussen-kroese"]),
    "gamma": (stats.gamma(2), ["siegmund"]),
}


def cost(model, method):
    """The variance left after one second."""
    surplus, runs = model.required_capital(PROBABILITY), []
    replications = REPLICATIONS // 20 if method == "siegmund" else REPLICATIONS

    def run():
        runs.append(simulate_ruin(model, surplus, method=method, replications=replications, rng=1))

    return best_time(run, repeats=2) * runs[0].standard_error ** 2


def main():
    for name, (claims, methods) in CASES.items():
        model = rb.RiskModel(claims, loading=0.1)
        crude = cost(model, "crude")
        for method in methods:
            gain = crude / cost(model, method)
            report(f"{method}, {name} claims, ruin 1e-4", f"{gain:,.1f} times as fast as crude")


if __name__ == "__main__":
    main()
