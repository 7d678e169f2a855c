"""Sums of products whose blocks are zero by accident, which can hide the blocks above them from an adaptive rule."""

import math
import random

import pytest

# A factor is a formula in y, and its mean over [-1, 1].
ONE = ("1", 1)
LINE = ("(1+y)", 1)


def growth(rate):
    return f"exp({rate}*y)", math.sinh(rate) / rate


def ripple(size, rate):
    return f"(1+{size}*cos({rate}*y))", 1 + size * math.sin(rate) / rate


def hollow(size):
    """Zero at the centre, with an odd part that is large and integrates to nothing."""
    return f"(y+{size}*y^4)", size / 5


def jump(place):
    return f"step(y-({place}))", (1 - place) / 2


def kink(place):
    return f"max(0,y-({place}))", (1 - place) ** 2 / 4


def assert_honest(fccs, terms, tolerance, budget=1e6):
    formula = "+".join("*".join(text.replace("y", f"y{j}") for j, (text, _) in enumerate(term, 1)) for term in terms)
    truth = sum(math.prod(mean for _, mean in term) for term in terms)
    line = f"integrate --f '{formula}' --dim {len(terms[0])} --mean --tol {tolerance} --max-samples {budget}"
    report = fccs.json(line, code=None)
    assert abs(report.values[0] - truth) <= report.errors[0] + 1e-14, formula
    return report["status"]


@pytest.mark.parametrize(
    ("terms", "tolerance"),
    [
        ([[ripple(0.1, 0.366), ONE, ONE, LINE, hollow(0.01), ONE]], 1e-3),
        ([[growth(0.118), growth(0.668), LINE, growth(0.497), hollow(1), growth(0.13)]], 1e-6),
        ([[LINE, LINE, ripple(0.1, 3.294), ripple(0.1, 2.511), LINE, hollow(1)]], 1e-2),
        (
            [
                [hollow(1), growth(0.891), ONE, growth(2.294), ONE, growth(1.134)],
                [growth(1.791), growth(1.854), growth(0.196), growth(0.362), LINE, hollow(1)],
            ],
            1e-5,
        ),
        (
            [
                [LINE, growth(1.991), hollow(0.1), growth(1.069), growth(0.637), growth(1.644)],
                [LINE, growth(2.119), LINE, ONE, ONE, LINE],
            ],
            1e-7,
        ),
    ],
)
def test_zero_blocks_hide_nothing(fccs, terms, tolerance):
    assert assert_honest(fccs, terms, tolerance) == "converged"


def test_a_jump_or_a_kink_does_not_blind_the_rule_to_other_dimensions(fccs):
    falling = ("step(0.707-y)*exp(0.71*y)", (math.exp(0.71 * 0.707) - math.exp(-0.71)) / 1.42)
    assert_honest(fccs, [[falling, jump(0.65)]], 1e-8)
    kinked = [kink(-0.516), growth(0.915), hollow(1), ripple(0.001, 4.041), growth(0.975), ONE]
    smooth = [ripple(0.1, 2.613), LINE, ripple(1, 3.996), ripple(1, 1.482), ONE, hollow(1)]
    assert_honest(fccs, [kinked, smooth], 1e-4)


@pytest.mark.parametrize("seed", range(30))
def test_random_sums(fccs, seed):
    draw = random.Random(seed)
    dim = draw.choice([2, 4, 6])

    def factor():
        size, rate = 10.0 ** -draw.randint(0, 3), round(draw.uniform(0.1, 2.5), 3)
        return draw.choice([ONE, LINE, growth(rate), ripple(size, 3 * rate), hollow(size)])

    terms = [[factor() for _ in range(dim)] for _ in range(2)]
    if seed % 3 == 0:
        terms[0][0] = draw.choice([jump, kink])(round(draw.uniform(-0.8, 0.8), 3))
    assert_honest(fccs, terms, 10.0 ** -draw.randint(2, 7), 5e4)
