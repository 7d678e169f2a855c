"""--sobol against closed forms, and against brute force for the Helmholtz problem."""

import h5py
import helmholtz_truth
import numpy as np
import pytest
import stack_truth
from numpy.polynomial import legendre

RULES = ("sparse", "train")
E = np.e
ISHIGAMI = "integrate --f 'sin(y1)+7*sin(y2)^2+0.1*y3^4*sin(y1)' --box -pi:pi"
DECAYING = "integrate --f 'exp(sum(j,1,d,y[j]/j^2))' --f 'cos(y1*y2)+i*y3' --dim 5 --k 0,9 --a 1 --tol 1e-6"
MEDIUM = "helmholtz --dim 5 --nj '0.1*sin(j*pi*x)/j^3' --n0 1.4 --k 2,12 --quantity intensity --tol 1e-5"


def product(means, squares):
    """The variance and the indices of a product of factors with these means and mean squares."""
    means, squares = np.abs(means) ** 2, np.asarray(squares, float)
    variance = squares.prod() - means.prod()
    others = [[np.delete(moments, j).prod() for j in range(len(means))] for moments in (means, squares)]
    return variance, *((squares - means) * np.array(others) / variance)


def exponential(rates):
    return product(np.sinh(rates) / rates, np.sinh(2 * rates) / (2 * rates))


