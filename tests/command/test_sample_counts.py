"""Counts of samples that the manual states. They depend on no clock."""

import cmath
import math

import pytest

pytestmark = pytest.mark.unsanitized


def test_the_default_rule_stays_sparse_through_a_weak_resonance(fccs):
    """The error stalls for some rounds, and one validation fails. The value is the train's, from 700,000 solves."""
    report = fccs.json("helmholtz", fccs.examples / "model.ini", "--dim", 10)
    assert (report["status"], report["rule"]) == ("converged", "sparse")
    assert report["samples"] <= 60_000
    assert abs(report.values[0] - (1.6002127698e-02 + 3.7098161485e-02j)) <= report.errors[0]


@pytest.mark.parametrize("tolerance", [1e-3, 1e-4, 1e-5])
def test_a_marginal_failure_in_a_corner_does_not_cost_every_corner(fccs, tolerance):
    line = "integrate --f 'exp(sum(j,1,d,y[j]/j^3))' --a 1/j^3 --k 100 --dim 12 --mean --rule sparse"
    report = fccs.json(line, "--tol", tolerance)
    truth = math.prod(cmath.sinh(rate) / rate for rate in ((1 + 100j) / j**3 for j in range(1, 13)))
    assert abs(report.values[0] - truth) <= report.errors[0]
    assert report["samples"] < 3**12 / 20


def test_a_remainder_that_stays_marginal_in_a_corner_fails_only_once(fccs):
    """The value is from a grid of 670,000 samples."""
    line = "integrate --f '1/(3+sum(j,1,d,0.93*y[j]/j^2))' --dim 8 --mean --k 30 --a 1/j^3 --tol 1e-3 --rule sparse"
    report = fccs.json(line)
    assert abs(report.values[0] - (1.460305573e-03 + 3.0691463e-05j)) <= report.errors[0]
    assert report["samples"] <= 5000
