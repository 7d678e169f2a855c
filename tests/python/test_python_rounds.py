"""Values that are computed outside the run, and samples that come from a stored one."""

import numpy as np
import pytest

import fccs


def in_rounds(f, share=1.0, **problem):
    """The final result and the rounds that led to it, each of which evaluates a share of the nodes."""
    rounds = []
    while (result := fccs.integrate(values=rounds, check=False, **problem)).status == "waiting":
        assert not result.ok
        assert len(rounds) < 200
        nodes = result.nodes[::-1][: int(np.ceil(share * len(result.nodes)))]
        with np.errstate(all="ignore"):
            rounds.append((nodes, f(nodes)))
    assert result.nodes is None
    return result, rounds


def rational(y):
    """Without library functions, so that a point's bits do not depend on its batch."""
    return 1 / (3 + 1j + sum(y[:, j] / (j + 1) ** 2 for j in range(y.shape[1])))


def two_outputs(y):
    return np.stack([rational(y), y[:, 0] * y[:, 1]], axis=1)


WAVE = {"dim": 3, "k": [0, 40], "a": "1/j", "tol": 1e-5}


@pytest.mark.parametrize(
    ("f", "problem"),
    [
        (rational, WAVE),
        (rational, {**WAVE, "rule": "train"}),
        (rational, {**WAVE, "dim": 2, "verify": True}),
        (rational, {**WAVE, "paper": True, "tol": 1e-3}),
        (rational, {**WAVE, "tol": 1e-13, "max_samples": 900}),
        (rational, {"dim": 3, "k": 5, "a": 1, "level": 5}),
        (rational, {"dim": 2, "k": 9, "phase": "y1^2+y2", "tol": 1e-5}),
        (rational, {"dim": 6, "distribution": "normal(0,0.1)", "tol": 1e-4}),
        (rational, {"dim": 2, "tol": 1e-4, "sobol": True}),
        (two_outputs, {"dim": 2, "box": (0, 1), "tol": 1e-5}),
        (lambda y: np.abs(y[:, 0] - 0.3) * (2 + y[:, 1]), {"dim": 2, "tol": 1e-5}),
        (lambda y: np.where(y[:, 0] < 0.3, y[:, 0], 2), {"dim": 1, "tol": 1e-5}),
        (lambda y: (1 + y[:, 1]) / np.sqrt(y[:, 0]), {"dim": 2, "box": (0, 1), "tol": 1e-5}),
        (lambda y: 1 / (1 + y[:, 0] * y[:, 0]), {"dim": 1, "box": (0, np.inf), "tol": 1e-5}),
    ],
)
def test_the_rounds_end_on_the_bits_of_a_run_in_process(f, problem):
    result, rounds = in_rounds(f, **problem)
    direct = fccs.integrate(f, check=False, **problem)
    assert (result.status, result.rule, result.verified) == (direct.status, direct.rule, direct.verified)
    assert np.array_equal(result.value, direct.value)
    assert np.array_equal(result.error, direct.error)
    assert repr(result.sobol) == repr(direct.sobol)
    nodes = np.concatenate([points for points, _ in rounds])
    assert len(np.unique(nodes, axis=0)) == len(nodes)


def test_independent_requests_share_a_round():
    first = fccs.integrate(values=[], dim=4).nodes
    assert np.count_nonzero(first, axis=1).min() == 0, "the grid's centre comes with the check points"
    assert len(in_rounds(rational, dim=3, level=5)[1]) == 1
    # One after another, the ends of the laws would take 32 rounds, and the bisection of a jump one for each bit.
    assert len(in_rounds(lambda y: 1 + y[:, 0], dim=16, distribution="normal(0,1)", tol=1e-3)[1]) < 16
    assert len(in_rounds(lambda y: np.where(y[:, 0] < 0.3, y[:, 0], 2), dim=1, tol=1e-5)[1]) < 50


def test_partial_and_repeated_rounds_give_the_closed_form():
    problem = {"dim": 2, "box": (0, 1), "k": 30, "a": 1, "tol": 1e-9}
    result, rounds = in_rounds(lambda y: np.exp(y[:, 0] + y[:, 1]), share=0.7, **problem)
    assert abs(result.value - ((np.exp(1 + 30j) - 1) / (1 + 30j)) ** 2) <= result.error
    assert fccs.integrate(values=rounds[::-1] + rounds, **problem).value == result.value


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ([([[0.5, 0]], [1]), ([[0.5, -0.0]], [2])], r"y = \(0.5, -?0\), was given before with other values"),
        ([([[np.nan, 0]], [1])], "not finite"),
        ([([[0.5, 0, 1]], [1])], r"must be \(n, 2\)"),
        ([([[0.5, 0], [1, 1]], [1])], r"values of shape \(1,\)"),
        ([([[0.5, 0]], [[1, 2]]), ([[1, 0]], [1])], r"and \(n, 2\)"),
    ],
)
def test_values_in_doubt_are_refused(values, cause):
    with pytest.raises(fccs.InputError, match=cause):
        fccs.integrate(values=values, dim=2)


def test_a_function_is_called_only_for_the_samples_that_the_file_lacks(tmp_path):
    calls = []

    def f(y):
        calls.append(len(y))
        return rational(y)

    path = tmp_path / "run.h5"
    fccs.integrate(f, name="model", output=path, **WAVE)
    problem = {**WAVE, "k": 7, "tol": 1e-7, "outputs": 1}
    direct = fccs.integrate(f, **problem)
    calls.clear()
    result = fccs.integrate(f, name="model", samples_from=path, **problem)
    assert (result.value, result.error) == (direct.value, direct.error)
    assert sum(calls) == result.fresh_samples < result.samples == direct.fresh_samples
    with pytest.raises(fccs.InputError, match="needs name"):
        fccs.integrate(f, samples_from=path, **problem)
    with pytest.raises(fccs.InputError, match="'model' there and 'other' here"):
        fccs.integrate(f, name="other", samples_from=path, **problem)
    with pytest.raises(fccs.InputError, match="samples_from"):
        fccs.helmholtz(k=3, n0="1.2", samples_from=path)
