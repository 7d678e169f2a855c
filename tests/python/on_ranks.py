"""Run on three ranks by test_python_interrupts.py."""

import signal
import time

import numpy as np
import pytest
from mpi4py import MPI

import fccs

WORLD = MPI.COMM_WORLD
PROBLEM = {"k": 20, "a": [1, 2, 3], "level": 8, "batch": 50, "outputs": 1}


def wave(y):
    return np.cos(y.prod(axis=1))


def failing_on(rank, fail):
    def integrand(y):
        if WORLD.rank == rank:
            fail()
        time.sleep(0.002)
        return wave(y)

    return integrand


def raise_what_cannot_be_pickled():
    raise ValueError(lambda: None)


def check_results():
    counts = []
    result = fccs.integrate(lambda y: counts.append(len(y)) or wave(y), **PROBLEM, comm=WORLD)
    assert result.value == fccs.integrate(wave, **PROBLEM).value
    assert WORLD.allreduce(sum(counts)) == result.samples

    team = WORLD.Split(WORLD.rank % 2)
    medium = {"k": 30 + WORLD.rank % 2, "dim": 2, "nj": "0.1*x^j"}
    assert fccs.helmholtz(**medium, comm=team).value == fccs.helmholtz(**medium).value

    # Callbacks may round differently on each rank, as they do on different processors, but must not differ by more.
    rounded = fccs.helmholtz(k=30, dim=2, nj=lambda j, x: (0.1 + 2e-17 * WORLD.rank) * x**j, comm=WORLD)
    assert rounded.value == fccs.helmholtz(k=30, dim=2, nj=lambda j, x: 0.1 * x**j).value
    with pytest.raises(fccs.InputError, match="different problems"):
        fccs.helmholtz(k=30, dim=2, nj=lambda j, x: (0.1 + 1e-11 * WORLD.rank) * x**j, comm=WORLD)


def check_failures(rank):
    with pytest.raises(ZeroDivisionError):
        fccs.integrate(failing_on(rank, lambda: 1 / 0), **PROBLEM, comm=WORLD)
    with pytest.raises(ZeroDivisionError):
        fccs.integrate(failing_on(rank, lambda: 1 / 0), dim=2, comm=WORLD)
    with pytest.raises(KeyboardInterrupt):
        fccs.integrate(failing_on(rank, lambda: signal.raise_signal(signal.SIGINT)), **PROBLEM, comm=WORLD)
    with pytest.raises(ValueError if WORLD.rank == rank else fccs.Error):
        fccs.integrate(failing_on(rank, raise_what_cannot_be_pickled), **PROBLEM, comm=WORLD)
    with pytest.raises(fccs.InputError, match="level"):
        fccs.integrate(wave, dim=2, level=99 if WORLD.rank == rank else 2, comm=WORLD)
    with pytest.raises(ZeroDivisionError):
        fccs.helmholtz(k=9, dim=1, nj=lambda j, x: 0.1 / (WORLD.rank != rank) * x, comm=WORLD)


signal.signal(signal.SIGINT, signal.default_int_handler)
for culprit in (0, 2):
    check_failures(culprit)
check_results()
print("passed", flush=True)
