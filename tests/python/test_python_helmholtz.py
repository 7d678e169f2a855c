"""fccs.helmholtz: every way to give the data reaches the same problem as the command's."""

import h5py
import numpy as np
import pytest

import fccs
from conftest import Program

pytestmark = pytest.mark.unsanitized

MODEL = {"k": 64, "dim": 2, "nj": "exp(-j)*sin(j*pi*x)", "source": "x"}


def mode(j, x):
    return np.exp(-j) * np.sin(j * np.pi * x)


@pytest.fixture(scope="module")
def model_mean():
    return fccs.helmholtz(**MODEL).value


def test_a_uniform_medium_carries_a_plane_wave():
    x, k = np.linspace(0, 1, 5), np.array([3, 500])
    result = fccs.helmholtz(k=k, dim=1, n0=1.5, nj="0", n_inf=1.5, u_left=2 - 1j, x=x)
    np.testing.assert_allclose(result.value, (2 - 1j) * np.exp(1.5j * np.outer(k, x)), rtol=1e-8)


def test_results_are_the_commands_to_the_bit(tmp_path):
    line = "helmholtz --dim 2 --nj 0.1*x^j --k 20,300 --x 0.5,0.7,1 --quantity mean,l2,variance --g x --source 1-2*i"
    report = Program(tmp_path).json(line)
    quantities = ["mean", "l2", "variance"]
    result = fccs.helmholtz(
        dim=2, nj="0.1*x^j", k=[20, 300], x=[0.5, 0.7, 1], quantity=quantities, g="x", source=1 - 2j
    )
    assert (result.values.tolist(), result.errors.tolist()) == (report.values, report.errors)
    for name, shape in zip(quantities, [(2, 3), (2,), (2, 3)], strict=True):
        rows = [value for value, row in zip(report.values, report["results"], strict=True) if row["quantity"] == name]
        np.testing.assert_array_equal(result[name].value, np.reshape(rows, shape))
    assert result["variance"].value.dtype == float
    with pytest.raises(ValueError, match="several quantities"):
        _ = result.value


def test_functions_serve_as_formulas(model_mean):
    result = fccs.helmholtz(k=64, dim=2, nj=mode, source=lambda x: x, quantity=["mean", "l2"], g=lambda x: 1j * x)
    assert result["mean"].value == pytest.approx(model_mean, rel=2e-8)
    assert result["l2"].value == pytest.approx(fccs.helmholtz(**MODEL, quantity="l2", g="i*x").value, rel=2e-8)


def test_arrays_and_files_serve_as_formulas(model_mean, tmp_path):
    x = np.linspace(0, 1, 201)
    table = np.array([x, np.ones_like(x), mode(1, x), mode(2, x)]).T
    np.savetxt(tmp_path / "medium.txt", table)
    for medium in (table, tmp_path / "medium.txt"):
        assert fccs.helmholtz(k=64, medium=medium, source="x", tol=1e-7).value == pytest.approx(model_mean, rel=1e-6)


def test_a_table_that_limits_the_answer_is_not_converged():
    x = np.linspace(0, 1, 101)
    with pytest.raises(fccs.NotConvergedError, match="table"):
        fccs.helmholtz(k=64, medium=np.array([x, np.ones_like(x), mode(1, x).round(3)]).T)


def test_finite_elements_need_no_launcher(model_mean):
    assert fccs.helmholtz(**MODEL, solver="fem").value == pytest.approx(model_mean, rel=2e-8)


def test_the_published_method_reports_its_grids():
    assert len(fccs.helmholtz(**MODEL, paper=True, tol=1e-3, check=False).grid_points) == 3


@pytest.mark.parametrize(
    ("keywords", "kind", "message"),
    [
        ({"nj": "sin(j*x"}, fccs.InputError, "column"),
        ({"nj": "2"}, fccs.InputError, "index"),
        ({"nj": None}, fccs.InputError, "medium is missing"),
        ({"medium": "medium.csv"}, fccs.InputError, "conflicts"),
        ({"nj": mode, "dim": None}, fccs.InputError, "needs `dim`"),
        ({"nj": mode, "n0": "1"}, fccs.InputError, "both be functions"),
        ({"nj": lambda j, x: 0.1j * x}, TypeError, "must be real"),
        ({"nj": lambda j, x: 1 / 0}, ZeroDivisionError, "division"),
        ({"source": lambda x: x[:-1]}, fccs.InputError, "source returned shape"),
        ({"source": lambda x: 1 if x < 0.5 else 2}, fccs.InputError, "source works for one number"),
        ({"source": [1, 2]}, TypeError, "not an array"),
        ({"quantity": "average"}, fccs.InputError, "mean, square"),
        ({"n_inf": np.complex128(1 + 1j)}, TypeError, "n_inf must be real"),
        ({"source": np.nan}, fccs.InputError, "must be finite"),
        ({"order": 2}, fccs.InputError, "asymptotic"),
    ],
)
def test_bad_input_is_refused(keywords, kind, message):
    with pytest.raises(kind, match=message):
        fccs.helmholtz(**{**MODEL, **keywords})


def test_a_medium_that_is_not_random_is_stored_and_resumed(tmp_path):
    problem = {"k": 9, "n0": 1.5, "n_inf": 1.5, "output": tmp_path / "run.h5", "resume": True}
    assert fccs.helmholtz(**problem).value == fccs.helmholtz(**problem).value == pytest.approx(np.exp(13.5j))


def test_callbacks_resume_if_they_differ_only_by_rounding(tmp_path):
    problem = {"k": 64, "dim": 2, "source": np.exp, "output": tmp_path / "run.h5", "resume": True}
    first = fccs.helmholtz(**problem, nj=mode)
    again = fccs.helmholtz(**problem, nj=lambda j, x: np.nextafter(mode(j, x), 1))
    assert again.value == first.value
    with h5py.File(problem["output"]) as file:
        assert file.attrs["fresh_samples"] == 0
    for changed in ({"nj": lambda j, x: mode(j, x) + 1e-11}, {"nj": mode, "source": lambda x: np.exp(x) + 1e-10j}):
        with pytest.raises(fccs.InputError, match="different problem"):
            fccs.helmholtz(**problem | changed)
