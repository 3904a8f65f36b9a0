"""Speed and memory of the bootstrap intervals.

Give a claims file as the argument to time it in place of the invented heavy-tailed sample.
"""

import sys
import tempfile
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
from timing import best_time, report, run_peer

import ruinbook as rb
from ruinbook.data import load_portnoy


def adjustment_coefficient():
    pairs, premium, resamples = load_portnoy("uniform"), 1.85, 1000

    def ours(method):
        return rb.estimate_adjustment_coefficient(
            pairs["claim"],
            pairs["wait"],
            premium=premium,
            method=method,
            resamples=resamples,
            rng=1,
        )

    seconds = best_time(lambda: ours("augmented"), repeats=50)
    report("adjustment coefficient, n = 50, 1,000 resamples", f"{1e3 * seconds:.1f} ms")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "pairs.csv"
        pairs.to_csv(path, index=False)
        peer = run_peer("actuar_adjustment.R", path, premium, resamples)
    if peer is None:
        return
    plain, ratio = ours("studentised"), peer["seconds"] / seconds
    report("  root: ours, actuar's", f"{plain.value:.6f}, {peer['root']:.6f}")
    report("  bootstrap s.d.: ours, actuar's", f"{plain.replicates.std():.3f}, {peer['sd']:.3f}")
    report(
        f"  against a loop over adjCoef ({peer['seconds']:.2f} s)",
        f"{ratio:.0f} times as fast",
        target="50 times",
        met=ratio >= 50,
    )


def ruin(name, amounts, *, surplus, loading, limit=None):
    premium = (1 + loading) * amounts.sum()

    def call():
        return rb.estimate_ruin(amounts, surplus, premium=premium, period=1, rng=1)

    seconds = best_time(call, repeats=5)
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    report(
        f"ruin, {name}, 999 resamples",
        f"{1e3 * seconds:.0f} ms, {peak / 1e6:.0f} MB",
        target=limit and f"{limit:g} s",
        met=limit and seconds <= limit,
    )
    return seconds


def main():
    warnings.simplefilter("ignore", rb.ReliabilityWarning)
    rng = np.random.default_rng(1)
    adjustment_coefficient()

    small = rng.exponential(size=100)
    ruin("n = 100, Hipp's Example I", small, surplus=1.25, loading=9, limit=0.05)
    ruin("n = 100, surplus of 50 claims", small, surplus=50, loading=0.2, limit=0.05)
    seconds = ruin("n = 100, surplus of 20 claims", small, surplus=20, loading=0.2, limit=0.05)
    loop = best_time(
        lambda: [
            rb.RiskModel(rng.choice(small, 100), premium=1.2 * small.mean()).ruin_probability(
                20, rtol=1e-3
            )
            for _ in range(999)
        ],
        repeats=1,
    )
    report("  against a loop over RiskModel at rtol=1e-3", f"{loop / seconds:.0f} times as fast")

    given = len(sys.argv) > 1
    heavy = rb.read_claims(sys.argv[1])["amount"] if given else 1 + rng.pareto(1.4, 2167)
    ruin(f"n = {heavy.size:,}, heavy tail", heavy, surplus=250, loading=0.2, limit=3)
    ruin("n = 1,000,000", rng.lognormal(size=1_000_000), surplus=100, loading=0.1)


if __name__ == "__main__":
    main()
