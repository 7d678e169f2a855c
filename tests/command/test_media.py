"""How a medium is stated: its units, its laws and its covariance, for every solver, on ranks and in stored files."""

import csv
import io

import numpy as np
import pytest
import stack_truth
from scipy import optimize, stats

pytestmark = pytest.mark.unsanitized

ALL = "mean,square,intensity,variance,reflection,transmission,reflectance,transmittance"


def agree(first, second, factors=1, digits=6):
    values = np.array(first.values)
    bound = np.add(first.errors, np.multiply(factors, second.errors))
    assert np.all(abs(values - np.multiply(factors, second.values)) <= bound)
    assert np.all(bound <= 10.0**-digits * abs(values))


@pytest.fixture(params=["auto", "fem"])
def solver(request, fccs):
    if request.param == "fem" and "PETSc" in fccs.run("helmholtz --n0 1 --k 1 --solver fem", code=(0, 2)).stderr:
        pytest.skip("this build has no finite elements")
    return f"--solver {request.param}"


@pytest.mark.parametrize("seed", range(6))
def test_results_do_not_depend_on_the_units(fccs, solver, seed):
    random = np.random.default_rng(seed)
    length = float(10 ** random.uniform(-9, 5))
    start = length * float(random.uniform(-3, 3)) * (seed % 2)
    k, jump, observed = (float(random.uniform(*ends)) for ends in ((3, 30), (0.2, 0.8), (0.1, 0.9)))

    def solve(start, length):
        terms = "--nj 0.04*cos(j*t)/j"
        if seed % 3 == 2:
            terms = f"--covariance 1e-3*exp(-abs(x1-x2)/{length!r})*(1+(x1-({start!r}))*(x2-({start!r}))/{length!r}^2)"
        left = f"--incident 1.1 --quantity l2,{ALL}" if seed < 4 else "--u-left 1+i --quantity l2,mean,variance"
        return fccs.json(
            f"helmholtz --domain {start!r}:{start + length!r} --define t=(x-({start!r}))/{length!r} --dim 2 {terms} "
            f"--n0 1.4+0.2*t+0.3*step(t-{jump!r})+{0.02 * (seed % 2)}i*t --k {k / length!r} --n-inf 1.3 {left} "
            f"--source (1+i*t)/{length!r}^2 --g exp(t)/{length!r} --x {start + length * observed!r} {solver}"
        )

    agree(solve(0, 1), solve(start, length))


def test_h1_has_the_units_of_its_definition(fccs, solver):
    report = fccs.json(f"helmholtz --domain 2:7 --n0 1 --k 3 --g x --quantity h1,mean --x 2,7 {solver}")
    end = np.exp(15j)  # u is exp(3 i (x - 2)).
    assert report.values == pytest.approx([(end - 1) + (7 * end - 2) / 3j + (end - 1) / 9, 1, end], rel=1e-12)
    assert [result["x"] for result in report["results"]] == [None, 2, 7]


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("uniform(0,3)", stats.uniform(0, 3)),
        ("beta(2,4)", stats.beta(2, 4)),
        ("triangular(-2,0,2)", stats.triang(0.5, -2, 4)),
        ("truncnormal(0.5,0.7,-1,3)", stats.truncnorm(-1.5 / 0.7, 2.5 / 0.7, 0.5, 0.7)),
    ],
)
@pytest.mark.parametrize("medium", ["--dim 1 --n0 1.5+0.01i --nj 0.05", "--medium table.csv"])
def test_a_law_on_any_interval(fccs, solver, medium, text, law):
    (fccs.folder / "table.csv").write_text("x,n0,n0_im,n1\n0,1.5,0.01,0.05\n1,1.5,0.01,0.05\n")
    t, weights = stack_truth.gauss(4)
    low, high = law.support()
    y = low + (high - low) * (1 + t) / 2
    u = stack_truth.solve(stack_truth.Stack([0.0, 1.0], [1.5 + 0.01j], 20.0, modes=[[0.05]]), y[:, None])
    truth = np.array([u[0] - 1, abs(u[1]) ** 2]) @ (weights * (high - low) * law.pdf(y))
    report = fccs.json(
        f"helmholtz {medium} --distribution {text} --k 20 --incident 1 --quantity reflection,transmittance {solver}"
    )
    assert report.values == pytest.approx(truth, rel=1e-8)


@pytest.mark.parametrize(
    ("law", "variance"), [("uniform(-1,1)", 1 / 3), ("uniform(-2,2)", 4 / 3), ("beta(2,5)", 10 / (49 * 8))]
)
def test_a_covariance_gives_the_modes_of_its_closed_form(fccs, solver, law, variance):
    roots = [optimize.brentq(lambda w, j=j: w - j * np.pi - 2 * np.arctan(2 / w), 1e-9, 9, xtol=1e-15) for j in (0, 1)]
    rest = f"--n0 1.5 --dim 2 --k 12 --incident 1 --quantity reflection,transmittance --distribution {law} {solver}"
    report = fccs.json(f"helmholtz --covariance 0.02^2*exp(-2*abs(x1-x2)) {rest}")
    formulas = fccs.json(
        f"helmholtz --define w=(2-j)*{roots[0]!r}+(j-1)*{roots[1]!r} {rest} "
        f"--nj 0.02*sqrt(4/(w^2+4)/{variance!r}/(w^2/2+4))*(w*cos(w*x)+2*sin(w*x))"
    )
    agree(report, formulas)
    captured = float(dict(report["details"])["variance-captured"])
    assert captured == pytest.approx(sum(4 / (w**2 + 4) for w in roots), rel=1e-12)
    assert f"{100 * captured:.6g}%" in report["notes"][0]
    assert any("mean zero" in note for note in report["notes"]) == law.startswith("beta")


