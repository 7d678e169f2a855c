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
        ("-pc_type jacobi", 1, "did not converge"),
        ("-ksp_type gmres -pc_type none -ksp_rtol 0.5", 1, "did not converge"),
        ("-ksp_type gmres -ksp_atol 1e30", 1, "did not converge"),
        ("-ksp_type richardson -pc_type sor -ksp_norm_type none -ksp_max_it 3", 1, "did not converge"),
        ("-options_file nowhere", 2, "nowhere"),
    ):
        message = fccs.refusal(f"{line} {options}", code=code)
        assert words in message
        assert len(message.splitlines()) == 1


@pytest.mark.parametrize("rtol", ["1e-2", "1e-3", "1e-5"])
def test_a_loose_linear_solver_fails_or_is_right(fccs, rtol):
    line = f"helmholtz {MEDIA['model']} --rule gauss --points 2"
    weak = f"--solver fem --degree 4 --cells 100 -ksp_type gmres -ksp_gmres_restart 200 -pc_type sor -ksp_rtol {rtol}"
    done = fccs.run(f"{line} {weak} --json", code=(0, 1))
    if done.returncode == 0:
        assert fccs.parse(done.stdout).values == pytest.approx(fccs.json(line).values, abs=1e-10)
    else:
        assert "did not converge" in done.stderr


def test_options_for_other_programs_do_not_reach_the_solver(fccs, tmp_path):
    line = f"helmholtz {MEDIA['bragg']} --solver fem --rule gauss --points 3"
    clean = fccs.json(line)["results"]
    foreign = "-pc_type jacobi\n-ksp_type nonesuch\n-vec_type nonesuch\n"
    assert fccs.json(line, env={"PETSC_OPTIONS": foreign.replace("\n", " ")})["results"] == clean
    (tmp_path / ".petscrc").write_text(foreign)
    assert fccs.json(line)["results"] == clean


def test_options_for_fccs_reach_the_solver(fccs, tmp_path):
    line = f"helmholtz {MEDIA['bragg']} --solver fem --rule gauss --points 2"
    prefixed = {"PETSC_OPTIONS": "-fccs_ksp_type nonesuch"}
    assert "nonesuch" in fccs.refusal(line, env=prefixed)
    assert "unused" not in fccs.run(f"{line} -ksp_type gmres", env=prefixed).stderr.lower()
    (tmp_path / "solver.txt").write_text("-ksp_type absent\n")
    assert "absent" in fccs.refusal(f"{line} -options_file solver.txt")


# As in a PETSc with real scalars, the type named "scalar" is PETSC_DOUBLE, which is 1.
REAL_PETSC = """
int PetscDataTypeFromString(const char *name, int *type, int *found) { *type = *found = 1; return 0; }
"""


@pytest.mark.unsanitized
def test_a_real_petsc_in_the_process_is_refused(fccs, compile_plugin):
    line = f"helmholtz {MEDIA['bragg']} --rule gauss --points 2"
    host = {"LD_PRELOAD": str(compile_plugin(REAL_PETSC))}
    assert "has loaded one with real scalars" in fccs.refusal(f"{line} --solver fem", env=host)
    assert fccs.json(line, env=host).values == fccs.json(line).values


def test_a_misspelt_petsc_option_is_named(fccs):
    done = fccs.run(f"helmholtz {MEDIA['bragg']} --solver fem --rule gauss --points 2 -ksp_tpye gmres -pc_type lu")
    assert "-ksp_tpye" in done.stderr
    assert "-pc_type" not in done.stderr


@pytest.mark.unsanitized
@pytest.mark.parametrize("method", ["--tol 1e-4", "--solver fem --rule lattice --points 8192"])
def test_the_reference_value_in_100_dimensions(fccs, method):
    """docs/reference-computation.md has it from both methods, which agree to 2.2e-10."""
    report = fccs.json(f"helmholtz --dim 100 --k 16 --nj '0.2*sin(j*pi*x)/j^2' --source x {method}")
    assert abs(report.values[0] - (-0.414572748 - 0.126224426j)) <= report.errors[0] < 1e-4
