"""Phases, weights, laws and breakpoints as users type them, and the Gauss and lattice rules under them."""

import cmath
import math

import numpy as np
import pytest
from scipy import integrate, special, stats

pytestmark = pytest.mark.unsanitized

LAWS = {
    "uniform(-2,3)": stats.uniform(-2, 5),
    "normal(1,0.5)": stats.norm(1, 0.5),
    "truncnormal(1,2,-1,2)": stats.truncnorm(-1, 0.5, 1, 2),
    "truncnormal(0,1,0.5,inf)": stats.truncnorm(0.5, np.inf),
    "lognormal(-1,0.25)": stats.lognorm(0.25, scale=math.exp(-1)),
    "beta(2,5)": stats.beta(2, 5),
    "beta(0.5,0.5,-1,2)": stats.beta(0.5, 0.5, -1, 3),
    "gamma(0.7,0.2)": stats.gamma(0.7, scale=0.2),
    "exponential(4)": stats.expon(scale=0.25),
    "triangular(0,0.5,2)": stats.triang(0.25, 0, 2),
    "triangular(0,0,2)": stats.triang(0, 0, 2),
}


def assert_covered(report, truth, largest):
    assert abs(report.values[0] - truth) <= report.errors[0] + 1e-13 * abs(truth)
    assert report.errors[0] <= largest


def mean_by_quantiles(law, function):
    """The last point is the kink of the triangular law."""
    points = [1e-6, 0.5, 1 - 1e-6, 0.25]
    return integrate.quad(lambda u: function(law.ppf(u)), 0, 1, points=points, epsabs=1e-11, complex_func=True)[0]


@pytest.mark.parametrize("law", LAWS)
def test_a_law_has_its_own_gauss_rule(fccs, law):
    report = fccs.json("integrate --f 1 --f y1 --f y1^3 --rule gauss --points 9 --distribution", law)
    assert report.values == pytest.approx([1, LAWS[law].mean(), LAWS[law].moment(3)], rel=1e-12)
    truth = mean_by_quantiles(LAWS[law], lambda y: cmath.exp(2j * y) / (9 + y * y))
    line = f"integrate --f '1/(9+y1^2)' --k 2 --a 1 --distribution '{law}'"
    for rule, accuracy in (("gauss --points 60", 1e-9), ("gauss --points 500", 1e-9), ("lattice --points 3e4", 1e-4)):
        report = fccs.json(f"{line} --rule {rule}")
        assert abs(report.values[0] - truth) <= report.errors[0] + 1e-9 <= 10 * accuracy, rule


def test_the_gauss_error_covers_a_kink_under_a_law(fccs):
    for points in (5, 16, 41, 200):
        report = fccs.json(f"integrate --f 'abs(y1-0.3)' --distribution 'normal(0,1)' --rule gauss --points {points}")
        assert_covered(report, stats.foldnorm(0.3).mean(), 10)


def test_parameters_may_use_j_and_a_list_gives_the_dimension(fccs):
    line = "integrate --rule gauss --points 4"
    report = fccs.json(line, "--f", "y1^2+y2^2+y3^2", "--define", "s=1/j", "--distribution", "Normal(d,s)")
    assert report.values[0] == pytest.approx(27 + 49 / 36)
    report = fccs.json(line, "--f", "y2", "--distribution", "beta(1,1), gamma(j,max(1,2)), uniform(0,1)")
    assert (report["dim"], report.values[0]) == (3, pytest.approx(4))


@pytest.mark.parametrize(
    ("phase", "g"),
    [
        ("y1^2+cos(y2)-y3", lambda a, b, c: a * a + np.cos(b) - c),
        ("3-2*(y1^2-(y2+y1)/4)/pi", lambda a, b, c: 3 - 2 * (a * a - (b + a) / 4) / np.pi + 0 * c),
        ("-sum(j,1,d,j*y[j]^2)/2+r", lambda a, b, c: -(a * a + 2 * b * b + 3 * c * c) / 2 + a * a + c * c),
        ("2", lambda a, b, c: 2 + 0 * (a + b + c)),
    ],
)
@pytest.mark.parametrize(
    ("weight", "w"),
    [
        ("-2*y1/sqrt(y2*y3*3)", lambda a, b, c: -2 * a / np.sqrt(3 * b * c)),
        ("exp(1-r-y2)*2^(y1+y2)", lambda a, b, c: np.exp(1 - a * a - c * c - b) * 2 ** (a + b)),
        ("abs(-prod(j,1,d,y[j]+j))^(-1.5)", lambda a, b, c: ((a + 1) * (b + 2) * (c + 3)) ** -1.5),
    ],
)
def test_a_formula_is_split_into_its_terms_and_factors(fccs, phase, g, weight, w):
    nodes, weights = special.roots_legendre(6)
    y = np.meshgrid(*[1.5 + nodes / 2] * 3, indexing="ij")
    truth = np.einsum("abc,a,b,c", y[1] * w(*y) * np.exp(3j * g(*y)), *[weights / 2] * 3)
    line = "integrate --define r=y1^2+y3^2 --f y2 --box 1:2 --dim 3 --k 3 --rule gauss --points 6"
    assert fccs.json(line, "--phase", phase, "--weight", weight).values[0] == pytest.approx(truth, rel=1e-13)