@pytest.mark.parametrize("k", [10, 1e4])
def test_modes_at_round_off_do_not_limit_the_result(fccs, k):
    line = f"helmholtz --n0 1.5 --covariance 1e-4*exp(-(x1-x2)^2/0.3) --k {k} --incident 1 --quantity reflectance"
    many = fccs.json(f"{line} --dim 16")
    assert "above round-off" in many["notes"][0]
    agree(many, fccs.json(f"{line} --dim 11"), digits=7)


STORED = {
    "domain": ("0:250", "0:251"),
    "incident": ("1", "1.1"),
    "n0": ("1.5+0.01i", "1.5+0.02i"),
    "covariance": ("1e-3*exp(-abs(x1-x2)/80)", "1e-3*exp(-abs(x1-x2)/81)"),
    "distribution": ("beta(2,2,-1,1)", "beta(3,3,-1,1)"),
}


def stored_problem(changed=None):
    options = " ".join(f"--{name} {texts[name == changed]}" for name, texts in STORED.items())
    return f"helmholtz {options} --dim 3 --k 0.02,0.03 --x 100 --quantity reflectance,mean"


def test_ranks_and_resumed_runs_have_the_same_medium(fccs):
    whole = fccs.json(stored_problem())
    assert fccs.json(stored_problem(), ranks=2).values == whole.values
    first = fccs.json(f"{stored_problem()} --tol 1e-3 --output run.h5")
    resumed = fccs.json(f"{stored_problem()} --output run.h5 --resume")
    assert resumed.values == pytest.approx(whole.values, rel=1e-8)
    assert resumed["fresh_samples"] < resumed["samples"] - first["samples"] / 2
    shown = fccs.json("show run.h5")
    assert (shown["results"], shown["details"]) == (resumed["results"], whole["details"])
    rows = list(csv.DictReader(io.StringIO(fccs.run("show run.h5 --csv -").stdout)))
    assert [(row["quantity"], row["x"]) for row in rows[:2]] == [("reflectance", ""), ("mean", "100")]
    for name in STORED:
        assert name in fccs.refusal(f"{stored_problem(name)} --output run.h5 --resume")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--n0 1 --domain 5", "A:B"),
        ("--n0 1 --domain 2:1", "in order"),
        ("--n0 1 --domain 1e9:1e9+1", "too few digits"),
        ("--n0 1 --domain 2:3 --x 1", "must lie in [2, 3]"),
        ("--n0 5-x --domain 2:6", "can reach -1 at x = 6"),
        ("--n0 1.5-0.1i", "sign convention"),
        ("--nj 0.1i --dim 1", "only n0"),
        ("--n0 1 --incident 0", "must be positive"),
        ("--n0 1 --incident 1 --u-left 1", "conflicts"),
        ("--n0 1 --quantity reflectance", "--incident"),
        ("--nj 0.1 --dim 1 --distribution normal(0,1)", "not bounded"),
        ("--nj 0.1 --dim 1 --distribution uniform(-11,0)", "can reach -0.1"),
        ("--n0 1 --distribution uniform(0,1)", "--nj"),
        ("--covariance 0.01", "--dim"),
        ("--covariance 0.01 --dim 301", "at most 300"),
        ("--covariance 0.01 --dim 1 --nj 0.1", "conflicts"),
        ("--covariance exp(-abs(x-y)) --dim 1", "x1, x2"),
        ("--covariance 0.01*exp(x2-x1) --dim 1", "not symmetric"),
        ("--covariance 0.01*abs(x2-x1) --dim 1", "not positive"),
        ("--covariance exp(-abs(x2-x1)) --dim 3", "lower --dim or the variance"),
    ],
)
def test_bad_input_is_refused(fccs, options, cause):
    assert cause in fccs.refusal(f"helmholtz --k 3 {options}")


def test_the_coating_example_has_the_value_of_transfer_matrices(fccs):
    report = fccs.json("helmholtz --k 2*pi/450", fccs.examples / "coating.ini")
    t, w = stack_truth.gauss(1)
    w = w * np.exp(-((3 * t) ** 2) / 2)
    y = 0.06 * np.stack(np.meshgrid(t, t, t, indexing="ij"), -1).reshape(-1, 3)
    design = [1.38, 2.1, 1.63]
    stack = stack_truth.Stack([0, 92.4 / 292, 213.8 / 292, 1], design, 292 * 2 * np.pi / 450, n_inf=1.52)
    stack.modes = list(np.diag(design))
    truth = np.average(abs(stack_truth.solve(stack, y)[0] - 1) ** 2, weights=np.einsum("i,j,k", w, w, w).ravel())
    assert abs(report.values[0] - truth) <= report.errors[0]
