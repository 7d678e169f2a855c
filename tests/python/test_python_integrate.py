"""fccs.integrate, against closed forms."""

import math
import operator
import pickle
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fccs

pytestmark = pytest.mark.unsanitized


def exponential(y):
    return np.exp(y.sum(axis=1))


def truth(rates, lower=-1, upper=1):
    """The integral of exp(rates.y) over a box."""
    rates = np.asarray(rates)
    return np.prod((np.exp(rates * upper) - np.exp(rates * lower)) / rates)


def test_a_number_in_gives_a_number_out():
    result = fccs.integrate(exponential, k=100, a=[1, 0.5], tol=1e-10)
    assert (result.status, type(result.value), type(result.error)) == ("converged", complex, float)
    assert abs(result.value - truth([1 + 100j, 1 + 50j])) <= result.error <= 1e-10 * abs(result.value)


def test_axes_are_wavenumbers_then_outputs():
    k, rates, box = [0, 7, 300], np.array([[1, 0.5j], [0.3, -1]]), np.array([[0, 1], [2, -1]])
    result = fccs.integrate(lambda y: np.exp(y @ rates.T), k=k, a=[1, -2], box=box)
    expected = [[truth(row + 1j * w * np.array([1, -2]), *box.T) for row in rates] for w in k]
    np.testing.assert_allclose(result.value, expected, rtol=1e-8)
    assert result.error.shape == (3, 2)
    assert fccs.integrate(exponential, k=[5], a=1, dim=2).value.shape == (1,)


def test_mean_and_a_plain_integral():
    assert fccs.integrate(exponential, dim=3, box=(0, 2), mean=True).value == pytest.approx(truth([1] * 3, 0, 2) / 8)


@pytest.mark.parametrize("rule", [{"level": 7}, {"rule": "gauss", "points": [12, 14]}, {"rule": "gauss", "points": 12}])
def test_fixed_rules_sample_what_they_count(rule):
    batches = []

    def keeping(y):
        batches.append(y)
        return exponential(y)

    result = fccs.integrate(keeping, k=2, a=[1, 1], outputs=1, **rule)
    assert result.status == "fixed"
    assert result.value == pytest.approx(truth([1 + 2j] * 2), rel=1e-7)
    assert fccs.integrate(keeping, k=2, a=[1, 1], outputs=1, dry_run=True, **rule).samples == result.samples
    points = np.concatenate(batches)
    assert len(np.unique(points, axis=0)) == len(points) == result.samples


def test_an_unmet_tolerance_raises_with_the_best_value():
    def kink(y):
        return abs(y[:, 0] - y[:, 1])

    with pytest.raises(fccs.NotConvergedError, match=r"NOT CONVERGED \(budget\)") as caught:
        fccs.integrate(kink, dim=2, max_samples=5e3)
    result = pickle.loads(pickle.dumps(caught.value)).result
    assert not result.ok
    assert abs(result.value - 8 / 3) <= result.error
    assert fccs.integrate(kink, dim=2, max_samples=5e3, check=False).value == result.value


@pytest.mark.parametrize(
    ("f", "kind", "message"),
    [
        (lambda y: np.exp(y.sum()), fccs.InputError, "each row is a point"),
        (lambda y: y[0], fccs.InputError, "each row is a point"),
        (lambda y: np.array([y[:, 0], y[:, 1]]), fccs.InputError, "each row is a point"),
        (lambda y: y[:1, 0], fccs.InputError, "each row is a point"),
        (lambda y: None, TypeError, "not NoneType"),
        (lambda y: np.where(y[:, 0] > 0.5, np.inf, 1), fccs.Error, "finite"),
        (lambda y: np.ma.masked_less(y[:, 0], 0), fccs.Error, "finite"),
    ],
)
def test_a_wrong_answer_from_f_is_named(f, kind, message):
    with pytest.raises(kind, match=message):
        fccs.integrate(f, dim=2)


def unpacking(y):
    first, second = y
    return first * second


@pytest.mark.parametrize("outputs", [None, 1])
@pytest.mark.parametrize(
    ("f", "remedy"),
    [
        (lambda y: y[0] * y[1], "[f(point) for"),
        (lambda y: math.exp(y[0] + y[1]), "[f(point) for"),
        (lambda y: np.sum(y**2, axis=0), "[f(point) for"),
        (lambda y: 1 if y[0] > 0 else 0, "[f(point) for"),
        (unpacking, "[f(point) for"),
        (lambda first, second: first * second, "[f(*point) for"),
    ],
)
def test_a_function_of_one_point_is_explained(f, remedy, outputs):
    """The rule's only batch has two rows of two coordinates, so that y[0] * y[1] has the right shape."""
    with pytest.raises(fccs.InputError, match=f"each row is a point.*{re.escape(remedy)}"):
        fccs.integrate(f, box=(0, 1), rule="gauss", points=[2, 1], outputs=outputs)


