"""Helmholtz statistics against independent values: every status and every error must be honest."""

import dataclasses

import numpy as np
import pytest
from helmholtz_truth import POINTWISE, Problem, assert_honest, draw_problem, settled_statistics, solve_linear
from scipy import special

EVERY = (*POINTWISE, "l2", "h1")
MODEL = "helmholtz --nj exp(-j)*sin(j*pi*x) --source x"
GENTLE = Problem(
    n0="1+x^2/3",
    nj="0.05*cos(2*j*x)",
    dim=1,
    k=60,
    source="(40+9*i)*exp(x)",
    n_inf=1.7,
    x=(0.4, 1.0),
    g="x+i",
    g_slope="1",
)


@pytest.fixture(scope="module")
def gentle_truth():
    return settled_statistics(GENTLE, [30], EVERY)


@pytest.mark.parametrize(
    ("words", "value"),
    [
        ("--dim 4 --k 8", -0.05428954395951647 + 0.4757918458101394j),
        ("--dim 3 --k 256 --x 0.5", -0.001546157407449977 + 0.0016765246781095264j),
        ("--dim 2 --k 128 --n-inf 1.7 --quantity intensity", 0.5879663108185883),
        ("--dim 2 --k 4*pi --nj 0.1*sin(8*j*pi*x)/j", 1.0687714963227042 + 0.04128023519945796j),
        ("--dim 30 --k 1024", -0.0002854329580096484 + 4.595180312634413e-05j),
        ("--dim 10 --k 1e4", -2.6811954535168817e-07 - 8.765927045985113e-08j),
    ],
)
def test_reference_values(fccs, words, value):
    line = f"{MODEL} {words}" if "--nj" not in words else f"helmholtz --source x {words}"
    assert_honest(fccs.json(line), [value], 1e-10 * abs(value), 1e-8)


@pytest.mark.parametrize(
    ("words", "value", "counts"),
    [
        ("--dim 4 --k 8 --level 6", -0.05832044184454663 + 0.4800040542031172j, None),
        ("--dim 6 --k 64 --tol 0.00125", 0.016005570888204954 + 0.037116711943050815j, [141, 81, 13]),
        ("--dim 10 --k 128 --tol 0.0003125", 0.01652659047764637 - 0.017158019349155413j, [175, 285, 21]),
    ],
)
def test_the_published_method_gives_the_published_numbers(fccs, words, value, counts):
    report = fccs.json(f"{MODEL} --paper {words}")
    assert abs(report.values[0] - value) < 1e-10
    assert report.get("grid_points") == counts


@pytest.mark.parametrize("k", [1e3, 1e4, 1e5, 1e6, 1e8])
def test_the_cost_does_not_grow_with_k(fccs, k):
    report = fccs.json(f"{MODEL} --dim 10 --k {k} --tol 1e-8")
    assert report["status"] == "converged"
    assert report["samples"] <= 2000


def uneven_modes(size, first, second, third):
    return f"{size}*(sin({first}*j)+1.5*x*cos({second}*j)*cos({third}*x))"


@pytest.mark.parametrize(
    ("problem", "tolerance"),
    [
        (
            Problem(
                uneven_modes(0.1, 7.184538, 2.237963, 2.51531),
                3,
                1.105765,
                "1.1844+0.008307*x",
                "1.105765*x",
                n_inf=1.204527,
                x=(0.893053,),
            ),
            1e-7,
        ),
        (
            Problem(
                uneven_modes(0.15, 2.707866, 5.455557, 0.855111) + "/j",
                2,
                1.36391,
                "1.08307+0.064881*x",
                n_inf=1.249127,
                x=(0.657615,),
            ),
            1e-9,
        ),
        (
            Problem(
                uneven_modes(0.1, 1.327849, 6.074867, 4.086778),
                3,
                6.256028,
                "1.18025+0.028937*x",
                n_inf=1.044801,
                x=(0.423551,),
            ),
            1e-6,
        ),
    ],
)
def test_a_block_that_is_small_by_accident_hides_no_children(fccs, problem, tolerance):
    report = fccs.json(problem.line(["intensity"]), "--tol", tolerance)
    assert_honest(report, *settled_statistics(problem, [10] * problem.dim, ["intensity"]), tolerance)


