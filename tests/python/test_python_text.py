"""Formulas, lists and problem files in Python give what the command gives, to the bit."""

import shlex

import h5py
import numpy as np
import pytest

import fccs
from conftest import Program

pytestmark = pytest.mark.unsanitized


def assert_same(result, report):
    assert (result.values.tolist(), result.errors.tolist()) == (report.values, report.errors)
    assert (result.samples, result.status, len(result.notes)) == (
        report["samples"],
        report["status"],
        len(report["notes"]),
    )
    assert result.to_pandas()["k"].tolist() == [row["k"] for row in report["results"]]


def as_flags(keywords):
    return [f"--{name.replace('_', '-')}={value}" for name, value in keywords.items()]


@pytest.mark.parametrize(
    ("keywords", "shape"),
    [
        ({"f": "cos(2*y1*y2*y3)", "k": "16*pi+1", "a": 1}, ()),
        ({"f": "exp(sum(j,1,d,y[j]/j^2))", "dim": 5, "k": "1:1e4:3:log,7", "a": "1/j", "tol": "2^-20"}, (4,)),
        ({"f": "abs(y1-0.3)*exp(-y2)", "box": "-1:0.3:pi,0:inf"}, ()),
        ({"f": "c", "define": "c=2", "phase": "y1^2+y2^2", "k": 30, "time_limit": "1h"}, ()),
        ({"f": "y1", "distribution": "normal(1,2),beta(2,5)", "rule": "gauss", "points": "3,4"}, ()),
    ],
)
def test_text_is_read_as_the_command_reads_it(keywords, shape, tmp_path):
    result = fccs.integrate(**keywords)
    assert_same(result, Program(tmp_path).json("integrate", *as_flags(keywords)))
    assert np.shape(result.value) == shape


def test_lists_may_mix_numbers_and_text():
    result = fccs.integrate(["1", "y1*y2"], box=[(0, "pi"), "0:2"], k=["2^0"], a=[0, "0*pi"])
    np.testing.assert_allclose(result.value, [[2 * np.pi, np.pi**2]], rtol=1e-14)


def test_numbers_keep_every_bit_as_text(tmp_path):
    a = np.random.default_rng(5).standard_normal(50) * np.logspace(-300, 3, 50)
    fccs.integrate("1", k=1, a=a, level=1, output=tmp_path / "run.h5")
    assert [float(word) for word in fccs.load(tmp_path / "run.h5").problem["a"][0].split(",")] == a.tolist()


def test_a_function_takes_its_dimension_from_the_formulas_beside_it():
    def volume(y):
        return np.ones(len(y))

    assert fccs.integrate(volume, weight="y3^2").value == pytest.approx(8 / 3)
    assert fccs.integrate(volume, rule="gauss", points=[1, 1]).value == pytest.approx(4)
    assert "d is 1" in fccs.integrate(volume, k=1, a=1).notes[0]


@pytest.mark.parametrize(
    ("command", "file", "keywords"),
    [
        ("integrate", "fresnel.ini", {}),
        ("integrate", "half-line.ini", {"k": "3,4", "tol": 1e-5}),
        ("helmholtz", "model.ini", {"dim": 2, "level": 3, "x": "0.5:1:3"}),
        ("helmholtz", "slab.ini", {"k": 0.01, "level": 2}),
    ],
)
def test_keywords_override_a_problem_file_as_options_do(command, file, keywords, tmp_path):
    path = Program.examples / file
    assert_same(getattr(fccs, command)(path, **keywords), Program(tmp_path).json(command, path, *as_flags(keywords)))


def test_functions_override_a_problem_file(tmp_path):
    path = tmp_path / "problem.ini"
    path.write_text("plugin = none.so:f\ndefine = c=1\nbox = 0:c\ndim = 1\nmean = yes\nlevel = 1\ncsv = yes\n")
    result = fccs.integrate(lambda y: y[:, 0] ** 2, problem=path, define={"c": 3}, mean=False, tol=1e-9)
    assert (result.status, result.value) == ("converged", pytest.approx(9))
    assert "`csv`" in result.notes[0]
    with pytest.raises(fccs.InputError, match=r"problem.ini:1: plugin: only the fccs command"):
        fccs.integrate(str(path))

    path.write_text("dim = 1\nnj = 0.3*x\nn0 = 1.5\nn-inf = 1.5\nk = 7\ndomain = 0:2\n")
    uniform = fccs.helmholtz(path, nj=lambda j, x: 0 * x, n0=1.5)
    assert (uniform.x, uniform.value) == (2, pytest.approx(np.exp(21j)))


def test_a_fault_in_a_problem_file_is_located(tmp_path):
    path = tmp_path / "problem.ini"
    path.write_text("k = 1\ndim = 2\nnj = sin(j*x\n")
    with pytest.raises(fccs.InputError, match=r"problem.ini:3: nj: column"):
        fccs.helmholtz(path)
    with pytest.raises(fccs.InputError, match="cannot be read"):
        fccs.helmholtz(tmp_path / "none.ini")


def test_the_command_resumes_what_python_stored(tmp_path):
    keywords = {"f": "exp(y1*y2)", "k": 9, "a": "1/j", "output": tmp_path / "run.h5"}
    first = fccs.integrate(**keywords, resume=True)
    report = Program(tmp_path).json(shlex.join(["integrate", *as_flags(keywords), "--resume"]))
    assert (report.values, report["fresh_samples"]) == (first.values.tolist(), 0)


def test_a_stored_run_holds_the_problem_file(tmp_path):
    path = Program.examples / "fresnel.ini"
    fccs.integrate(path, output=tmp_path / "run.h5")
    with h5py.File(tmp_path / "run.h5") as file:
        assert file["problem/file"][()].decode() == path.read_text("utf-8")