def test_the_remedies_work():
    for f in (lambda y: [unpacking(point) for point in y], lambda y: [operator.mul(*point) for point in y]):
        assert fccs.integrate(f, dim=2, box=(0, 1)).value == pytest.approx(1 / 4)


def test_a_transposed_answer_is_refused_on_a_square_batch():
    with pytest.raises(fccs.InputError, match="each row is a point"):
        fccs.integrate(lambda y: np.array([y[:, 0], y[:, 0] ** 2]), dim=1, rule="gauss", points=2, outputs=2)


@pytest.mark.parametrize("points", [[2, 2], [3, 1, 1]])
def test_a_sum_over_the_whole_batch_is_warned_of(points):
    with pytest.warns(fccs.AccuracyWarning, match="depends on the other points"):
        fccs.integrate(lambda y: y[:, 0] * np.sum(y**2), box=(0, 1), rule="gauss", points=points)


@pytest.mark.filterwarnings("error")
def test_noise_and_other_faults_are_not_taken_for_a_function_of_one_point():
    noise = np.random.default_rng(1).random
    assert fccs.integrate(lambda y: noise(len(y)), dim=2, rule="gauss", points=9).status == "fixed"
    with pytest.raises(IndexError, match="axis 1"):
        fccs.integrate(lambda y: y[:, 2], dim=2)


@pytest.mark.parametrize(
    "keywords",
    [
        {"level": 3, "probes": 5, "force": True, "checkpoint_interval": np.inf},
        {"rule": "gauss", "points": 3, "first_level": "midpoint", "tol": 0, "probes": 5},
        {"paper": True, "abs_tol": 1e-3, "max_samples": 0, "batch": 0, "time_limit": np.inf, "points": []},
    ],
)
def test_keywords_without_effect_are_accepted(keywords):
    assert fccs.integrate(lambda y: y[:, 0] ** 2, dim=1, **keywords).value == pytest.approx(2 / 3)


@pytest.mark.parametrize(
    ("keywords", "kind", "message"),
    [
        ({"dim": None}, fccs.InputError, "give `dim=D`"),
        ({"dim": 10**12}, fccs.InputError, "from 1 to 100000"),
        ({"k": 1}, fccs.InputError, "`k` needs `a`"),
        ({"k": 1, "a": [1, 2, 3]}, fccs.InputError, "3 items, but `dim` is 2"),
        ({"k": 1, "a": [1]}, fccs.InputError, "list of one item, but there are 2"),
        ({"k": 1, "a": [1, np.nan]}, fccs.InputError, "must be finite"),
        ({"k": 1j, "a": 1}, TypeError, "k must be real"),
        ({"k": [[1]], "a": 1}, fccs.InputError, "k has shape"),
        ({"box": (0,)}, fccs.InputError, "box has shape"),
        ({"tolerance": 1e-3, "toll": 1}, TypeError, "unknown keyword 'tolerance'"),
        ({"toll": 1e-3}, TypeError, "did you mean 'tol'"),
        ({"tol": -1}, fccs.InputError, "tol"),
        ({"tol": 1e-3, "level": 3}, fccs.InputError, "fixed or adaptive"),
        ({"tol": 1e-3, "rule": "gauss", "points": 3}, fccs.InputError, "not adaptive"),
        ({"level": 2.5}, TypeError, "whole number"),
        ({"level": 99}, fccs.InputError, "level"),
        ({"max_samples": -1}, fccs.InputError, "too small"),
        ({"rule": "simpson"}, fccs.InputError, "not one of auto"),
        ({"output": "a\0b.h5"}, fccs.InputError, "null"),
        ({"output": "run.h5", "resume": True}, fccs.InputError, "resume needs name"),
        ({"comm": 2}, TypeError, "mpi4py"),
    ],
)
def test_bad_input_is_refused(keywords, kind, message):
    with pytest.raises(kind, match=message):
        fccs.integrate(exponential, **{"dim": 2, **keywords})


def test_runs_may_nest_and_share_threads():
    def inner(y):
        return [fccs.integrate(lambda z, t=t: np.exp(t + z[:, 0]), dim=1).value for t in y[:, 0]]

    with ThreadPoolExecutor(3) as pool:
        values = list(pool.map(lambda _: fccs.integrate(inner, dim=1, level=5).value, range(3)))
    assert values == [pytest.approx(truth([1, 1]))] * 3