@pytest.mark.parametrize("seed", [1, 3, 4, 6, 8, 12, 16, 20, 34, 39, 42, 44, 49, 68, 78])
def test_seeded_problems_are_honest(fccs, seed):
    problem, points = draw_problem(seed)
    problem = dataclasses.replace(problem, dim=1)
    tolerance = 10.0 ** -(4 + 2 * (seed % 5))
    report = fccs.json(problem.line(EVERY), "--tol", tolerance, code=(0, 3))
    truth = settled_statistics(problem, points[:1], EVERY)
    assert_honest(report, *truth, tolerance if tolerance > 1e-7 or report["status"] == "converged" else None)


@pytest.mark.parametrize(("k", "n_inf"), [(3e3, 1), (1e5, 0.4), (1e6, 6), (1e8, 1.5)])
def test_high_wavenumbers_against_bessel_functions(fccs, k, n_inf):
    problem = Problem(n0="1+x/2", nj=f"{2 / k!r}*(1+j*x)/j^3", dim=2, k=k, n_inf=n_inf, x=(0.3, 1.0))
    report = fccs.json(problem.line(), "--tol", max(1e-8, 1e-12 * k))
    assert_honest(report, *settled_statistics(problem, [120, 30], solver=solve_linear), max(1e-8, 1e-12 * k))


def test_a_phase_with_too_few_digits_is_not_converged(fccs):
    report = fccs.json("helmholtz --dim 1 --nj 0.1 --k 1e10", code=3)
    assert report["status"] == "roundoff"
    assert "phase" in " ".join(report["notes"])
    fccs.json("helmholtz --dim 1 --nj 0.1 --k 1e10 --quantity intensity")


def test_a_wave_with_a_tiny_mean_converges(fccs):
    """With no source the mean is 1e-19 of a sample, and its phase is right to 1e-10."""
    report = fccs.json("helmholtz --dim 10 --nj exp(-j)*sin(j*pi*x) --k 1e6")
    assert 1e-19 < abs(report.values[0]) < 1e-18


def test_a_stop_band_keeps_its_digits(fccs):
    """The wave falls by a factor of 1e9 across the medium."""
    problem = Problem(n0="1+0.2*cos(400*x)", nj="0.001*x", dim=1, k=200, x=(0.5, 1.0), detail=900)
    report = fccs.json(problem.line())
    assert abs(report.values[1]) < 1e-7
    assert_honest(report, *settled_statistics(problem, [8]), 1e-8)


def test_a_singular_source_is_integrated(fccs):
    """For a constant index that matches the outside, u(1) = exp(i k) (1 - integral of F sin(k x) / k)."""
    report = fccs.json("helmholtz --dim 1 --nj 0 --source 1/sqrt(x) --k 30")
    integral = np.sqrt(2 * np.pi / 30) * special.fresnel(np.sqrt(60 / np.pi))[0]
    assert_honest(report, [np.exp(30j) * (1 - integral / 30)], 1e-15, 1e-8)


def test_a_tiny_variance_keeps_its_digits(fccs):
    """To first order u(1) varies by k^2 y times the integral of 2 x n1, which is 1 / 4 here."""
    report = fccs.json("helmholtz --dim 1 --n0 1 --nj 0.25 --k 1e-6 --x 0,1 --quantity variance")
    assert (report.values[0], report.errors[0]) == (0, 0)
    assert report.values[1].real == pytest.approx(1e-24 * (1 / 48 + 4 / 45 / 32**2), rel=1e-8, abs=0)


@pytest.mark.parametrize("words", ["", "--level 7", "--rule gauss --points 50", "--rule lattice --points 4096"])
@pytest.mark.parametrize("solver", ["auto", "asymptotic --order 5"])
def test_every_rule_serves_every_quantity(fccs, gentle_truth, solver, words):
    report = fccs.json(f"{GENTLE.line(EVERY)} --solver {solver} {words}")
    assert_honest(report, *gentle_truth)
    assert np.allclose(report.values, gentle_truth[0], rtol=0.03 if "lattice" in words else 1e-8, atol=0)


def test_the_asymptotic_error_is_measured(fccs, gentle_truth):
    worst = []
    for order in range(3):
        report = fccs.json(f"{GENTLE.line(EVERY)} --solver asymptotic --order {order} --tol 1e-11", code=3)
        assert_honest(report, *gentle_truth)
        worst.append(max(report.errors))
        assert worst[-1] < 2 * np.abs(report.values - gentle_truth[0]).max()
    assert worst[0] > 50 * worst[1] > 2500 * worst[2]
    low = fccs.json(f"{MODEL} --dim 2 --k 8 --solver asymptotic --tol 1e-4", code=3)
    assert "expansion" in " ".join(low["notes"])


