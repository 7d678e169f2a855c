"""A thousand wavenumbers from one set of samples, beside GSL's QAWO."""

import sys
from pathlib import Path

from harness import Row, check, run_json


def run(build: Path, quick: bool) -> list[Row]:
    driver = build / "bench" / "frequencies_gsl"
    if not driver.exists():
        print("GSL is not installed; the list of wavenumbers has no peer", file=sys.stderr)
        return []
    rows = []
    for dim, peer, target in ((1, "GSL QAWO", 5), (2, "GSL QAWO, nested", 10)):
        report = run_json([driver, dim, 0.5 if quick else 3])
        check(f"QAWO in {dim}-D", 1 + report["difference"], 1, 1e-10)
        rows.append(Row(f"1,000 wavenumbers to 1e-10, {dim}-D", peer, report["ours"], report["theirs"], "s", target))
    return rows
