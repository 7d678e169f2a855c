"""The finite elements and the default solver share no numerics, so each checks the other."""

import pytest

QUANTITIES = "--quantity mean,square,intensity,variance,l2,h1 --x 0.37,1"
MEDIA = {
    "model": "--dim 2 --k 8 --nj 'exp(-j)*sin(j*pi*x)' --source x --g 'exp(i*x)'",
    "bragg": "--dim 2 --k '4*pi' --nj '0.1*sin(8*j*pi*x)/j' --source x --g '1+x^2'",
    "mismatched": "--dim 2 --k 150 --n0 '1.5+0.3*x' --nj '0.005*cos(j*x)/j' --n-inf 1.1 --u-left '1-2*i' "
    "--source '50*exp(2*i*x)' --g 'cos(3*x)+i*x'",
    "long waves": "--dim 2 --k 0.05 --n0 '2-x' --nj '0.4*x^j' --source '1+x' --g x",
}


@pytest.mark.parametrize("medium", MEDIA)
def test_fem_and_auto_agree_on_every_quantity(fccs, medium):
    line = f"helmholtz {MEDIA[medium]} {QUANTITIES} --tol 1e-11 --abs-tol 1e-10"
    auto = fccs.json(line)
    fem = fccs.json(f"{line} --solver fem")
    assert len(fem.values) == 10
    for first, second, first_error, second_error in zip(auto.values, fem.values, auto.errors, fem.errors, strict=True):
        assert abs(first - second) <= min(1e-9, first_error + second_error)


@pytest.mark.parametrize("rule", ["--rule gauss --points 14", "--rule lattice --points 4096", "--level 7"])
def test_every_rule_covers_its_error(fccs, rule):
    line = f"helmholtz {MEDIA['bragg']} {QUANTITIES}"
    truth = fccs.json(f"{line} --tol 1e-11 --abs-tol 1e-11")
    fem = fccs.json(f"{line} --solver fem {rule}")
    for value, error, true_value in zip(fem.values, fem.errors, truth.values, strict=True):
        assert abs(value - true_value) <= error + 1e-10 < 0.1


def test_linear_elements_converge_at_second_order_and_say_so(fccs):
    line = f"helmholtz {MEDIA['model']}"
    truth = fccs.json(f"{line} --tol 1e-11").values[0]
    misses = []
    for cells in (512, 1024):
        report = fccs.json(f"{line} --solver fem --degree 1 --cells {cells} --rule gauss --points 20")
        misses.append(abs(report.values[0] - truth))
        assert misses[-1] <= report.errors[0] <= 100 * misses[-1]
    assert misses[0] / misses[1] == pytest.approx(4, rel=0.02)


@pytest.mark.parametrize("ranks", [None, 2])
def test_petsc_options_pass_through(fccs, ranks):
    line = f"helmholtz {MEDIA['bragg']} --solver fem --rule gauss --points 3"
    done = fccs.run(f"{line} -ksp_type bcgs -log_view --json", ranks=ranks)
    assert done.stderr.count("PETSc Performance Summary") == 1
    assert "KSPSolve" in done.stderr
    assert fccs.parse(done.stdout).values == pytest.approx(fccs.json(line).values, abs=1e-12)


def test_petsc_failures_are_one_line(fccs):
    line = f"helmholtz {MEDIA['bragg']} --solver fem"
    for options, code, words in (
        ("-ksp_type nonesuch", 2, "nonesuch"),
        ("-ksp_type gmres -pc_type none -ksp_max_it 2", 1, "DIVERGED_ITS"),
        ("-options_file nowhere", 2, "nowhere"),
    ):
        message = fccs.refusal(f"{line} {options}", code=code)
        assert words in message
        assert len(message.splitlines()) == 1


def test_a_misspelt_petsc_option_is_named(fccs):
    done = fccs.run(f"helmholtz {MEDIA['bragg']} --solver fem --rule gauss --points 2 -ksp_tpye gmres")
    assert "-ksp_tpye" in done.stderr


@pytest.mark.unsanitized
@pytest.mark.parametrize("method", ["--tol 1e-4", "--solver fem --rule lattice --points 8192"])
def test_the_reference_value_in_100_dimensions(fccs, method):
    """docs/reference-computation.md has it from both methods, which agree to 2.2e-10."""
    report = fccs.json(f"helmholtz --dim 100 --k 16 --nj '0.2*sin(j*pi*x)/j^2' --source x {method}")
    assert abs(report.values[0] - (-0.414572748 - 0.126224426j)) <= report.errors[0] < 1e-4
