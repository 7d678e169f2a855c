"""Independent values: of the published method, and of integrals that fool adaptive rules."""

import json
from pathlib import Path

import pytest


def cases(name):
    listed = json.loads((Path(__file__).parent / "reference" / name).read_text())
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


@cases("axes.json")
def test_singular_infinite_and_random_variables_and_phases(fccs, case):
    report = fccs.json(case["args"])
    assert_converged(report, case)
    assert report["samples"] <= case.get("most_samples", report["samples"])
    on_two = fccs.json(case["args"], ranks=2)
    assert (on_two["results"], on_two["samples"]) == (report["results"], report["samples"])