def test_the_reflection_series_sums_to_the_published_expansion(fccs):
    series = fccs.json(f"{GENTLE.line(EVERY)} --solver asymptotic --order 1 --tol 1e-11", code=3)
    published = fccs.json(f"{GENTLE.line(EVERY)} --paper --level 9")
    assert np.allclose(series.values, published.values, rtol=1e-10, atol=0)


@pytest.mark.unsanitized
def test_a_field_shares_its_solves(fccs):
    line = f"{MODEL} --dim 2 --k 2000 --quantity mean,variance"
    field = fccs.json(line, "--x", "0:1:1001")
    some = fccs.json(line, "--x", "0.7,0.001,0.7")
    assert field["samples"] < 4 * some["samples"]
    for here, there in enumerate([700, 1, 700, 1701, 1002, 1701]):
        assert abs(some.values[here] - field.values[there]) <= some.errors[here] + field.errors[there]


def test_a_field_at_a_middling_wavenumber_is_honest(fccs):
    problem = Problem(nj="0.3*sin(j*pi*x)", dim=1, k=30, source="x", x=tuple(n / 20 for n in range(1, 21)))
    assert_honest(fccs.json(problem.line(EVERY)), *settled_statistics(problem, [60], EVERY), 1e-8)


@pytest.mark.unsanitized
def test_the_budget_holds_across_wavenumbers_and_stages(fccs):
    report = fccs.json(f"{MODEL} --dim 6 --k 2,3 --x 0:1:700 --max-samples 6000 --tol 1e-12", code=3)
    assert report["status"] == "budget"
    assert 2000 < report["samples"] <= 6000


@pytest.mark.unsanitized
def test_ranks_and_resumed_runs_give_the_same_bits(fccs):
    line = f"{MODEL} --dim 3 --k 30,3000 --x 0.2:1:5 --quantity mean,variance,l2 --g x"
    fccs.json(f"{line} --tol 1e-4 --output run.h5")
    refined = fccs.json(f"{line} --tol 1e-7 --output run.h5 --resume", ranks=2)
    assert refined["fresh_samples"] < refined["samples"]
    assert refined["results"] == fccs.json(f"{line} --tol 1e-7")["results"]


def test_zero_data_and_a_medium_that_is_not_random(fccs):
    assert fccs.json("helmholtz --dim 2 --nj 0.1 --k 50 --u-left 0 --quantity mean,variance").values == [0, 0]
    mean, variance = fccs.json("helmholtz --dim 2 --nj 0 --k 50 --quantity mean,variance").values
    assert mean == pytest.approx(np.exp(50j), abs=1e-13)
    assert variance == 0


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--nj 1.001*exp(-(20*(x-0.43))^2)", "at x = 0.43"),
        ("--nj x", "reach 0 at x = 1"),
        ("--nj 0.1*i", "only n0 may have an imaginary part"),
        ("--nj 0.1*sqrt(x-0.5)", "not finite"),
        ("--nj 0.1 --source 1/(x-0.3)^2", "x = 0.3"),
        ("--nj 0.1*abs(x-0.25) --paper", "not smooth at x = 0.25"),
        ("--nj 0.1*sqrt(x) --solver asymptotic", "not smooth at x = 0"),
        ("--nj 0.1 --quantity h1 --g floor(x+0.3)", "jumps at x = 0.7"),
        ("--n0 1e13 --nj 0.1", "phase"),
    ],
)
def test_bad_problems_are_refused_by_name(fccs, words, cause):
    assert cause in fccs.refusal(f"helmholtz --dim 1 --k 10 {words}")


@pytest.mark.parametrize("k", [0.2, 5.0])
def test_points_without_the_fine_terms_are_solved_alike_on_coarser_meshes(fccs, k):
    """Each term has four times the detail of the one before, and so gets a mesh of its own."""
    problem = Problem("0.02*sin(4^j*x)/j^3", 3, k, source="x", n_inf=1.3, x=(0.37, 1.0), detail=90)
    quantities = ("mean", "variance", "l2")
    report = fccs.json(f"{problem.line(quantities)} --tol 1e-10 --rule sparse")
    assert_honest(report, *settled_statistics(problem, [4, 3, 3], quantities), 1e-10)
    assert fccs.json(f"{problem.line(quantities)} --tol 1e-10 --rule sparse --batch 3").values == report.values
