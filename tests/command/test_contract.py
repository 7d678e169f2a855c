"""Options, JSON and exit codes, against closed forms."""

import cmath
import csv
import io
import math
import os
import re
import resource
import shlex

import pytest

EXPONENTIAL = "integrate --f 'exp(y1+y2/2)' --k 7 --a 1,-2"


def exact(rates, k, direction, box=None):
    """The integral of exp(rates.y) exp(i k a.y)."""
    product = 1
    for rate, a, (low, high) in zip(rates, direction, box or [(-1, 1)] * len(rates), strict=True):
        z = rate + 1j * k * a
        product *= (cmath.exp(z * high) - cmath.exp(z * low)) / z if z else high - low
    return product


def test_json_has_the_contracted_keys(fccs):
    done = fccs.run(EXPONENTIAL, "--json")
    report = fccs.parse(done.stdout)
    assert (report["status"], report["ranks"], done.stderr) == ("converged", 1, "")
    assert report["samples"] == report["fresh_samples"] > 0
    assert report["seconds"] > 0
    assert report["results"][0]["k"] == 7
    assert abs(report.values[0] - exact([1, 0.5], 7, [1, -2])) <= report.errors[0] <= 1e-8 * abs(report.values[0])


def test_integrals_are_ordered_by_k_then_output(fccs):
    report = fccs.json("integrate --f 'exp(y1)' --f 'exp(2*i*y1)' --k 9,0,-3 --a 1")
    order = [(k, output) for k in (9, 0, -3) for output in (0, 1)]
    assert [(result["k"], result["output"]) for result in report["results"]] == order
    assert report.values == pytest.approx([exact([(1, 2j)[output]], k, [1]) for k, output in order], rel=1e-8)
    assert report["outputs"] == ["exp(y1)", "exp(2*i*y1)"]


def test_statistics_are_ordered_by_k_then_quantity_then_x(fccs):
    report = fccs.json("helmholtz --n0 2 --n-inf 2 --u-left 3*i --k 5,2 --x 1,0.25 --quantity intensity,L2,mean --g 1")
    rows = [("intensity", 1), ("intensity", 0.25), ("l2", None), ("mean", 1), ("mean", 0.25)]
    assert [(r["k"], r["quantity"], r["x"]) for r in report["results"]] == [(k, *row) for k in (5, 2) for row in rows]
    truth = []
    for k in (5, 2):
        truth += [9, 9, 3j * exact([0], k, [2], [(0, 1)]), *(3j * cmath.exp(2j * k * x) for x in (1, 0.25))]
    assert report.values == pytest.approx(truth, rel=1e-8)


def test_numbers_round_trip(fccs):
    wavenumbers = [0.1, 1 / 3, 16 * math.pi + 1, 1e-300, 123456789012345680.0]
    report = fccs.json("integrate --f 1 --a 1 --level 1 --k", ",".join(map(repr, wavenumbers)))
    assert [result["k"] for result in report["results"]] == wavenumbers


@pytest.mark.parametrize(
    ("text", "wavenumbers"),
    [
        ("16*pi+1", [16 * math.pi + 1]),
        ("0:1:11", [n / 10 for n in range(11)]),
        ("-1, 10:2:3 ,max(4,5)", [-1, 10, 6, 2, 5]),
        ("sum(j,1,3,j):2^3:d+1", [6, 7, 8]),
        ("−2,π", [-2, math.pi]),
    ],
)
def test_lists_and_ranges(fccs, text, wavenumbers):
    report = fccs.json("integrate --f y2 --a 1 --level 1 --k", text)
    assert [result["k"] for result in report["results"]] == wavenumbers


def test_values_may_start_with_a_minus_in_both_forms(fccs):
    options = {"f": "-exp(y1+y2)", "k": "-3", "a": "-1,2", "box": "-2:1", "tol": "1e-11"}
    apart = fccs.json("integrate", *(word for name, value in options.items() for word in (f"--{name}", value)))
    joined = fccs.json("integrate", *(f"--{name}={value}" for name, value in options.items()))
    assert apart.values == joined.values == pytest.approx([-exact([1, 1], -3, [-1, 2], [(-2, 1)] * 2)], rel=1e-11)


