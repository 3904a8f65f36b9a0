"""gemact on Poisson(100) with lognormal(0, 1). Arguments: method, step, points, repeats."""

import json
import sys

from gemact import Frequency, LossModel, Severity
from timing import best_time

method, step, points, repeats = sys.argv[1], float(sys.argv[2]), int(sys.argv[3]), int(sys.argv[4])
count = Frequency(dist="poisson", par={"mu": 100})
claims = Severity(dist="lognormal", par={"scale": 1, "shape": 1})
quantiles = []


def solve():
    model = LossModel(
        frequency=count,
        severity=claims,
        aggr_loss_dist_method=method,
        sev_discr_method="massdispersal",
        sev_discr_step=step,
        n_sev_discr_nodes=points,
        n_aggr_dist_nodes=points,
    )
    quantiles.append(float(model.ppf(0.995)))


print(json.dumps({"seconds": best_time(solve, repeats=repeats), "quantile": quantiles[-1]}))
