"""Named parts of formulas, the special functions, logarithmic lists, and the messages for common slips."""

import cmath
import math

import mpmath
import pytest


def at_point(fccs, formulas, y):
    """The formulas' values at y1 = y: a Gauss rule of one point samples only the middle of the box."""
    words = [word for formula in formulas for word in ("--f", formula)]
    report = fccs.json(f"integrate --rule gauss --points 1 --mean --dim 1 --box 0:{2 * y!r}", *words)
    return [value.real for value in report.values]


def test_a_definition_is_one_value_and_may_use_earlier_ones(fccs):
    report = fccs.json("integrate --define 's=y1+y2' --define 'w = 2*pi' --define L=w/4 --f '2*s^2' --box 0:L")
    assert report.values[0] == pytest.approx(7 / 3 * (math.pi / 2) ** 4, rel=1e-14)


def test_j_in_a_definition_is_the_index_where_it_is_used_but_i_stays_imaginary(fccs):
    report = fccs.json(
        "integrate --define 'c=1/j^2' --define 'z=2*i' --define 'm=sum(j,1,d,y[j])/d' --dim 3 --box 0:1",
        *("--f", "sum(j,1,d,c*y[j])+sum(j,2,2,c)", "--f", "sum(i,1,3,i*z)", "--f", "sum(j,1,d,(y[j]-m)^2)"),
    )
    assert report.values == pytest.approx([49 / 72 + 1 / 4, 12j, 2 / 12], rel=1e-14)
    direction = fccs.json("integrate --define 'c=1/j^2' --f 1 --a c --k 1 --dim 2 --mean")
    assert direction.values[0] == pytest.approx(math.sin(1) * 4 * math.sin(1 / 4), rel=1e-14)


def test_names_that_differ_in_letter_case_are_two_names(fccs):
    report = fccs.json("integrate --define r=2 --define R=3 --define N=4 --f 'r^R+sum(n,1,N,n)' --box 0:1")
    assert report.values == [18]


def test_a_recurrence_costs_its_length(fccs):
    """Written out, the Chebyshev polynomial of degree 80 would have 1e16 terms."""
    words = ["--define", "t0=1", "--define", "t1=y1"]
    for n in range(2, 81):
        words += ["--define", f"t{n}=2*y1*t{n - 1}-t{n - 2}"]
    report = fccs.json("integrate --f t80 --level 8", *words)
    assert report.values[0] == pytest.approx(2 / (1 - 80**2), abs=1e-13)


def test_the_command_line_replaces_one_definition_of_a_file(fccs):
    (fccs.folder / "p.ini").write_text("define = a=1\ndefine = b = 10*a\nf = a+b+c\nbox = 0:1\n")
    assert fccs.json("integrate p.ini --define a=2 --define c=b/4").values == [27]
    assert "p.ini:3: f: " in fccs.refusal("integrate p.ini")


def test_helmholtz_takes_definitions_and_special_functions(fccs):
    line = "helmholtz --dim 2 --k 60 --level 3"
    named = fccs.json(line, "--define", "q=1+x", "--define", "c=0.1/j^2", "--nj", "c*besselj(0.5,q)", "--source", "q")
    plain = fccs.json(line, "--nj", "0.1/j^2*sqrt(2/(pi*(1+x)))*sin(1+x)", "--source", "1+x")
    assert cmath.isclose(named.values[0], plain.values[0], rel_tol=1e-11)


@pytest.mark.parametrize("line", ["integrate --f 'exp(c*y1)'", "helmholtz --dim 1 --k 9 --nj c/10"])
def test_a_resume_notices_a_changed_definition(fccs, line):
    fccs.run(line, "--define", "c=1", "--output", "run.h5")
    assert ["define", "c=1"] in fccs.json("show run.h5")["facts"]
    assert fccs.json(line, "--define", "c=1", "--output", "run.h5", "--resume")["fresh_samples"] == 0
    assert "'c=1' there and 'c=2' here" in fccs.refusal(line, "--define", "c=2", "--output", "run.h5", "--resume")


@pytest.mark.parametrize("x", [1e-9, 0.3, 2.9, 3.1, 17.0, 60.0, 3e4])
def test_bessel_functions_of_any_order(fccs, x):
    orders = [0, 1, -3, 20, 0.5, -0.5, -1.5, 1 / 3, 1e-7, 0.995, 2.02, -4.7, 16.9, 25.25]
    for name, function in (("besselj", mpmath.besselj), ("bessely", mpmath.bessely)):
        values = at_point(fccs, [f"{name}({order!r},y1)" for order in orders], x)
        for order, value in zip(orders, values, strict=True):
            with mpmath.workdps(40):
                truth = float(function(order, x))
            amplitude = 1 / math.sqrt(x) if x > max(abs(order), 1) else 0
            assert abs(value - truth) <= 4e-15 * max(abs(truth), amplitude), (name, order)


@pytest.mark.parametrize("x", [1e-300, 1e-8, 0.01, -0.3, 0.5, 0.9, 1 - 2**-53])
def test_erfinv(fccs, x):
    with mpmath.workdps(40):
        assert at_point(fccs, ["erfinv(y1)"], x)[0] == pytest.approx(float(mpmath.erfinv(x)), rel=1e-15, abs=0)


def test_a_logarithmic_list_hits_the_powers_of_ten(fccs):
    report = fccs.json("integrate --f 1 --a 1 --k 0,1e-2:1e6:9:log,8:2:3:log")
    assert [result["k"] for result in report["results"]] == [0, *(float(f"1e{n}") for n in range(-2, 7)), 8, 4, 2]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--f 'exp(1j*y1)'", "the imaginary unit is i"),
        ("--f 'exp(j*y1)'", "the imaginary unit is i"),
        ("--f 'j1(y1)'", "besselj(1,...)"),
        ("--f 'y0(y1)'", "bessely(0,...)"),
        ("--f 'jv(2,y1)'", "besselj(ORDER,...)"),
        ("--f 'np.exp(y1)'", "without a module"),
        ("--f 'exp(i*k*y1^2)'", "--phase"),
        ("--f 'besselj(y1,2)'", "the order of besselj"),
        ("--f 'besselj(1e9,y1)'", "from -1000 to 1000"),
        ("--f 1 --a 1 --k 0:10:3:log", "must be positive"),
        ("--f 1 --a 1 --k 1:10:3:lin", "LO:HI:COUNT:log"),
        ("--f a --define a=b --define b=1", "--define: column 3 of \"a=b\": unknown name 'b'"),
        ("--f a --define a=a+1", "unknown name 'a'"),
        ("--f a --define a=1 --define a=2", "defined twice"),
        ("--f 1 --define pi=3", "already has a meaning"),
        ("--f 1 --define y2=3", "already has a meaning"),
        ("--f 1 --define 'g(t)=t'", "takes no arguments"),
        ("--f 1 --define 3", "NAME=FORMULA"),
        ("--f a --define a=x", "--f: column 3 of \"a=x\": 'x' is unknown"),
        ("--f widht --define width=1", "did you mean 'width'"),
    ],
)
def test_a_slip_gets_advice(fccs, words, message):
    assert message in fccs.refusal(f"integrate {words}")