@pytest.mark.parametrize(
    ("line", "dim"),
    [
        ("--f y1 --a 1,2,3", 3),
        ("--f y1 --a 1 --box 0:1,0:2", 2),
        ("--f y1*y5 --a 1", 5),
        ("--f y1 --f y[4] --a 1/j", 4),
        ("--f 'sum(j,1,6,y[j])' --a 'min(j,2)'", 6),
        ("--f y1 --a 1 --dim 2^3", 8),
        ("--f y1 --a 1 --rule gauss --points 2,3,4", 3),
        ("--f 1 --a 1", 1),
    ],
)
def test_default_dimension(fccs, line, dim):
    assert fccs.json(f"integrate --k 1 --dry-run {line}")["dim"] == dim


@pytest.mark.parametrize(
    ("text", "direction"), [("2", [2, 2, 2]), ("d/j^2", [3, 3 / 4, 1 / 3]), ("1,0,-1", [1, 0, -1])]
)
def test_direction(fccs, text, direction):
    report = fccs.json("integrate --f 'exp(y3)' --k 5 --a", text)
    assert report.values == pytest.approx([exact([0, 0, 1], 5, direction)], rel=1e-8)


def test_box_reversal_and_mean(fccs):
    truth = exact([1, 0.5], 7, [1, -2], [(0, 3), (1, 2)])
    assert fccs.json(EXPONENTIAL, "--box", "0:3,1:2").values == pytest.approx([truth], rel=1e-8)
    assert fccs.json(EXPONENTIAL, "--box", "3:0,1:2").values == pytest.approx([-truth], rel=1e-8)
    assert fccs.json(EXPONENTIAL, "--box", "3:0,1:2", "--mean").values == pytest.approx([truth / 3], rel=1e-8)


def test_no_phase_is_a_plain_integral(fccs):
    assert fccs.json("integrate --f 'y1^2' --box 0:3").values == pytest.approx([9], rel=1e-13)


@pytest.mark.parametrize(
    ("rule", "accuracy"),
    [
        ("--level 8", 1e-9),
        ("--level 8 --first-level endpoints", 1e-9),
        ("--rule gauss --points 24", 1e-11),
        ("--rule gauss --points 18,24", 1e-11),
        ("--rule lattice --points 200000 --seed 5", 1e-2),
    ],
)
def test_fixed_rules(fccs, rule, accuracy):
    report = fccs.json(f"{EXPONENTIAL} {rule}")
    assert report["status"] == "fixed"
    assert report.values == pytest.approx([exact([1, 0.5], 7, [1, -2])], rel=accuracy)


def test_budget_gives_the_best_value(fccs):
    report = fccs.json("integrate --f 'abs(y1-0.3)' --max-samples 200", code=3)
    assert (report["status"], report["samples"] <= 200) == ("budget", True)
    assert abs(report.values[0] - 1.09) <= report.errors[0] < 0.1


def test_unreachable_tolerance_is_roundoff(fccs):
    assert fccs.json(EXPONENTIAL, "--tol=1e-20", code=3)["status"] == "roundoff"
    assert "NOT converged" in fccs.run(EXPONENTIAL, "--tol=1e-20", code=3).stdout


def test_absolute_tolerance(fccs):
    report = fccs.json("integrate --f 'sin(y1)' --abs-tol 1e-12")
    assert abs(report.values[0]) <= report.errors[0] <= 1e-12
    assert fccs.json("integrate --f '1/(2+y1)' --abs-tol 1e-13 --tol 0").errors[0] <= 1e-13


def test_a_sample_that_is_not_finite_names_its_point(fccs):
    assert "y = (1, 0)" in fccs.refusal("integrate --f '1/(y1-1)+y2' --level 3", code=1)


def test_dry_run_counts_without_sampling_or_writing(fccs, tmp_path):
    line = "integrate --f 1/y1 --dim 100 --level 4 --dry-run --output run.h5 --csv run.csv"
    report = fccs.json(line)
    assert (report["status"], report["samples"], report["fresh_samples"]) == ("dry-run", 1353801, 0)
    assert report["results"][0]["value"] == [None, None]
    assert "1,353,801" in fccs.run(line).stdout
    assert list(tmp_path.iterdir()) == []


@pytest.mark.unsanitized
def test_a_million_nodes_in_a_hundred_dimensions_are_exact_and_streamed(fccs):
    # Address space would count the libraries, so this limits the data instead.
    def limit():
        resource.setrlimit(resource.RLIMIT_DATA, (100_000_000, 100_000_000))

    line = "integrate --f 1 --dim 100 --k 0 --a 1 --level 4 --mean"
    report = fccs.json(line, preexec_fn=limit, env={"OPENBLAS_NUM_THREADS": "1"})
    assert report["samples"] == 1353801
    assert abs(report.values[0] - 1) <= 1e-14


