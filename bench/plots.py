"""Draws error against time, and cost against the wavenumber and the dimension."""

import argparse
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt

from exponential import Exponential, has_tasmanian
from harness import MODEL, run_command

LONGEST_SECONDS = 5  # a curve ends with the first run that takes more


def error_against_time(build: Path, axes: Any) -> None:
    for k, colour in ((0, "C0"), (10, "C1"), (100, "C2")):
        case = Exponential(10, 3, k)
        curves = {"fccs": [case.ours(build, tolerance=10.0**-digits, seconds=0.2) for digits in range(2, 12)]}
        if has_tasmanian():
            curves["Tasmanian"] = list(case.refinements("sequence", 10))
        for (name, reports), style in zip(curves.items(), ("o-", "x--"), strict=False):
            errors = [max(case.error(report), 1e-16) for report in reports]
            axes.loglog([r["seconds"] for r in reports], errors, style, color=colour, ms=4, label=f"{name}, k = {k}")
    axes.set(xlabel="seconds", ylabel="true relative error", title="Oscillatory integral, d = 10")


def cost_against_wavenumber(build: Path, axes: Any) -> None:
    for solver in ("auto", "fem"):
        seconds: dict[float, float] = {}
        for k in (10 ** (n / 4) for n in range(-4, 25)):
            words = ["helmholtz", MODEL, "--k", str(k), "--solver", solver, "--tol", "1e-6"]
            seconds[k] = run_command(build, words)["seconds"]
            if seconds[k] > LONGEST_SECONDS:
                break
        axes.loglog(list(seconds), list(seconds.values()), "o-", ms=4, label=f"--solver {solver}")
    axes.set(xlabel="k", ylabel="seconds", title="Model problem, d = 4, --tol 1e-6")


def cost_against_dimension(build: Path, axes: Any) -> None:
    dims = (2, 5, 10, 20, 50, 100, 200, 500, 1000)
    for k in (0, 10, 100):
        reports = [Exponential(dim, 3, k).ours(build, seconds=0) for dim in dims]
        axes.loglog(dims, [report["samples"] for report in reports], "o-", ms=4, label=f"k = {k}")
    axes.set(xlabel="d", ylabel="samples", title="Oscillatory integral, --tol 1e-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--output", type=Path, default=Path("docs/images/performance.png"))
    options = parser.parse_args()
    figure, panels = plt.subplots(1, 3, figsize=(13, 4.6), layout="constrained")
    for draw, axes in zip((error_against_time, cost_against_wavenumber, cost_against_dimension), panels, strict=True):
        draw(options.build, axes)
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small", loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=3, frameon=False)
    figure.savefig(options.output, dpi=90)


if __name__ == "__main__":
    main()
