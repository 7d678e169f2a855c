"""Helmholtz set-up at a large dimension: it can be stopped, refuses what cannot fit, and omits negligible terms."""

import os
import re
import resource
import signal

import numpy as np
import pytest

pytestmark = pytest.mark.unsanitized

SINES = "helmholtz --nj '0.1*sin(j*pi*x)/j^4'"
# Each of these would take many seconds in the phase that it is listed under.
LONG_PHASES = {
    "fitting the medium": "helmholtz --nj '1e-5*sin(j*pi*x)' --dim 2500 --k 1000",
    "building the solver's tables": f"{SINES} --dim 300 --k 1e6 --solver asymptotic --order 12 --x 0:1:200",
    "choosing the finite elements": "helmholtz --dim 1 --nj 0.1*x --source x --k 1e6 --solver fem",
    "listing the integrals": "helmholtz --dim 1000 --nj 1e-4*x --n-inf 5 --k 100 --x 0:1:1000 --level 2",
}


def limit_memory():
    resource.setrlimit(resource.RLIMIT_AS, (1_000_000_000, 1_000_000_000))


def interrupt_in(fccs, phase, line, ranks=None):
    process = fccs.start(f"{line} --progress --json --output run.h5", ranks=ranks)
    while phase not in (row := process.stderr.readline()):
        assert row != "", "the run ended early"
    process.send_signal(signal.SIGUSR1)
    report = fccs.parse(process.communicate(timeout=60)[0])
    assert (process.returncode, report["status"], report["samples"]) == (4, "interrupted", 0)
    assert "unfinished" in fccs.run("show run.h5").stdout


@pytest.mark.parametrize("phase", LONG_PHASES)
def test_a_long_phase_shows_progress_and_stops_on_a_signal(fccs, phase):
    interrupt_in(fccs, phase, LONG_PHASES[phase])


@pytest.mark.parametrize("phase", ["fitting the medium", "building the solver's tables"])
def test_all_ranks_stop_together(fccs, phase):
    interrupt_in(fccs, phase, LONG_PHASES[phase], ranks=2)


def test_listing_the_harmonics_of_one_output_stops_on_a_signal(fccs):
    medium = "--dim 2 --n0 '1.5+0.2*(step(x-0.25)-step(x-0.5)+step(x-0.75))' --nj '0.05*cos(j*x)+0.02*step(x-0.25*j)'"
    interrupt_in(fccs, "listing the integrals", f"helmholtz {medium} --k 1e6 --quantity mean,intensity,variance")


def test_the_fit_of_a_long_table_stops_on_a_signal(fccs, tmp_path):
    x = np.linspace(0, 1, 200_000)
    np.save(tmp_path / "medium.npy", np.column_stack([x, 1 + x / 4, 0.1 * np.sin(900 * x)]))
    interrupt_in(fccs, "fitting the medium", "helmholtz --medium medium.npy --k 10")


def test_the_time_limit_ends_a_set_up(fccs):
    report = fccs.json(f"{LONG_PHASES['fitting the medium']} --time-limit 0.1", code=4)
    assert (report["status"], report["samples"]) == ("interrupted", 0)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("helmholtz --nj '1e-5*sin(j*pi*x)' --dim 3000 --k 1000", "measuring the last terms of the medium needs about"),
        ("helmholtz --dim 500 --n0 '2+sin(9000*x)/9' --nj '1e-5*x' --k 1e6", "tables needs about"),
        ("helmholtz --dim 1000 --nj '1e-4*x' --k 1000 --x 0:1:200000 --tol 1e-12", "tables needs about"),
        (
            "helmholtz --dim 1000 --nj '1e-4*x' --k 1000 --x 0:1:9000 --solver asymptotic --order 9",
            "tables needs about",
        ),
        ("helmholtz --dim 200 --nj '1e-3*x' --k 1e4 --x 0:1:500 --n-inf 100 --level 2", "integrals needs about"),
        ("helmholtz --dim 1 --nj 0.1*x --k 5e6 --solver fem", "GB on each rank"),
        ("helmholtz --nj '1e-5*sin(j*pi*x)' --dim 10000 --k 1000", "too many for 10000 dimensions"),
    ],
)
def test_what_cannot_fit_is_refused_before_it_is_built(fccs, line, words):
    assert words in fccs.refusal(line, preexec_fn=limit_memory)


