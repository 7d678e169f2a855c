"""Singular, half-line and non-linear-phase integrals in 1-D, beside the fastest routine of GSL that is right."""

import sys
from pathlib import Path
from typing import Any

from harness import Row, check, run_json

CASES = {
    "root-weight": "1/√y as the weight",
    "root": "1/√y in the integrand",
    "log-weight": "log y as the weight",
    "log": "log y in the integrand",
    "fast-decay": "exp(-y)/(1 + y) on a half line",
    "slow-decay": "1/(1 + y) on a half line",
}
TOLERANCE = 1e-10
PHASE_TOLERANCE = 1e-8


def measure(driver: Path, case: str, first: float, count: int, tolerance: float, *rest: str | float) -> Any:
    report = run_json([driver, case, first, count, tolerance, *rest])
    check(f"{case} from k = {first:g}", 1 + report["error"], 1, tolerance)
    return report


def beside_gsl(work: str, report: Any, target: float) -> Row:
    if "peer" not in report:
        raise RuntimeError(f"no routine of GSL met the tolerance on {work}")
    return Row(work, f"GSL {report['peer']}", report["ours"], report["theirs"], "s", target)


def run(build: Path, quick: bool) -> list[Row]:
    driver = build / "bench" / "singular_gsl"
    if not driver.exists():
        print("GSL is not installed; the singular integrals have no peer", file=sys.stderr)
        return []
    seconds = 0.1 if quick else 1
    rows = []
    for case, title in CASES.items():
        rows.append(beside_gsl(f"{title}, k = 100", measure(driver, case, 100, 1, TOLERANCE, seconds), 0.2))
        rows.append(beside_gsl(f"{title}, 100 wavenumbers", measure(driver, case, 10, 100, TOLERANCE, seconds), 1))
    times = [measure(driver, "phase", 10.0**n, 1, PHASE_TOLERANCE, seconds / 4, "alone")["ours"] for n in range(2, 9)]
    rows.append(Row("Phase y², the slowest of k = 1e2 to 1e8", "The fastest", max(times), min(times), "s", 0.2))
    rows.append(beside_gsl("Phase y², k = 1e6", measure(driver, "phase", 1e6, 1, PHASE_TOLERANCE, 2 * seconds), 1000))
    return rows
