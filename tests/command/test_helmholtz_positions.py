"""A long list of x is interpolated from Chebyshev points, and what that leaves open is computed at its own x."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helmholtz_truth import POINTWISE, Problem, assert_honest, settled_statistics

pytestmark = pytest.mark.unsanitized

COUNT = 1001
CHECKED = [0, 1, 2, 9, 137, 299, 300, 301, 500, 777, 999, 1000]
PROBLEMS = {
    "graded": Problem("0.08*sin((j-0.5)*pi*x)/j^3", 2, 15.0, n0="1+0.3*x", n_inf=2),
    "source": Problem("0.1*cos(j*x)", 2, 3.0, source="exp(i*9*x)", u_left=0.5j),
    "jump": Problem("0.03*x", 1, 18.0, n0="1.2+0.4*floor(x+0.7)", breaks=(0.3,)),
    "bump": Problem("0.05", 1, 12.0, n0="1+0.5*exp(-(40*(x-0.77))^2)", detail=400),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_errors_cover_at_every_kind_of_position(fccs, name):
    """The variance near x = 0 is too small for its panel's interpolant."""
    x = np.linspace(0, 1, COUNT)
    problem = replace(PROBLEMS[name], x=tuple(map(float, x)))
    report = fccs.json(f"{problem.line()} --tol 1e-6 --abs-tol 1e-14")
    values, errors = np.array(report.values), np.array(report.errors)
    assert np.all(errors <= np.maximum(1e-6 * np.abs(values), 1e-14))

    truth, doubt = settled_statistics(replace(problem, x=tuple(x[CHECKED])), [16] * problem.dim)
    rows = [q * COUNT + p for q in range(len(POINTWISE)) for p in CHECKED]
    assert_honest(type(report)(results=[report["results"][row] for row in rows]), truth, doubt)


def test_the_stored_samples_do_not_grow_with_the_positions(fccs, tmp_path):
    line = f"{replace(PROBLEMS['graded'], x=('0:1:4001',)).line(['mean'])} --abs-tol 1e-5 --output run.h5"
    first = fccs.json(line)
    assert (tmp_path / "run.h5").stat().st_size < first["samples"] * 4001 * 8
    again = fccs.json(f"{line} --resume")
    assert (again["fresh_samples"], again["results"]) == (0, first["results"])


def test_other_results_and_other_ranks_go_with_an_interpolated_field(fccs):
    """The wave deep in the absorber is too small for its panel's interpolant."""
    line = "helmholtz --dim 2 --n0 1.3+0.9i --nj '0.05*sin(j*x)' --k 15 --incident 1 --g x --tol 1e-7 --quantity"
    field = fccs.json(f"{line} l2,intensity,reflectance --x 0:1:401")
    assert fccs.json(f"{line} l2,intensity,reflectance --x 0:1:401", ranks=2)["results"] == field["results"]
    few = fccs.json(f"{line} l2,intensity,reflectance --x 0,0.5,1")
    rows = [0, 1, 201, 401, 402]
    gaps = np.abs(np.array(field.values)[rows] - few.values)
    assert np.all(np.array(field.errors) <= 1e-7 * np.abs(field.values))
    assert np.all(gaps <= np.array(field.errors)[rows] + few.errors)


def test_a_field_that_was_stored_position_by_position_resumes_with_its_work(fccs, tmp_path):
    shutil.copy(Path(__file__).parents[1] / "data" / "field-direct.h5", tmp_path / "run.h5")
    report = fccs.json("helmholtz --dim 1 --nj 0.01*x --k 1 --x 0:1:121 --tol 1e-4 --output run.h5 --resume")
    assert report["fresh_samples"] <= report["samples"] / 2
