"""aggregate on Poisson(100) with lognormal(0, 1). Arguments: step, points."""

import json
import sys

from aggregate import Aggregate
from timing import best_time

step, points = float(sys.argv[1]), int(sys.argv[2])
quantiles = []


def solve():
    model = Aggregate(
        "total", exp_en=100, sev_name="lognorm", sev_a=1, sev_scale=1, freq_name="poisson"
    )
    model.update(log2=points.bit_length() - 1, bs=step, padding=0)
    quantiles.append(float(model.q(0.995)))


print(json.dumps({"seconds": best_time(solve, repeats=5), "quantile": quantiles[-1]}))
