"""Venter's comparison of his three algorithms, beside the true values."""

from pathlib import Path

import cedant

METHODS = ("venter-discrete", "venter-trapezoid", "venter-quadratic", "auto")
CASES = [(1, 100, 1000), (1, 10, 1000), (1, 100, 10_000), (5, 10, 5000), (5, 100, 20_000)]

model = cedant.load(Path(__file__).with_name("model.cede"))
for function in ("below", "excess_ratio"):
    names = "".join(f"{name.removeprefix('venter-'):>11}" for name in (*METHODS[:-1], "true"))
    print(f"\n{function}\nclaims   step   amount{names}")
    for frequency, step, amount in CASES:
        figures = (
            model.with_(frequency=frequency)
            .using(method=method, step=None if method == "auto" else 1000 * step)
            .evaluate(f"{function}({amount}k)")
            for method in METHODS
        )
        print(f"{frequency:6}{step:6}k{amount:8,}k" + "".join(f"{f:11.6f}" for f in figures))
