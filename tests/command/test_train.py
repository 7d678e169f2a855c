"""The train rule, the default rule's choice between it and the sparse rule, and --verify."""

import cmath
import json
import math
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

pytestmark = pytest.mark.unsanitized

CASES = json.loads((Path(__file__).parent / "reference" / "train.json").read_text())
LORENTZIAN = "integrate --f '1/(1+sum(j,1,d,y[j]^2)/d)' --dim 20 --k 100 --a 1 --mean"
LORENTZIAN_VALUE = 6.248092841781916e-47
DECAYING = "integrate --f 'exp(sum(j,1,d,y[j]/j^3))' --dim 30 --k 0"
MEDIUM = "helmholtz --dim 2 --k 8 --nj 'exp(-j)*sin(j*pi*x)' --source x --quantity mean,intensity"
NODES, WEIGHTS = np.polynomial.legendre.leggauss(200)


def mean(f, k=0.0):
    """Of f(y) exp(i k y) on [-1, 1]."""
    return complex(np.sum(WEIGHTS * f(NODES) * np.exp(1j * k * NODES)) / 2)


def assert_converged(report, truths, tolerance=1e-8, accuracy=1e-13):
    assert report["status"] == "converged"
    for value, error, truth in zip(report.values, report.errors, truths, strict=True):
        assert abs(value - truth) - accuracy * abs(truth) <= error <= tolerance * abs(value)


def check_of(fccs, report):
    return fccs.parse(json.dumps(report["check"]))


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_reference_values_within_their_sample_limits(fccs, case):
    report = fccs.json(case["args"])
    tolerance = re.search(r"--tol (\S+)", case["args"])
    assert_converged(report, [complex(*case["values"][0])], float(tolerance[1]) if tolerance else 1e-8, 2e-14)
    assert report["rule"] == "train"
    assert report["samples"] <= case["most_samples"]


def test_one_train_serves_complex_outputs_and_a_list_of_wavenumbers(fccs):
    report = fccs.json(
        "integrate --f 'exp(i*sum(j,1,d,y[j])/2)' --f '1e-30*prod(j,1,d,2+y[j])' --dim 9 --k 0,3,40 --a 1 --mean",
        "--rule=train",
    )
    truths = [
        truth
        for k in (0, 3, 40)
        for truth in (mean(lambda y: np.exp(0.5j * y), k) ** 9, 1e-30 * mean(lambda y: 2 + y, k) ** 9)
    ]
    assert_converged(report, truths, accuracy=1e-11)


def test_a_product_that_overflows_in_a_corner_is_integrated(fccs):
    report = fccs.json("integrate --f 'prod(j,1,d,1.5*(1-y[j]^2))' --dim 2000 --box 0:1 --rule train")
    assert_converged(report, [1], accuracy=0)


