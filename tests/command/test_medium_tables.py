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


GRIDS = {
    "cell centres": (np.arange(30) + 0.5) / 30,
    "no right end": np.arange(50) / 50,
    "Gauss nodes": (np.polynomial.legendre.leggauss(24)[0] + 1) / 2,
}


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize(
    ("formula", "function"),
    [
        ("0.1*sin(3*pi*x)", lambda x: 0.1 * np.sin(3 * np.pi * x)),
        ("0.2*sqrt(1-x)", lambda x: 0.2 * np.sqrt(1 - x)),
        ("0.2*exp(80*(x-1))", lambda x: 0.2 * np.exp(80 * (x - 1))),
    ],
)
def test_extrapolation_to_the_ends_is_counted_in_the_error(fccs, grid, formula, function):
    x = GRIDS[grid]
    truth = fccs.json(f"helmholtz --dim 1 --n0 1.2+{formula} --nj 0.05 --k 5,60 --n-inf 1.2")
    report = from_table(fccs, np.c_[x, 1.2 + function(x), 0.05 + 0 * x], "--k 5,60 --n-inf 1.2", code=(0, 3))
    assert np.all(misses(report, truth) <= report.errors)
    assert report.errors[0] < 0.1
    assert "extrapolated" in " ".join(report["notes"])


@pytest.mark.parametrize("step", [1, -1], ids=["rising", "falling"])
def test_a_repeated_x_is_a_jump(fccs, step):
    layers = [np.linspace(*ends, 30) for ends in [(0, 0.4), (0.4, 0.9), (0.9, 1)]]
    table = np.vstack([np.c_[x, 1 + 0.3 * n + 0.1 * np.sin(4 * x), 0.05 * x] for n, x in enumerate(layers)])
    truth = fccs.json(
        "helmholtz --dim 1 --n0 1+0.3*(floor(x+0.6)+floor(x+0.1))+0.1*sin(4*x) --nj 0.05*x", *REST.split()
    )
    report = from_table(fccs, table[::step], REST, fmt="%.15g")
    assert np.all(misses(report, truth) <= report.errors)
    assert "repeats x = 0.4, 0.9," in " ".join(report["notes"])
    assert "not smooth at x = 0.4" in fccs.refusal("helmholtz --medium medium.txt --k 99 --solver asymptotic")


def test_two_uniform_layers_match_the_closed_form(fccs):
    k, a, inner, outer = 30, 0.4, 1.0, 1.5
    at_jump = 1 / (np.cos(k * inner * a) - 1j * outer / inner * np.sin(k * inner * a))
    table = [[0, 2, 0], [0, inner, 0], [a, inner, 0], [a, outer, 0], [1, outer, 0], [1, 3, 0]]
    report = from_table(fccs, table, f"--k {k} --n-inf {outer}", fmt="%g")
    assert report.values == pytest.approx([at_jump * np.exp(1j * k * outer * (1 - a))], rel=1e-12)
    assert "jumps at an end" in " ".join(report["notes"])


def test_the_rounded_place_of_a_jump_is_counted_in_the_error(fccs):
    truth = fccs.json("helmholtz --dim 1 --n0 1+0.5*floor(x+2/3) --nj 0.05 --k 60")
    table = [[0, 1, 0.05], [1 / 3, 1, 0.05], [1 / 3, 1.5, 0.05], [1, 1.5, 0.05]]
    report = from_table(fccs, table, "--k 60", fmt="%g", code=3)
    assert 0 < misses(report, truth)[0] <= report.errors[0] < 1e-3


def test_names_order_the_columns_and_dim_takes_the_first(fccs):
    plain = from_table(fccs, model(EVEN, 2), "--k 2")
    named = from_table(fccs, model(EVEN)[:, [2, 0, 4, 1, 3]], "--k 2 --dim 2", header="n1 x n3 n0 n2")
    assert named["results"] == plain["results"]
    assert "left out" in " ".join(named["notes"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0 1 0.1\n0.9 1 0.1\n", "must cover [0, 1]"),
        ("0\n1\n", "x, n0, n1"),
        ("0 1 0.1\n0.1 1 0.1\n0.2 1 0.1\n0.25 1 0.1\n", "give --domain 0:0.25"),
        ("0.5 1 0.1\n0 1 0.1\n0.5 2 0.1\n1 2 0.1\n", "lines 1 and 3 give different values at x = 0.5; if the medium"),
        ("0 1 0.1\n0.5 1 0.1\n0.5 2 0.1\n0.5 3 0.1\n1 2 0.1\n", "this is a third"),
        ("0 1 0.1\n1 1 0.1\n0 2 0.1\n1 2 0.1\n", "in order of x"),
        ("".join(f"{x:.2f} {1 + x} 0.1\n" for x in np.linspace(0, 1, 150)), "more digits"),
        ("0.05 2 0.1\n0.05 1 0.1\n0.5 1 0.1\n1 1 0.1\n", "the only one on its side"),
        ("x n0 n1 n1_im\n0 1 0.1 0.1\n1 1 0.1 0.1\n", "only n0 may be complex"),
        ("x n k\n0 1 0.1\n1 1 0.1\n", "name it n0_im"),
        ("x n_re n_im\n0 1 0.1\n1 1 -0.1\n", "sign convention"),
        ("x n1 n2\n0 0.1 0.1\n1 0.1 0.1\n", "no column is n0"),
        ("x n0 n1 n3\n0 1 0.1 0.1\n1 1 0.1 0.1\n", "no column is n2"),
        ("n0 n1 n2\n0 1 0.1\n1 1 0.1\n", "no column is x"),
        ("x n0 n1 n1\n0 1 0.1 0.1\n1 1 0.1 0.1\n", "two columns are 'n1'"),
        ("0 1 0.5\n0.5 1 1\n1 1 1.5\n", "can reach -0.5 at x = 1"),
    ],
)
def test_bad_tables_are_refused_by_name(fccs, text, cause):
    (fccs.folder / "medium.txt").write_text(text)
    assert cause in fccs.refusal("helmholtz --medium medium.txt --k 3")