def test_a_phase_may_have_a_term_in_each_of_100000_variables(fccs):
    line = "integrate --f 1 --dim 1e5 --box 0:2 --mean --k 1 --rule gauss --points 1"
    report = fccs.json(line, "--phase", "2*sum(j,1,d,y[j]^2/j)", "--weight", "prod(j,1,d,1+y[j]/j)/(d+1)")
    assert report.values[0] == pytest.approx(cmath.exp(2j * math.fsum(1 / np.arange(1, 100001))), rel=1e-10)


def test_the_gauss_rule_has_its_points_on_each_panel(fccs):
    report = fccs.json("integrate --f 'abs(y1-0.3)*step(y2)' --box 1:0.3:-1,-1:0:0.5:2 --rule gauss --points 6")
    assert report["samples"] == 12 * 18
    assert_covered(report, -1.09 * 2, 1e-12)


@pytest.mark.parametrize(
    "grid",
    [
        "--distribution 'normal(0,1),gamma(2,1)' --rule gauss --points 7",
        "--distribution 'normal(0,1),gamma(2,1)' --rule lattice --points 500",
        "--distribution 'normal(0,1),gamma(2,1)' --level 4",
        "--box -1:0.3:1,0:inf --level 4",
    ],
)
def test_nodes_are_written_for_any_phase_and_read_back(fccs, grid):
    line = f"integrate --weight 'exp(-y2)' {grid}"
    fccs.run(line, "--write-nodes", "nodes.csv")
    node, y1, y2 = np.loadtxt(fccs.folder / "nodes.csv", delimiter=",", skiprows=1).T
    table = np.column_stack([node, y1, y2, np.cos(y1) * y2])
    formats = ["%d", "%.6f", "%.6f", "%.17g"]
    np.savetxt(fccs.folder / "values.csv", table, formats, ",", header="node,y1,y2,f", comments="")
    rest = "--phase y1^2+y2 --k 0.3,4"
    direct = fccs.json(f"{line} {rest} --f 'cos(y1)*y2'", ranks=2)
    assert fccs.json(f"{line} {rest} --values values.csv").values == pytest.approx(direct.values, rel=1e-14)
    moved = line.replace("(2,1)", "(2,1.1)").replace("0.3", "0.4")
    assert "that the nodes were written for" in fccs.refusal(f"{moved} --values values.csv")


@pytest.mark.parametrize(
    ("name", "stored", "changed"),
    [
        ("phase", "--k 1 --phase y1^2", "--k 1 --phase y1^3"),
        ("weight", "--weight y1^2", "--weight y1^4"),
        ("distribution", "--distribution 'beta(2,3)'", "--distribution 'beta(2,4)'"),
        ("breakpoints", "--box 0:0.25:1", "--box 0:0.5:1"),
        ("breakpoints", "--box 0:0.25:1,0:1", "--box 0:1,0:0.25:1"),
    ],
)
def test_a_stored_run_resumes_only_with_the_same_variables(fccs, name, stored, changed):
    line = "integrate --f 'exp(y1)' --rule gauss --points 8 --output run.h5 --resume"
    first = fccs.json(f"{line} {stored}")
    again = fccs.json(f"{line} {stored}")
    assert (again.values, again["fresh_samples"]) == (first.values, 0)
    assert name in dict(fccs.json("show run.h5")["facts"])
    assert f"{name} is " in fccs.refusal(f"{line} {changed}")


@pytest.mark.parametrize("variables", ["--distribution 'normal(0,1)' --a 1", "--box -inf:0.5:inf --phase y1^2"])
def test_a_resume_adopts_a_wavenumber_that_differs_by_rounding(fccs, variables):
    line = f"integrate --f 'exp(-y1^2)' {variables} --output run.h5 --resume --k"
    first = fccs.json(line, 1.1)
    again = fccs.json(line, math.nextafter(1.1, 2))
    assert (again["results"], again["fresh_samples"]) == (first["results"], 0)


def test_a_resume_tells_an_infinite_limit_from_a_finite_one(fccs):
    line = "integrate --f 'exp(-y1)' --output run.h5 --resume --box"
    fccs.run(line, "0:inf")
    assert "box-upper is 'inf' there" in fccs.refusal(line, "0:2.5")


def test_options_set_aside_the_keys_that_they_contradict(fccs):
    (fccs.folder / "p.ini").write_text("f = y1\na = 1\nk = 0\nbox = 0:1\nrule = gauss\npoints = 3\n")
    assert fccs.json("integrate p.ini --phase y1^2 --distribution 'normal(5,1)'").values[0] == pytest.approx(5)


