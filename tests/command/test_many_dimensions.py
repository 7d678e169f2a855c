"""The adaptive sparse rule where its points off the grid are given as changes to a base point."""

import cmath
import math

import pytest

BACKGROUND = "exp(sum(j,1,d,y[j]/j^3))"


def background_mean(dim, k=0):
    rates = [(1 + 1j * k) / j**3 for j in range(1, dim + 1)]
    return math.prod(cmath.sinh(rate) / rate for rate in rates)


def assert_converged_to(report, truth):
    assert report["status"] == "converged"
    assert abs(report.values[0] - truth) <= report.errors[0] + 1e-14


@pytest.mark.unsanitized
def test_twenty_thousand_dimensions(fccs):
    report = fccs.json(f"integrate --f '{BACKGROUND}' --dim 20000 --mean --a 1/j^3 --k 10")
    assert_converged_to(report, background_mean(20000, 10))


def test_a_small_coupling_of_late_dimensions_is_found(fccs):
    formula = f"{BACKGROUND}+1e-5*(y[d]*y[d-2]*y[d-150])^2"
    report = fccs.json(f"integrate --f '{formula}' --dim 300 --mean --rule sparse")
    assert_converged_to(report, background_mean(300) + 1e-5 / 27)


def test_a_base_point_on_axes_with_a_law(fccs):
    report = fccs.json("integrate --f 'exp(sum(j,1,d,y[j]/4^j))' --dim 40 --distribution 'normal(1,1)' --rule sparse")
    assert_converged_to(report, math.exp(1 / 3 + 1 / 30))


def test_ranks_change_no_bit_and_a_resumed_run_samples_nothing(fccs):
    line = f"integrate --f '{BACKGROUND}' --dim 700 --mean --output run.h5"
    alone = fccs.json(line)
    assert fccs.json(f"{line} --force", ranks=3)["results"] == alone["results"]
    resumed = fccs.json(f"{line} --resume")
    assert (resumed["results"], resumed["fresh_samples"]) == (alone["results"], 0)


def test_a_compass_search_in_many_dimensions_finds_the_peak(fccs):
    formula = "exp(-3000*((y[d]-0.4)^2+(y[d-1]+0.3)^2+(y[d-2]-0.7)^2))"
    line = f"integrate --f '{formula}' --dim 40 --mean --rule sparse --abs-tol 1e-9 --max-samples 20000"
    report = fccs.json(line, code=3)
    assert abs(report.values[0] - (math.pi / 3000) ** 1.5 / 8) <= report.errors[0]


@pytest.mark.parametrize("mode", ["j", "(d+1-j)"])
def test_modes_beyond_the_base_point_of_a_medium(fccs, mode):
    """The modes past the tenth are below round-off, wherever they are in the list."""
    common = "helmholtz --k 6 --source x --rule sparse"
    few = fccs.json(f"{common} --dim 10 --nj '30^-j*cos(j*x)' --tol 1e-11")
    many = fccs.json(f"{common} --dim 90 --nj '30^-{mode}*cos({mode}*x)' --tol 1e-7")
    assert_converged_to(many, few.values[0])
