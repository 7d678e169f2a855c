"""Exceptions and Ctrl-C come back as Python's own, alone and on several ranks."""

import os
import signal
import sys
import threading
import traceback
from pathlib import Path

import numpy as np
import pytest

import fccs
from built import run

pytestmark = pytest.mark.unsanitized


@pytest.fixture
def ctrl_c():
    """Starts a timer that presses it. A shell may have started the tests with SIGINT ignored."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda seconds: threading.Timer(seconds, os.kill, (os.getpid(), signal.SIGINT)).start()
    signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize("exception", [LookupError("no such sample"), KeyboardInterrupt(), SystemExit(7)])
def test_the_very_exception_comes_back_and_f_is_not_called_again(exception, capfd):
    calls = []

    def failing(y):
        calls.append(y)
        if len(calls) == 3:
            raise exception
        return np.cos(y.sum(axis=1))

    with pytest.raises(type(exception)) as caught:
        fccs.integrate(failing, dim=6, level=7)
    assert caught.value is exception
    assert traceback.extract_tb(exception.__traceback__)[-1].name == "failing"
    assert len(calls) == 3
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("moment", np.random.default_rng(1).uniform(0.002, 0.03, 20).round(4))
def test_ctrl_c_at_any_moment(moment, ctrl_c, capfd):
    fccs.version()
    with pytest.raises(KeyboardInterrupt):
        ctrl_c(moment)
        fccs.integrate(lambda y: y[:, 0], dim=4, rule="gauss", points=200, batch=8)
    assert capfd.readouterr() == ("", "")


def test_ctrl_c_stops_a_run_that_has_no_python_callback(ctrl_c):
    fccs.version()
    with pytest.raises(KeyboardInterrupt):
        ctrl_c(0.2)
        fccs.helmholtz(k=30, dim=6, nj="0.1*x^j", rule="gauss", points=40)


def test_an_interrupted_run_resumes_to_the_same_bits(tmp_path):
    def stop_halfway(progress):
        if progress.fraction > 0.5:
            raise KeyboardInterrupt

    def wave(y):
        return np.cos(y.sum(axis=1))

    problem = {"dim": 3, "rule": "gauss", "points": 20, "batch": 100}
    stored = {"output": tmp_path / "run.h5", "resume": True, "name": "wave"}
    with pytest.raises(KeyboardInterrupt):
        fccs.integrate(wave, **problem, **stored, progress=stop_halfway)
    with pytest.warns(fccs.AccuracyWarning, match="interrupted"):
        fccs.load(stored["output"])
    assert fccs.integrate(wave, **problem, **stored).value == fccs.integrate(wave, **problem).value
    attributes = fccs.load(stored["output"]).attributes
    assert attributes["fresh_samples"] < attributes["samples"] / 2


def test_three_ranks():
    output = run(
        "mpirun", "-n", 3, sys.executable, "-m", "mpi4py", Path(__file__).with_name("on_ranks.py"), timeout=120
    )
    assert output.count("passed") == 3