def test_the_examples_have_their_closed_forms(fccs):
    def fresnel(k, p):
        root = cmath.sqrt(1 - 1j * k)
        shift = 1j * k * p / root**2
        ends = special.erf(root * (1 + shift)) - special.erf(root * (shift - 1))
        return math.sqrt(math.pi) / (2 * root) * cmath.exp(p * shift) * ends

    truths = {
        "fresnel": lambda k: fresnel(k, 0.3) * fresnel(k, -0.5),
        "characteristic": lambda k: np.prod((1 - 2j * k / np.arange(1, 101) ** 2) ** -0.5),
        "half-line": lambda k: math.pi * special.erfcx(cmath.sqrt(-1j * k)),
    }
    for name, truth in truths.items():
        report = fccs.json("integrate", fccs.examples / f"{name}.ini")
        for result, value in zip(report["results"], report.values, strict=True):
            assert abs(value - truth(result["k"])) <= result["error"], (name, result["k"])


@pytest.mark.parametrize("seed", range(3))
def test_a_variable_that_matters_only_in_the_tail_of_another_is_found(fccs, seed):
    laws = "normal(0.633,0.281),gamma(9.745,0.1708),beta(17.58,8.38)"
    report = fccs.json(f"integrate --f 'step(y2-3.7)*exp(-y1)*y3^2' --seed {seed} --distribution", laws)
    tail = stats.gamma(9.745, scale=0.1708).sf(3.7)
    assert_covered(report, math.exp(0.281**2 / 2 - 0.633) * tail * stats.beta(17.58, 8.38).moment(2), 1e-11)


def test_an_f_that_oscillates_is_pointed_to_the_phase(fccs):
    notes = fccs.json("integrate --f 'y1*exp(1e4*i*(y1^2+y2^2))' --max-samples 3000", code=3)["notes"]
    assert any("'exp(1e4*i*(y1^2+y2^2))'" in note and "--phase" in note for note in notes)
    notes = fccs.json("integrate --f 'cos(y1)*abs(y1-y2)' --max-samples 3000", code=3)["notes"]
    assert not any("--phase" in note for note in notes)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--k 1 --phase 'y1^2+3*y1*y2'", "'3*y1*y2' couples"),
        ("--k 1 --phase '2*(y3+sin(y1+y2))'", "'sin(y1+y2)' couples"),
        ("--k 1 --phase '1/(y1+y2)'", "into f"),
        ("--k 1 --dim 5 --phase 'sum(j,2,d,y[j]*y[j-1])'", "when the index is 2"),
        ("--k 1 --dim 20 --phase 'sum(j,1,d,y[j])^2'", "'sum(j,1,d,y[j])^2' couples"),
        ("--k 1 --define 'r=hypot(y1,y2)' --phase y1+r", "of \"r=hypot(y1,y2)\": 'hypot(y1,y2)' couples"),
        ("--k 1 --phase 'i*y1^2'", "leave out the i"),
        ("--phase y1^2", "--phase needs --k"),
        ("--k 1 --phase y1^2 --a 1", "--phase conflicts with --a"),
        ("--weight 'y1*(y1+y2)'", "'(y1+y2)' couples"),
        ("--weight 'y1^y2'", "move that factor into f"),
        ("--weight 'exp(i*y1)'", "must be real"),
        ("--box 0:1,0:y1", "depends on a variable"),
        ("--box 0:2:1", "in order"),
        ("--box 0:inf:inf", "in order"),
        ("--box inf:inf", "empty"),
        ("--box 0:2*inf", "can only stand alone"),
        ("--box 0:inf --mean", "--mean needs a finite box"),
        ("--box 0:inf --rule gauss --points 9", "--rule gauss needs a finite --box"),
        ("--box -inf:0 --rule lattice --points 99", "--rule lattice needs a finite --box"),
        ("--distribution 'normal(0,1)' --box 0:1", "conflicts with --box"),
        ("--distribution 'normal(0,1)' --rule gauss --points 501", "1 to 500 points"),
        ("--distribution 'nromal(0,1)'", "did you mean 'normal'"),
        ("--distribution 'cauchy(0,1)'", "the laws are uniform, normal"),
        ("--distribution normal", "such as normal(0,1)"),
        ("--distribution 'normal(0,1) beta(2,3)'", "commas separate laws"),
        ("--distribution 'normal(mean=0,sd=1)'", "its parameters in order"),
        ("--distribution 'normal()'", "write normal(mean,sd)"),
        ("--distribution 'beta(1,2,3,4,5)'", "beta(alpha,beta,lo,hi)"),
        ("--distribution 'normal(0,3-j)' --dim 4", "of y3: sd must be positive"),
        ("--distribution 'uniform(0,inf)'", "must be finite"),
        ("--distribution 'triangular(0,2,1)'", "the mode 2"),
        ("--distribution 'normal(y2,1)'", "'y2' is unknown"),
        ("--distribution 'normal(0,1),normal(0,1)' --dim 3", "the list has 2 items"),
    ],
)
def test_bad_variables_are_refused_by_name(fccs, words, message):
    assert message in fccs.refusal(f"integrate --f 1 {words}")