def ishigami():
    parts = np.array([(1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0])
    joint = 0.01 * np.pi**8 * (1 / 18 - 1 / 50)
    variance = parts.sum() + joint
    return variance, parts / variance, (parts + joint * np.array([1, 0, 1])) / variance


def brute_force(values, weights):
    """From a function's values on a tensor rule, which has the same weights on every axis."""

    def mean(array, axes):
        for axis in sorted(axes, reverse=True):
            array = np.expand_dims(np.tensordot(array, weights, (axis, 0)), axis)
        return array

    every = set(range(values.ndim))
    centred = values - mean(values, every)
    variance = mean(np.abs(centred) ** 2, every).item()
    first = [np.abs(mean(centred, every - {j})).ravel() ** 2 @ weights for j in every]
    total = [mean(np.abs(centred - mean(centred, {j})) ** 2, every).item() for j in every]
    return variance, np.array(first) / variance, np.array(total) / variance


def gauss_grid(points, dim):
    nodes, weights = legendre.leggauss(points)
    return np.stack(np.meshgrid(*[nodes] * dim, indexing="ij"), -1), weights / 2


def assert_covers(entry, truth, tolerance=np.inf):
    variance, first, total = truth
    misses = np.abs([entry["variance"] / variance - 1, *(entry["first"] - first), *(entry["total"] - total)])
    assert misses.max() <= entry["error"] + 2e-14
    assert entry["error"] <= tolerance


J = np.arange(1.0, 101)
CLOSED_FORMS = {
    "ishigami": (ISHIGAMI.removeprefix("integrate --f "), ishigami()),
    "g-function": ("'prod(j,1,3,(abs(4*y[j]-2)+j-1)/j)' --dim 3 --box 0:1", product([1] * 3, 1 + 1 / 3 / J[:3] ** 2)),
    "jump": ("'(1+step(y1-0.3))*exp(y2)' --box 0:1", product([1.7, E - 1], [3.1, (E * E - 1) / 2])),
    "odd": ("'y1*sin(y2)*y3' --abs-tol 1e-8", product([0] * 3, [1 / 3, 0.5 - np.sin(2) / 4, 1 / 3])),
    "complex": ("'exp(i*(y1+y2/2+y3/3))' --k 40 --a 1", product(np.sin(1 / J[:3]) * J[:3], [1] * 3)),
    "phase": ("'exp(y1+y2)' --phase 'y1^2+cos(y2)' --k 10", exponential(np.ones(2))),
    "powers": ("'sqrt(y1)*y2^-0.25*exp(y3)' --box 0:1", product([2 / 3, 4 / 3, E - 1], [0.5, 2, (E * E - 1) / 2])),
    "logarithm": ("'log(y1)*(1+y2)' --box 1:0", product([-1, 1.5], [2, 7 / 3])),
    "normal": (
        "'exp(y1+y2/2)' --distribution 'normal(0,1)'",
        product(np.exp(0.5 / J[:2] ** 2), np.exp(2 / J[:2] ** 2)),
    ),
    "laws": (
        "'y1*y2^2*(1+y3)*y4' --distribution 'lognormal(0,0.5),gamma(2,1),triangular(0,0.3,1),beta(0.5,2)'",
        product([E**0.125, 6, 1 + 1.3 / 3, 0.2], [E**0.5, 120, 1 + 2.6 / 3 + 1.39 / 6, 0.75 / 8.75]),
    ),
    "weight": (
        "'(1+y1)*(2+y2^2)' --weight 'exp(-y1^2/2)/sqrt(1-y2^2)' --box -inf:inf,-1:1",
        product([1, 2.5], [2, 6.375]),
    ),
}


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_closed_forms(fccs, name, rule):
    line, truth = CLOSED_FORMS[name]
    (entry,) = fccs.json(f"integrate --f {line} --sobol --rule {rule}")["sobol"]
    assert_covers(entry, truth, 1e-8)


@pytest.mark.unsanitized
@pytest.mark.parametrize(("rule", "tolerance"), [("sparse", 1e-4), ("train", 1e-8)])
def test_a_hundred_variables(fccs, rule, tolerance):
    line = f"integrate --f 'exp(sum(j,1,d,y[j]/j^3))' --dim 100 --mean --sobol --rule {rule} --tol {tolerance}"
    assert_covers(fccs.json(line)["sobol"][0], exponential(J**-3), tolerance)


@pytest.mark.parametrize("seed", range(4))
def test_coupled_outputs_against_brute_force(fccs, seed):
    a, b = np.random.default_rng(seed).uniform(-1, 1, (2, 3)).round(3)
    u, v = ("+".join(f"({c})*y{j + 1}" for j, c in enumerate(row)) for row in (a, b))
    report = fccs.json(
        f"integrate --f '1/(4+{u})' --f 'y1*exp(i*({v})*y2)+1000' --sobol --tol 1e-6 --rule {RULES[seed % 2]}"
    )
    y, weights = gauss_grid(24, 3)
    for entry, values in zip(
        report["sobol"], [1 / (4 + y @ a), y[..., 0] * np.exp(1j * (y @ b) * y[..., 1])], strict=True
    ):
        assert_covers(entry, brute_force(values, weights), 1e-6)


@pytest.mark.parametrize(("rule", "k"), [("sparse", 0.9), ("train", 25.0), ("auto", 25.0)])
def test_intensities_against_brute_force(fccs, rule, k):
    problem = helmholtz_truth.Problem("0.1*sin(j*pi*x)/j", 2, k, n0="1.3", source="9*x", x=(0.0, 0.4, 1.0))
    report = fccs.json(problem.line(("mean", "intensity")), "--sobol", "--tol", 1e-7, "--rule", rule)
    y, weights = gauss_grid(28, 2)
    u = helmholtz_truth.solve(problem, y.reshape(-1, 2))
    assert [(entry["row"], entry["x"]) for entry in report["sobol"]] == [(3, 0), (4, 0.4), (5, 1)]
    assert report["sobol"][0]["variance"] == 0
    for entry, values in zip(report["sobol"][1:], u[1:3], strict=True):
        assert_covers(entry, brute_force(np.abs(values.reshape(28, 28)) ** 2, weights), 1e-7)


@pytest.mark.parametrize("rule", RULES)
def test_reflectance_and_transmittance_against_brute_force(fccs, rule):
    stack = stack_truth.draw(np.random.default_rng(5), layers=3, dim=3, k=20.0, spread=1, absorbing=True)
    report = fccs.json(stack.line(("reflectance", "transmittance")), "--sobol", "--tol", 1e-6, "--rule", rule)
    y, weights = gauss_grid(22, 3)
    u = stack_truth.solve(stack, y.reshape(-1, 3))
    powers = np.abs(u[0] - 1) ** 2, np.abs(u[1]) ** 2 * stack.n_inf / stack.incident
    for entry, values in zip(report["sobol"], powers, strict=True):
        assert_covers(entry, brute_force(values.reshape(22, 22, 22), weights), 1e-6)


def test_terms_that_the_medium_omits_have_indices_of_zero(fccs):
    line = "helmholtz --nj '0.1*sin(j*pi*x)/j^4' --n0 1.4 --k 5 --quantity intensity --sobol --tol 1e-4 --dim"
    (many,), (few,) = fccs.json(line, 3000)["sobol"], fccs.json(line, 20)["sobol"]
    assert many["total"][-1] == 0
    truth = few["variance"], *(np.pad(few[name], (0, 2980)) for name in ("first", "total"))
    assert_covers({**many, "error": many["error"] + few["error"]}, truth, 2e-4)


@pytest.mark.parametrize("rule", RULES)
def test_a_constant_has_indices_of_zero(fccs, rule):
    report = fccs.json(f"integrate --f 3 --f 'sin(y1)^2+cos(y1)^2' --f '1+y2' --sobol --rule {rule}")
    assert [(e["variance"], e["first"], e["total"], e["error"]) for e in report["sobol"][:2]] == [
        (0, [0, 0], [0, 0], 0)
    ] * 2
    assert_covers(report["sobol"][2], (1 / 3, np.array([0, 1]), np.array([0, 1])), 1e-8)
    assert "constant" in report["notes"][0]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("budget", [10, 900, 4000])
def test_a_budget_is_kept_and_the_error_still_covers(fccs, rule, budget):
    line = f"integrate --f 'exp(sum(j,1,d,y[j]/j))' --dim 24 --sobol --rule {rule} --max-samples {budget} --tol 1e-12"
    report = fccs.json(line, code=3)
    assert (report["status"], report["samples"] <= budget) == ("budget", True)
    assert any("Sobol" in note for note in report["notes"])
    if report["sobol"][0]["error"] is not None:
        assert_covers(report["sobol"][0], exponential(1 / J[:24]))


def test_indices_that_round_off_hides_are_not_converged(fccs):
    report = fccs.json("integrate --f '1+1e-10*(y1+2*y2)' --sobol", code=3)
    assert report["status"] == "roundoff"
    assert_covers(report["sobol"][0], (5e-20 / 3, np.array([0.2, 0.8]), np.array([0.2, 0.8])), 1e-3)


@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        ("integrate --f 'exp(-y1)' --box 0:inf", 2, "range of y1 is infinite"),
        ("integrate --f y1 --weight y1", 2, "weight is negative"),
        ("integrate --f 'exp(-y1)' --box 0:inf --weight '1/(1+y1)'", 2, "no finite, positive integral"),
        ("integrate --f y1 --level 3", 2, "leave out --level"),
        ("integrate --f y1 --rule gauss --points 3", 2, "leave out --rule"),
        ("helmholtz --dim 2 --nj 0.1 --k 3", 2, "add one of them to --quantity"),
        ("helmholtz --dim 2 --nj 0.1 --k 30 --quantity intensity --solver asymptotic", 2, "--solver auto"),
        ("integrate --f 'y1^-0.6' --box 0:1", 1, "variance is infinite"),
    ],
)
def test_refusals(fccs, line, code, words):
    assert words in fccs.refusal(line, "--sobol", code=code)


@pytest.mark.parametrize("line", [f"{DECAYING} --rule sparse", f"{DECAYING} --rule train", MEDIUM])
def test_same_bits_on_two_ranks_and_from_a_stored_run(fccs, line):
    whole, plain = fccs.json(line, "--sobol"), fccs.json(line, "--output", "run.h5")
    resumed = fccs.json(line, "--sobol", "--output", "run.h5", "--resume", ranks=2)
    assert resumed["sobol"] == whole["sobol"] == fccs.json("show run.h5")["sobol"]
    assert resumed["results"] == plain["results"]
    assert resumed["fresh_samples"] == whole["samples"] - plain["samples"]
    with h5py.File(fccs.folder / "run.h5") as file:
        assert file["sobol/total"][-5:].tolist() == whole["sobol"][1]["total"]
        assert len(file["stages"]) == (2 if line == MEDIUM else 1)


def test_the_table_shows_them(fccs):
    printed = fccs.run(ISHIGAMI, "--sobol", "--output", "run.h5").stdout
    for text in (printed, fccs.run("show run.h5").stdout):
        assert "variance 13.84458794" in text
        assert ["y3", "0.0000000000", "0.2436836641"] in [row.split() for row in text.splitlines()]
