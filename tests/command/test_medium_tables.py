"""Media from tables: a fit must be as good as its table allows, and say how good that is."""

import numpy as np
import pytest

REST = "--source x --k 16,2000 --x 0.5,1"
EVEN = np.linspace(0, 1, 201)


def model(x, dim=3):
    return np.column_stack([x, 1 + 0 * x, *(np.exp(-j) * np.sin(j * np.pi * x) for j in range(1, dim + 1))])


def from_table(fccs, table, words, fmt="%.17g", header="", **how):
    np.savetxt(fccs.folder / "medium.txt", table, fmt=fmt, header=header, comments="")
    return fccs.json(f"helmholtz --medium medium.txt {words}", **how)


def misses(report, truth):
    return np.abs(np.array(report.values) - truth.values) - truth.errors


@pytest.mark.parametrize(
    "x",
    [EVEN, EVEN[::-1] ** 1.3, np.r_[np.random.default_rng(1).uniform(0, 1, 400), 0, 1, 1], np.linspace(-0.5, 1.2, 333)],
    ids=["even", "uneven", "unsorted", "wider"],
)
def test_the_model_medium_gives_the_formulas_result(fccs, x):
    truth = fccs.json(f"helmholtz --dim 3 --nj exp(-j)*sin(j*pi*x) {REST}")
    report = from_table(fccs, model(x), REST)
    assert np.allclose(report.values, truth.values, rtol=1e-7, atol=0)
    assert np.all(misses(report, truth) <= report.errors)
    assert "determine the index" in report["notes"][0]


@pytest.mark.parametrize(("rows", "fmt"), [(201, "%.6f"), (201, "%.4e"), (2001, "%.3f"), (11, "%.17g"), (21, "%.6g")])
def test_a_poor_table_says_that_it_limits_the_answer(fccs, rows, fmt):
    truth = fccs.json(f"helmholtz --dim 3 --nj exp(-j)*sin(j*pi*x) {REST}")
    report = from_table(fccs, model(np.linspace(0, 1, rows)), REST, fmt=["%.17g"] + [fmt] * 4, code=3)
    assert np.all(misses(report, truth) <= report.errors)
    assert report.errors[1] < (0.2 if rows == 11 else 0.03) * abs(report.values[1])
    assert "not the tolerance, limits the answer" in " ".join(report["notes"])


@pytest.mark.parametrize(
    ("formula", "column"),
    [
        ("0.1*sin(120*x)", 0.1 * np.sin(120 * EVEN)),
        ("0.2*abs(x-0.412)", 0.2 * np.abs(EVEN - 0.412)),
        ("0.2*floor(x+0.456)", 0.2 * np.floor(EVEN + 0.456)),
        ("0.1*x", 0.1 * EVEN + 1e-5 * np.random.default_rng(2).normal(size=201)),
    ],
    ids=["fast", "kink", "jump", "noisy"],
)
def test_columns_that_no_polynomial_fits_have_honest_errors(fccs, formula, column):
    truth = fccs.json(f"helmholtz --dim 1 --nj {formula} --k 5,60")
    report = from_table(fccs, np.column_stack([EVEN, 1 + 0 * EVEN, column]), "--k 5,60", code=(0, 3))
    assert np.all(misses(report, truth) <= report.errors)
    assert report.errors[0] < 0.1


def test_names_order_the_columns_and_dim_takes_the_first(fccs):
    plain = from_table(fccs, model(EVEN, 2), "--k 2")
    named = from_table(fccs, model(EVEN)[:, [2, 0, 4, 1, 3]], "--k 2 --dim 2", header="n1 x n3 n0 n2")
    assert named["results"] == plain["results"]
    assert "left out" in " ".join(named["notes"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0 1 0.1\n0.9 1 0.1\n", "must cover [0, 1]"),
        ("0 1\n1 1\n", "x, n0, n1"),
        ("0 1 0.1\n0.5 1 0.1\n0.5 2 0.1\n1 2 0.1\n", "lines 2 and 3"),
        ("x n1 n2\n0 0.1 0.1\n1 0.1 0.1\n", "named n1"),
        ("0 1 0.5\n0.5 1 1\n1 1 1.5\n", "can reach -0.5 at x = 1"),
    ],
)
def test_bad_tables_are_refused_by_name(fccs, text, cause):
    (fccs.folder / "medium.txt").write_text(text)
    assert cause in fccs.refusal("helmholtz --medium medium.txt --k 3")
