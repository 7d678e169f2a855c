"""Counts of samples that the manual states. They depend on no clock."""

import pytest

pytestmark = pytest.mark.unsanitized


def test_the_default_rule_stays_sparse_through_a_weak_resonance(fccs):
    """The error stalls for some rounds, and one validation fails. The value is the train's, from 700,000 solves."""
    report = fccs.json("helmholtz", fccs.examples / "model.ini", "--dim", 10)
    assert (report["status"], report["rule"]) == ("converged", "sparse")
    assert report["samples"] <= 60_000
    assert abs(report.values[0] - (1.6002127698e-02 + 3.7098161485e-02j)) <= report.errors[0]
