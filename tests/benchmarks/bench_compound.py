"""Total claims for Poisson(100) with lognormal(0, 1), on 2**16 points of step 1/64.

Every timing runs from the two laws to the 99.5% quantile, so it includes the discretisation.
"""

import numpy as np
from scipy import stats
from timing import best_time, report, run_peer

import ruinbook as rb

STEP, POINTS = 1 / 64, 2**16
COUNT, CLAIMS = stats.poisson(100), stats.lognorm(1)


def ours(**options):
    return rb.compound(COUNT, CLAIMS, **options).ppf(0.995)


def bare_numpy():
    claim = np.diff(CLAIMS.cdf((np.arange(POINTS) + 0.5) * STEP), prepend=0)
    total = np.fft.irfft(np.exp(100 * (np.fft.rfft(claim) - 1)))
    return np.searchsorted(np.cumsum(total), 0.995) * STEP


def describe(seconds, quantile):
    return f"{seconds * 1e3:,.1f} ms, quantile {quantile:.5f}"


def against(name, peer, seconds, target):
    if peer is not None:
        ratio = peer["seconds"] / seconds
        measured = f"{describe(peer['seconds'], peer['quantile'])}; ours {ratio:.1f}x as fast"
        report(name, measured, target=f"{target}x", met=ratio >= target)


def main():
    assert rb.compound(COUNT, CLAIMS, step=STEP).probabilities.size == POINTS
    # Alternating the two lets them share whatever else the machine is doing.
    rounds = [(best_time(lambda: ours(step=STEP)), best_time(bare_numpy)) for _ in range(5)]
    fft, bare = np.min(rounds, axis=0)
    report("FFT", describe(fft, ours(step=STEP)))
    measured = f"{describe(bare, bare_numpy())}; ours takes {fft / bare:.2f}x"
    report("  bare NumPy", measured, target="1.5x", met=fft <= 1.5 * bare)
    against("  gemact", run_peer("compound_gemact.py", "fft", STEP, POINTS, 5), fft, 2)
    against("  aggregate", run_peer("compound_aggregate.py", STEP, POINTS), fft, 2)
    report("FFT, grid chosen automatically", describe(best_time(ours), ours()))

    panjer = best_time(lambda: ours(step=STEP, method="panjer"), repeats=3)
    report("Panjer's recursion", describe(panjer, ours(step=STEP, method="panjer")))
    against("  actuar", run_peer("compound_actuar.R", STEP, POINTS), panjer, 10)
    against("  gemact", run_peer("compound_gemact.py", "recursion", STEP, POINTS, 1), panjer, 10)


if __name__ == "__main__":
    main()