def test_weights_whose_product_underflows_do_not_lose_the_integral(fccs):
    report = fccs.json("integrate --f 'prod(j,1,d,1+y[j])' --dim 300 --k pi --a 1 --mean --rule train")
    assert_converged(report, [math.pi**-300], accuracy=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_far_apart_peaks_are_all_found(fccs, seed):
    peaks = "exp(-12*sum(j,1,d,(y[j]-0.6)^2))+exp(-12*sum(j,1,d,(y[j]+0.6*(-1)^j)^2))/100"
    report = fccs.json("integrate --dim 8 --mean --rule train --f", peaks, "--seed", seed)
    assert_converged(report, [1.01 * mean(lambda y: np.exp(-12 * (y - 0.6) ** 2)) ** 8])


def test_a_coupling_of_the_first_and_the_last_variable_is_found(fccs):
    report = fccs.json("integrate --f 'exp(y[1]*y[d])' --dim 12 --mean --rule train")
    assert_converged(report, [mean(lambda y: np.sinh(y) / y)])


def test_validation_goes_on_while_it_finds_terms_that_no_bond_foresaw(fccs):
    """At a loose tolerance the error of the levels is large enough to pass for the cause of any residual."""
    terms = [
        (1, {}),
        (2.033954635865606, {11: 4, 14: 12, 15: 17, 18: 6, 19: 6}),
        (1.2791324708756981, {3: 4, 9: 8, 15: 29, 16: 15, 19: 16}),
        (1.7934672606278861, {4: 24, 7: 4, 13: 26, 14: 25, 16: 14}),
        (2.9172167246303129, {15: 10}),
        (0.15293220380344863, {3: 12, 12: 16, 14: 26, 17: 22}),
        (-2.4168267464835651, {2: 3, 7: 18, 12: 5, 16: 30, 19: 3}),
    ]
    rates = [0.0571, -5.8596, -8.5682, 8.618, -9.1941, 6.8944, -5.4831, -9.6235, 9.7512, 5.1182]
    rates += [-2.5618, -8.5399, 7.986, 4.0201, 6.8134, 5.3632, 0.7175, -3.4094, -2.8937]
    f = "+".join("*".join([f"({size})", *(f"y{j}^{n}" for j, n in powers.items())]) for size, powers in terms)

    def moment(power, rate):
        return mean(lambda y: y**power, rate)

    truth = sum(size * math.prod(moment(powers.get(j, 0), w) for j, w in enumerate(rates, 1)) for size, powers in terms)
    line = f"integrate --dim 19 --k 1 --a={','.join(map(str, rates))} --mean --tol 1e-2 --rule train"
    for seed in (0, 3, 6):
        assert_converged(fccs.json(line, "--f", f, "--seed", seed), [truth], 1e-2, 1e-11)


def test_an_interrupted_run_counts_the_residual_at_its_probes(fccs):
    """No bond sees this coupling, so until validation every indicator is at round-off."""
    line = "integrate --f 'exp(y[1]*y[d]/100)' --dim 6 --mean --rule train --output run.h5 --resume --time-limit 1e-6"
    truth = mean(lambda y: np.sinh(y / 100) / (y / 100))
    reports = [fccs.json(line, code=4) for _ in range(6)]
    known = [report for report in reports if report["results"][0]["error"] is not None]
    assert len(known) > 2
    assert all(abs(report.values[0] - truth) <= report.errors[0] for report in known)


def test_a_term_hidden_behind_one_that_integrates_to_zero_is_found(fccs):
    report = fccs.json("integrate --f 'prod(j,1,d,y[j])+prod(j,1,d,y[j]^2)/10' --dim 6 --mean --rule train")
    assert_converged(report, [3.0**-6 / 10])


@pytest.mark.parametrize("seed", range(3))
def test_terms_that_are_equal_at_every_corner_are_told_apart_at_a_high_frequency(fccs, seed):
    terms = [
        {1: 7, 7: 6, 8: 10},
        {3: 8, 4: 8, 11: 4, 17: 8},
        {1: 4, 3: 6, 9: 11},
        {4: 2, 7: 2, 8: 4, 12: 12, 16: 2},
        {},
    ]
    k = 8309.8125

    def moment(power):
        ends = 1j * math.sin(k) if power % 2 == 0 else math.cos(k)
        return (ends - (power * moment(power - 1) if power else 0)) / (1j * k)

    f = "+".join("*".join(f"y{j}^{power}" for j, power in term.items()) or "1" for term in terms)
    report = fccs.json("integrate --dim 17 --a 1 --mean --tol 1e-10 --rule train --f", f, "--k", k, "--seed", seed)
    assert_converged(report, [sum(math.prod(moment(term.get(j, 0)) for j in range(1, 18)) for term in terms)], 1e-10)


def test_a_function_that_is_constant_on_the_nodes_is_not_believed(fccs):
    report = fccs.json("integrate --f 'cos(32*acos(y1))*cos(32*acos(y2))' --dim 2 --mean --rule train")
    assert_converged(report, [1 / 1023**2], accuracy=1e-9)


@pytest.mark.parametrize(("f", "advice"), [("y1*y2*y3", "--abs-tol"), ("0*y1", "zero at every probe")])
def test_a_zero_needs_an_absolute_tolerance(fccs, f, advice):
    line = "integrate --dim 3 --rule train --f"
    report = fccs.json(line, f, code=3)
    assert report["status"] == "roundoff"
    assert advice in " ".join(report["notes"])
    assert abs(fccs.json(line, f, "--abs-tol", 1e-12).values[0]) <= 1e-12


@pytest.mark.parametrize("rule", ["train", "auto"])
@pytest.mark.parametrize("budget", [1, 300, 1000, 4000, 12000])
def test_a_budget_is_kept_and_the_error_covers(fccs, rule, budget):
    report = fccs.json(LORENTZIAN, "--rule", rule, "--max-samples", budget, code=3)
    assert report["status"] == "budget"
    assert report["samples"] <= budget
    assert abs(report.values[0] - LORENTZIAN_VALUE) <= report.errors[0]


@pytest.mark.parametrize("line", [f"{LORENTZIAN} --verify", f"{MEDIUM} --rule train"])
def test_ranks_give_the_same_bits(fccs, line):
    alone, shared = fccs.json(line), fccs.json(line, ranks=3)
    for key in ("status", "rule", "samples", "results", "check"):
        assert alone.get(key) == shared.get(key)


@pytest.mark.parametrize("rule", ["train", "auto"])
def test_a_run_cut_into_pieces_ends_on_the_same_bits(fccs, rule):
    whole = fccs.json(LORENTZIAN, "--rule", rule)
    line = f"{LORENTZIAN} --rule {rule} --output run.h5 --resume"
    for _ in range(3):
        assert fccs.json(line, "--time-limit", 1e-6, code=4)["status"] == "interrupted"
    fccs.json(line, "--tol", 1e-3)
    resumed = fccs.json(line)
    assert (resumed["results"], resumed["samples"]) == (whole["results"], whole["samples"])
    assert resumed["fresh_samples"] < resumed["samples"]
    assert fccs.json(line)["fresh_samples"] == 0
    assert fccs.json("show run.h5")["rule"] == "train"


def test_a_released_file_resumes_with_its_samples(fccs, tmp_path):
    """A resumed run finds its samples only if it chooses the same pivots. Never regenerate the file."""
    shutil.copy(Path(__file__).parent.parent / "data" / "train.h5", tmp_path / "run.h5")
    old = fccs.json("show run.h5")
    line = "integrate --f '1/(2+sum(j,1,d,y[j]/j^2))' --dim 5 --k 3 --a 1/j --mean --rule train --tol 1e-4"
    new = fccs.json(line, "--output=run.h5", "--resume")
    assert new["samples"] - new["fresh_samples"] >= 0.9 * old["samples"]
    assert abs(new.values[0] - old.values[0]) <= old.errors[0]


def test_the_train_agrees_with_the_sparse_rule_on_a_medium(fccs):
    assert_converged(
        fccs.json(MEDIUM, "--rule=train"), fccs.json(MEDIUM, "--rule=sparse", "--tol=1e-11").values, 1e-8, 1e-11
    )


def test_a_problem_that_suits_the_sparse_rule_costs_the_same_by_default(fccs):
    default, sparse = fccs.json(DECAYING), fccs.json(DECAYING, "--rule=sparse")
    assert (default["rule"], default["samples"], default["results"]) == ("sparse", sparse["samples"], sparse["results"])


@pytest.mark.parametrize("rule", ["sparse", "train"])
def test_the_default_rule_resumes_a_file_by_the_rule_that_made_it(fccs, rule):
    first = fccs.json(DECAYING, "--output=run.h5", "--rule", rule)
    again = fccs.json(DECAYING, "--output=run.h5", "--resume")
    assert (again["rule"], again["fresh_samples"], again["results"]) == (rule, 0, first["results"])


@pytest.mark.parametrize("setting", ["--level 3", "--paper", "--first-level endpoints", "--points 5"])
def test_the_settings_of_other_rules_are_refused(fccs, setting):
    assert setting.split()[0] in fccs.refusal(f"{DECAYING} --rule train {setting}")


@pytest.mark.parametrize(
    ("rule", "other"),
    [("", "train"), ("--rule train", "sparse"), ("--level 8", "sparse"), ("--rule gauss --points 14", "sparse")],
)
def test_verify_uses_another_rule_and_stores_both(fccs, rule, other):
    line = f"integrate --f 'exp(y1+y2/2)' --dim 2 --k 5 --a 1 --mean {rule}"
    report = fccs.json(line, "--verify", "--output=run.h5")
    check = check_of(fccs, report)
    assert (report["verified"], check["rule"]) == (True, other)
    assert_converged(check, [cmath.sinh(1 + 5j) / (1 + 5j) * cmath.sinh(0.5 + 5j) / (0.5 + 5j)])
    assert check["results"][0]["digits"] >= 8
    plain = fccs.json(line)
    assert (report["results"], report["samples"]) == (plain["results"], plain["samples"])
    assert "verified" not in plain
    shown = fccs.json("show run.h5")
    assert (shown["verified"], shown["check"]) == (True, report["check"])
    assert "digits agree" in fccs.run("show run.h5").stdout


def test_verify_takes_a_second_train_where_the_sparse_rule_is_hopeless(fccs):
    report = fccs.json(LORENTZIAN, "--verify")
    assert (report["verified"], report["check"]["rule"]) == (True, "train")
    assert report["check"]["results"][0]["value"] != report["results"][0]["value"]
    assert_converged(check_of(fccs, report), [LORENTZIAN_VALUE])


def test_verify_catches_a_fixed_rule_that_misses_a_term(fccs):
    line = "integrate --f '1+(y1*y2*y3*y4)^2' --dim 4 --level 3 --mean --verify --output run.h5"
    report = fccs.json(line, code=3)
    assert (report["status"], report["verified"]) == ("disagree", False)
    assert_converged(check_of(fccs, report), [1 + 1 / 81])
    assert fccs.json("show run.h5", code=None)["status"] == "disagree"


def test_a_check_that_is_too_crude_verifies_nothing(fccs):
    report = fccs.json("integrate --f 'exp(y1*y2)' --dim 2 --rule gauss --points 9 --max-samples 170 --verify")
    assert (report["status"], report["verified"]) == ("fixed", False)
    assert "Not verified" in " ".join(report["notes"])


def test_verify_checks_a_medium_by_finite_elements(fccs):
    if fccs.run(f"{MEDIUM} --solver fem --dry-run", code=None).returncode != 0:
        pytest.skip("this build has no finite elements")
    report = fccs.json(MEDIUM, "--verify")
    assert (report["verified"], report["check"]["rule"]) == (True, "train")
    assert "finite elements" in " ".join(report["notes"])
