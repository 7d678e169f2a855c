"""Takes each safeguard of the adaptive sparse rule out in turn, and runs a part of the reliability study without it."""

import argparse
import re
import subprocess
import sys
from pathlib import Path

from harness import run_json
from reliability import HEADER, run_family, summary

TUNING = Path(__file__).parent.parent / "src" / "quadrature" / "sparse" / "tuning.c"
FAMILIES = ("oscillatory", "polynomials", "corner term", "unlike", "Helmholtz", "oblique")

# The values of the constants that switch each off.
SAFEGUARDS = {
    "nothing": {},
    "corner probes": {"corner_probes": "0"},
    "corner base point": {"base_points": "1"},
    "face probes": {"face_probes": "0"},
    "differences": {"difference_margin": "1e300"},
    "balanced probes": {"low_frequency": "0"},
    "weight of the corners": {"most_corner_weight": "1"},
    "caution": {"caution": "1"},
    "not waiting for unlike parents": {"ratio_margin": "1e300"},
    "not waiting on unresolved axes": {"unresolved_level": "99"},
    "screening": {"screening": "false"},
    "undamped axes": {"undamped_axes": "false"},
    "margin for slow decay": {"slow_margin": "2"},
    "credit for cancellation": {"cancellation": "false"},
    "credit for analytic integrands": {"analytic_cancellation": "1"},
    "prediction from the parents": {"predicted_share": "0"},
    "bound from the residuals": {"residual_bound": "1e300"},
    "bound from the tests' ratios": {"ratio_bound": "1e300"},
}


def build_driver(build: Path, changes: dict[str, str]) -> Path:
    source = TUNING.read_text("utf-8")
    for name, value in changes.items():
        source, count = re.subn(rf"\.{name} = [^,]*,", f".{name} = {value},", source)
        if count != 1:
            raise ValueError(f"{TUNING} has no constant {name}")
    (build / "bench" / "tuning.c").write_text(source, "utf-8")
    subprocess.run(["cmake", "--build", build, "--target", "bench_ablation"], check=True, stdout=subprocess.DEVNULL)
    return build / "bench" / "ablation"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("safeguards", nargs="*", default=list(SAFEGUARDS), help="default: all")
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--seed", type=int, default=1002)
    parser.add_argument("--share", type=float, default=0.15, help="of each family's cases")
    parser.add_argument("--budget", type=int, default=10_000, help="samples for one case")
    parser.add_argument("--jobs", type=int, default=1)
    parser.set_defaults(rule="sparse")
    options = parser.parse_args()

    print(HEADER.replace("Family", "Without"))
    for name in options.safeguards:
        options.driver = build_driver(options.build, SAFEGUARDS[name])
        cases = [
            case
            for number, family in enumerate(run_json([options.driver]))
            if any(word in family["name"] for word in FAMILIES)
            for case in run_family(options, number, round(options.share * family["cases"]))
        ]
        print(summary(name, cases), flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
