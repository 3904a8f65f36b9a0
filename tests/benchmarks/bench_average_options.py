"""Average calls at Neave's sizes, and exact values beside a NumPy tree of every path."""

from functools import partial

import numpy as np
from timing import best_time, report

import ruinbook as rb
from ruinbook.finance import average_call_bounds

TERMS = {"spot": 1, "strike": 1, "volatility": 0.4, "rate": 0.1, "maturity": 1.5}
TREE_STEPS = 22


def every_path(steps, exercise):
    """The arithmetic call on a tree that never recombines."""
    dt = TERMS["maturity"] / steps
    up, growth = np.exp(TERMS["volatility"] * np.sqrt(dt)), (1 + TERMS["rate"]) ** dt
    p = (growth - 1 / up) / (up - 1 / up)
    prices = np.full(1, float(TERMS["spot"]))
    sums = [prices]
    for _ in range(steps):
        prices = np.concatenate([prices / up, prices * up])
        sums.append(np.tile(sums[-1], 2) + prices)
    values = np.maximum(sums[-1] / (steps + 1) - TERMS["strike"], 0)
    for step in reversed(range(steps)):
        values = np.array([1 - p, p]) / growth @ values.reshape(2, -1)
        if exercise == "american":
            values = np.maximum(values, sums[step] / (step + 1) - TERMS["strike"])
    return values[0]


def seconds_for(function, **options):
    return best_time(partial(function, **TERMS, **options), repeats=3)


def main():
    for average in ("geometric", "arithmetic"):
        for exercise in ("european", "american"):
            seconds = seconds_for(rb.average_call, steps=100, average=average, exercise=exercise)
            what = f"100 steps, {exercise.title()} {average}"
            report(what, f"{seconds:.2f} s", target="1 s", met=seconds <= 1)
    report("100 steps, guaranteed bounds", f"{seconds_for(average_call_bounds, steps=100):.2f} s")
    report("200 steps, European arithmetic", f"{seconds_for(rb.average_call, steps=200):.2f} s")

    for exercise in ("european", "american"):
        exact = partial(rb.average_call, exercise=exercise, exact=True)
        for steps in (30, 50):
            seconds = seconds_for(exact, steps=steps)
            report(f"{steps} steps, exact {exercise.title()} arithmetic", f"{seconds:.2f} s")
        tree = partial(every_path, TREE_STEPS, exercise)
        np.testing.assert_allclose(exact(**TERMS, steps=TREE_STEPS), tree(), rtol=1e-11)
        ratio = best_time(tree, repeats=3) / seconds_for(exact, steps=TREE_STEPS)
        report(f"  the tree of every path over ours, at {TREE_STEPS} steps", f"{ratio:.0f} times")


if __name__ == "__main__":
    main()
