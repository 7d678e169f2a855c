"""Independent values: of the published method, and of integrals that fool adaptive rules."""

import cmath
import json
import math
from pathlib import Path

import pytest

pytestmark = pytest.mark.unsanitized


def cases(*names):
    listed = [case for name in names for case in json.loads((Path(__file__).parent / "reference" / name).read_text())]
    return pytest.mark.parametrize("case", listed, ids=[case["name"] for case in listed])


@cases("paper.json")
def test_published_method(fccs, case):
    report = fccs.json(case["args"])
    for value, truth in zip(report.values, case["values"], strict=True):
        assert abs(value - complex(*truth)) <= case["accuracy"] + 4e-16 * abs(value)
    for key in {"samples", "grid_points"} & set(case):
        assert report[key] == case[key]


def assert_converged(report, case):
    tolerance = float(case["args"].partition("--tol ")[2] or 1e-8)
    assert report["status"] == "converged"
    for value, error, truth in zip(report.values, report.errors, case["values"], strict=True):
        assert abs(value - complex(*truth)) - case["accuracy"] - 4e-16 * abs(value) <= error <= tolerance * abs(value)


@cases("integrals.json")
def test_tolerance_is_met_and_error_covers(fccs, case):
    assert_converged(fccs.json(case["args"]), case)


@cases("axes.json", "scattering.json")
def test_within_the_sample_limits_alone_and_on_two_ranks(fccs, case):
    report = fccs.json(case["args"])
    assert_converged(report, case)
    assert report["samples"] <= case.get("most_samples", report["samples"])
    on_two = fccs.json(case["args"], ranks=2)
    assert (on_two["results"], on_two["samples"]) == (report["results"], report["samples"])


@cases("traps.json")
@pytest.mark.parametrize("seed", range(3))
def test_a_trap_gets_a_true_error_or_a_plain_no(fccs, case, seed):
    rule = [] if "--rule" in case["args"] else ["--rule", "sparse"]
    report = fccs.json(case["args"], *rule, "--seed", seed, code=(0, 3))
    assert abs(report.values[0] - complex(*case["values"][0])) - case["accuracy"] <= report.errors[0]


@pytest.mark.parametrize("seed", range(8))
def test_weak_variables_count_where_the_base_points_miss_the_support(fccs, seed):
    rates = [0.73, 0.064, *(0.08 / (j - 2) ** 1.2 for j in range(3, 17)), 2e-4]
    f = "step(0.87-y1)*step(0.05-y2)*exp(" + "+".join(f"{rate!r}*y{j}" for j, rate in enumerate(rates, 1)) + ")"
    exponents = [rate + 0.3j / j**2 for j, rate in enumerate(rates, 1)]
    truth = math.prod((cmath.exp(z * end) - 1) / z for z, end in zip(exponents, [0.87, 0.05] + [1] * 15, strict=True))
    report = fccs.json("integrate --box 0:1 --k 0.3 --a 1/j^2 --tol 1e-9 --rule sparse", "--f", f, "--seed", seed)
    assert abs(report.values[0] - truth) <= report.errors[0] <= 1e-9 * abs(truth)


@pytest.mark.parametrize("seed", range(8))
def test_odd_parts_do_not_explain_a_term_in_one_corner_away(fccs, seed):
    rates = [0.7771, 0.0295, 0.037, 0.0501, 0.0254, -0.0202, 0.0169, -0.0074, 0.0006, -0.0005]
    f = (
        "exp(0"
        + "".join(f"{rate:+}*y{j}" for j, rate in enumerate(rates, 1))
        + ")+6.5e-4*exp(6*(y2-y1+y3+y6+y8+y10-6))"
    )
    truth = math.prod(math.sinh(rate) / rate for rate in rates) + 6.5e-4 * (-math.expm1(-12) / 12) ** 6
    report = fccs.json(
        "integrate --mean --tol 1e-10 --rule sparse --max-samples 2e4", "--f", f, "--seed", seed, code=(0, 3)
    )
    assert abs(report.values[0] - truth) <= report.errors[0]


@pytest.mark.parametrize("dim", [2, 4, 6])
@pytest.mark.parametrize("rate", [10, 30, 100])
def test_the_error_covers_a_tail_that_only_one_corner_shows(fccs, dim, rate):
    report = fccs.json(f"integrate --dim {dim} --abs-tol 1e-9 --rule sparse --f 'exp(-{rate}*sum(j,1,d,(y[j]-2)^2))'")
    assert (
        abs(report.values[0] - (math.sqrt(math.pi / rate) / 2 * math.erfc(math.sqrt(rate))) ** dim) <= report.errors[0]
    )


@pytest.mark.parametrize(
    ("f", "note"),
    [
        ("exp(-1e6*sum(j,1,d,(y[j]-0.3)^2))", "zero at every sample"),
        ("exp(-100*sum(j,1,d,(y[j]-2)^2))", "only the tail of a peak"),
        ("exp(-300*sum(j,1,d,(y[j]-0.3)^2))", "only a guess"),
    ],
)
def test_samples_that_show_next_to_nothing_are_noted(fccs, f, note):
    line = "integrate --dim 6 --abs-tol 1e-9 --max-samples 2e4 --rule sparse"
    assert note in " ".join(fccs.json(line, "--f", f, code=(0, 3))["notes"])