def test_table_keeps_the_digits_that_the_error_supports(fccs):
    line = f"{EXPONENTIAL} --tol 1e-12"
    report = fccs.json(line)
    heading, row, _, summary = fccs.run(line).stdout.splitlines()
    k, real, imaginary, error = map(float, row.split())
    assert heading.split() == ["k", "real", "imaginary", "error"]
    assert k == 7
    assert abs(complex(real, imaginary) - report.values[0]) <= report.errors[0] / 10
    assert report.errors[0] <= error <= 1.1 * report.errors[0]
    assert summary.startswith(f"converged: {report['samples']:,} samples")


def test_csv_holds_the_same_numbers_and_keeps_text_as_text(fccs, tmp_path):
    line = "integrate --f '-y1^2' --f 1/2 --f 'max(y1,\n2)' --k 1,2 --a 1 --level 4"
    report = fccs.json(line, "--csv", "out.csv")
    text = (tmp_path / "out.csv").read_text()
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [complex(float(row["real"]), float(row["imag"])) for row in rows] == report.values
    assert [float(row["error"]) for row in rows] == report.errors
    assert [row["f"] for row in rows[:3]] == ["'-y1^2", "'1/2", "max(y1, 2)"]
    assert fccs.run(line, "--csv").stdout == text


def test_csv_replaces_a_file_only_when_told(fccs, tmp_path):
    (tmp_path / "out.csv").write_text("precious")
    assert "--force" in fccs.refusal(EXPONENTIAL, "--csv=out.csv")
    fccs.refusal(EXPONENTIAL, "--csv=out.csv", "--output=run.h5", "--resume")
    assert (tmp_path / "out.csv").read_text() == "precious"
    fccs.run(EXPONENTIAL, "--csv=out.csv", "--force")
    fccs.run(EXPONENTIAL, "--csv=out.csv", "--output=run.h5", "--resume")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out.csv", "run.h5"]


def test_a_csv_that_does_not_fit_leaves_the_old_one_and_still_prints(fccs, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    (tmp_path / "out.csv").write_text("precious")
    done = fccs.run("integrate --f 1 --k 1:9:99 --a 1 --level 1 --csv out.csv --force", preexec_fn=limit, code=1)
    assert "cannot write out.csv: File too large" in done.stderr
    assert "fixed rule" in done.stdout
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


@pytest.mark.parametrize("line", [EXPONENTIAL, f"{EXPONENTIAL} --json", "--version", "integrate --help"])
def test_lost_output_is_a_failure(fccs, line):
    descriptor = os.open("/dev/full", os.O_WRONLY)
    done = fccs.run(line, stdout=descriptor, code=1)
    os.close(descriptor)
    assert "cannot write to standard output: No space left" in done.stderr


def test_closed_output_is_a_failure(fccs):
    assert "standard output" in fccs.run(EXPONENTIAL, "--json", preexec_fn=lambda: os.close(1), code=1).stderr


def test_show_repeats_a_stored_run(fccs):
    words = ["integrate", "--f", "exp(−π*y1)", "--f", "1 + y2", "--k=1,2", "--a", "1", "--output", "it's.h5"]
    report = fccs.json("", *words)
    shown = fccs.json("show", "it's.h5")
    for key in ("status", "samples", "results", "outputs", "dim"):
        assert shown[key] == report[key]
    assert shlex.split(shown["command_line"]) == ["fccs", *words, "--json"]
    assert fccs.run("show --csv", "it's.h5").stdout == fccs.run("", *words, "--resume", "--csv").stdout
    text = fccs.run("show", "it's.h5").stdout
    assert re.search(r"\n  f +exp\(−π\*y1\)\n", text)
    assert "converged" in text


def test_petsc_options_pass_through_and_leave_json_alone(fccs):
    line = "helmholtz -log_view --k 3 --solver fem --level 2 -ksp_type=gmres -ksp_max_it 50 -ksp_view --json"
    done = fccs.run(line, fccs.examples / "model.ini")
    assert fccs.parse(done.stdout)["status"] == "fixed"
    assert "KSPSolve" in done.stderr
    assert "type: gmres" in done.stderr
    assert "maximum iterations=50" in done.stderr