def test_the_ranks_on_a_node_share_its_memory(fccs):
    def limit(ranks):
        message = fccs.refusal("helmholtz --dim 10000 --nj 1e-5*x --k 1000 --x 0:1:500000 --solver fem", ranks=ranks)
        return float(re.search(r"may take ([\d.e+]+) GB", message)[1])

    if os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") > 75e9:
        pytest.skip("the 40 GB of this problem would fit")
    assert limit(2) == pytest.approx(limit(None) / 2, rel=0.1)


def test_negligible_terms_of_10000_are_omitted(fccs):
    line = "helmholtz --nj '0.1*sin(j*pi*x)/j^6' --k 100 --source x --quantity mean,intensity"
    report = fccs.json(f"{line} --dim 10000 --output run.h5")
    assert any("were not sampled" in note for note in report["notes"])
    truth = fccs.json(f"{line} --dim 100 --tol 1e-10")
    assert np.all(np.abs(np.subtract(report.values, truth.values)) <= np.add(report.errors, truth.errors))
    assert fccs.json(f"{line} --dim 10000 --output run.h5 --resume")["fresh_samples"] == 0
    assert "were not sampled" in fccs.run("show run.h5").stdout


@pytest.mark.parametrize(("term", "n_inf"), [("1", 1), ("1", 8), ("cos(200*x)", 1), ("cos(200*x)", 0.2)])
def test_the_error_covers_an_omitted_term(fccs, term, n_inf):
    """n2 is just small enough to be omitted, and acts through the phase or at Bragg resonance. n1 hardly acts."""
    nj = f"1e-9*step(1.5-j) + 4.5e-6*{term}*step(0.5-abs(j-2)) + 1e-12*sin(12*j*pi*x)*step(j-2.5)"
    line = f"helmholtz --nj '{nj}' --k 100 --n-inf {n_inf} --x 0.4,1 --quantity mean,square,intensity,variance,l2 --g x"
    loose = fccs.json(f"{line} --dim 300 --tol 0.1 --abs-tol 0.01")
    truth = fccs.json(f"{line} --dim 2 --rule gauss --points 8")
    assert any("after n1," in note for note in loose["notes"])
    assert np.all(np.abs(np.subtract(loose.values, truth.values)) <= np.add(loose.errors, truth.errors))
    assert 1e-10 < abs(loose.values[1] - truth.values[1]) < loose.errors[1] < 1e-2


def test_terms_past_the_tolerance_cost_no_solves(fccs):
    line = "helmholtz --nj 'exp(-j)*sin(j*pi*x)' --source x --k 2000"
    few, many = (fccs.json(f"{line} --dim {dim} --tol 1e-6") for dim in (100, 10000))
    assert (many["samples"], many.values) == (few["samples"], few.values)
    truth = fccs.json(f"{line} --dim 30 --tol 1e-8")
    assert truth["notes"] == []
    assert abs(many.values[0] - truth.values[0]) <= many.errors[0] + truth.errors[0]


@pytest.mark.parametrize("ranks", [None, 2])
def test_a_small_result_gets_the_terms_that_it_needs(fccs, ranks):
    """Beside u every term is negligible, but the variance is made of them."""
    line = "helmholtz --k 20 --quantity variance --tol 1e-3"
    report = fccs.json(f"{line} --nj '1e-7*x^j/j^3' --dim 200 --output run.h5", ranks=ranks)
    truth = fccs.json(f"{line} --nj '1e-7*x^j/j^3' --dim 15")
    assert report.values[0] == pytest.approx(truth.values[0], rel=1e-3, abs=0)
    assert len(report["notes"]) == 1
    again = fccs.json(f"{line} --nj '1e-7*x^j/j^3' --dim 200 --output run.h5 --resume")
    assert (again["fresh_samples"], again["results"]) == (0, report["results"])


@pytest.mark.parametrize("term", ["0.5*exp(-(1e5*x)^2)", "0.5*cosh(x)*exp(-1e5*x)"])
def test_a_thin_term_is_not_taken_for_a_small_one(fccs, term):
    report = fccs.json(f"helmholtz --nj '0.01*step(1.5-j) + {term}*step(j-39.5)' --dim 40 --k 3 --dry-run")
    assert not any("were not sampled" in note for note in report["notes"])
