"""--samples-from: a run that starts from the samples of a stored one."""

import cmath
import shutil

import mpmath
import pytest

F = "--f 'exp(y1+0.5*y2)*(1+0.1*y1*y2)'"


def stored(fccs, line, name="old.h5"):
    return fccs.json(f"integrate {line} --output {name}")


@pytest.mark.parametrize(
    ("both", "old", "new"),
    [
        (F, "--k 10 --a 1,1 --tol 1e-5", "--k 0,300 --a 1,-2 --tol 1e-9 --mean --seed 2"),
        (f"{F} --rule train", "--k 10 --a 1,1 --tol 1e-5", "--k 12 --a 1,1 --tol 1e-8"),
        (F, "--k 10 --phase y1^2+y2 --tol 1e-5", "--k 50 --phase 'sin(y1)-y2^3' --tol 1e-8"),
        (f"{F} --paper", "--k 10 --a 1,1 --tol 1e-3", "--k 20 --a 1,1 --tol 1e-6"),
        (f"{F} --distribution 'normal(0,0.3),beta(2,3)'", "--tol 1e-4", "--k 3 --phase y1^2 --tol 1e-6"),
        ("--f 'abs(y1-0.3)*exp(y2)' --weight '1+y2^2'", "--tol 1e-6", "--k 40 --a 1,2 --tol 1e-6"),
        ("--f '1/(1+y1^2)' --box 0:inf", "--k 1 --a 1 --tol 1e-5", "--k 9 --phase y1^2 --tol 1e-6"),
    ],
)
def test_the_result_is_that_of_a_fresh_run_for_fewer_samples(fccs, both, old, new):
    stored(fccs, f"{both} {old}")
    fresh = fccs.json(f"integrate {both} {new}")
    report = fccs.json(f"integrate {both} {new} --samples-from old.h5")
    assert report["results"] == fresh["results"]
    assert report["fresh_samples"] < report["samples"] == fresh["samples"]


def moment(power, rate, phase, k, limits):
    def integrand(y):
        return y**power * mpmath.exp(rate * y + 1j * k * phase(y))

    return complex(mpmath.quad(integrand, mpmath.linspace(*limits, 9), method="gauss-legendre"))


@pytest.mark.parametrize("rule", ["sparse", "train"])
@pytest.mark.parametrize(
    ("old", "new", "first", "second"),
    [
        ("--a 1,1", "--phase 'y1^2+y2^3'", lambda y: y**2, lambda y: y**3),
        ("--phase y1^2+y2", "--a 1,-2", lambda y: y, lambda y: -2 * y),
        ("--phase y1^2", "--phase 'cos(y2)'", lambda _: 0, mpmath.cos),
    ],
)
def test_the_stored_nodes_serve_another_kind_of_phase(fccs, rule, old, new, first, second):
    both = f"{F} --box 1:-0.5,0:1 --rule {rule} --tol 1e-9"
    stored(fccs, f"{both} --k 5 {old}")
    report = stored(fccs, f"{both} --k 20 {new} --samples-from old.h5", "new.h5")
    truth = sum(0.1**n * moment(n, 1, first, 20, (1, -0.5)) * moment(n, 0.5, second, 20, (0, 1)) for n in (0, 1))
    assert abs(report.values[0] - truth) <= report.errors[0]
    assert report["fresh_samples"] < (0.5 if rule == "sparse" else 1) * report["samples"]
    for again in ("--output new.h5 --resume", "--samples-from new.h5"):
        repeated = fccs.json(f"integrate {both} --k 20 {new} {again}")
        assert (repeated["results"], repeated["fresh_samples"]) == (report["results"], 0)


def test_hundreds_of_stored_nodes_serve_a_phase(fccs):
    line = "--f 'y1*cos(150*y1^2)' --box 0:1 --tol 1e-9"
    stored(fccs, line)
    report = fccs.json(f"integrate {line} --k 1000 --phase y1^2 --samples-from old.h5")
    truth = sum((cmath.exp(1j * rate) - 1) / (4j * rate) for rate in (850, 1150))
    assert abs(report.values[0] - truth) <= report.errors[0]
    assert report["fresh_samples"] < report["samples"] / 2


def test_the_file_is_only_read_on_any_ranks_and_from_a_problem_file(fccs, tmp_path):
    (tmp_path / "study").mkdir()
    stored(fccs, f"{F} --rule train --define w=1 --k 10 --a w,w", "study/old.h5")
    path = tmp_path / "study/old.h5"
    path.chmod(0o444)
    before = path.read_bytes(), path.stat().st_mtime_ns
    (tmp_path / "study/new.ini").write_text(
        "f = exp(y1 + 0.5*y2) * (1 + 0.1*y1*y2)\ndefine = w=2\nk = 10\nphase = w*y1^2\nsamples-from = old.h5\n"
    )
    one, two = (fccs.json("integrate study/new.ini", ranks=ranks) for ranks in (None, 2))
    assert (one["results"], one["fresh_samples"], "train") == (two["results"], two["fresh_samples"], two["rule"])
    assert one["fresh_samples"] < one["samples"]
    (tmp_path / "link.h5").symlink_to(path)
    assert "would replace" in fccs.refusal("integrate study/new.ini --output link.h5 --force")
    assert (path.read_bytes(), path.stat().st_mtime_ns) == before
    assert sorted(item.name for item in path.parent.iterdir()) == ["new.ini", "old.h5"]


def test_a_resumed_run_takes_samples_from_both_files(fccs):
    line = f"{F} --k 10 --a 1,1"
    stored(fccs, f"{line} --tol 1e-10 --seed 1")
    stored(fccs, f"{line} --tol 1e-2", "new.h5")
    line = f"integrate {line} --tol 1e-10"
    alone = fccs.json(f"{line} --samples-from old.h5")
    report = fccs.json(f"{line} --samples-from old.h5 --output new.h5 --resume")
    assert report["results"] == alone["results"]
    assert report["fresh_samples"] < alone["fresh_samples"] < alone["samples"]


def test_a_file_of_the_first_format(fccs):
    shutil.copy(fccs.examples.parent / "tests/data/format-1.h5", fccs.folder)
    facts = dict(fccs.json("show format-1.h5")["facts"])
    line = f"integrate --f '{facts['f']}' --dim {facts['dim']} --box {facts['box-lower']}:{facts['box-upper']}"
    report = fccs.json(f"{line} --k 77 --a 1/j --samples-from format-1.h5")
    assert report["results"] == fccs.json(f"{line} --k 77 --a 1/j")["results"]
    assert report["fresh_samples"] < report["samples"]


def test_another_f_or_other_axes_are_refused_with_the_cause(fccs):
    old = {"f": "exp(c*y1+y2)", "define": "c=2", "box": "0:1"}
    stored(fccs, "--f 'exp(c*y1+y2)' --define c=2 --box 0:1 --tol 1e-3")
    for change, cause in [
        ({"f": "exp(c*y1-y2)"}, "f is 'exp(c*y1+y2)' there and 'exp(c*y1-y2)' here"),
        ({"define": "c=3"}, "with other definitions"),
        ({"box": "0:2"}, "box-upper is '1' there and '2' here"),
        ({"box": "0:0.5:1"}, "breakpoints"),
        ({"weight": "y1"}, "weight"),
        ({"dim": 3}, "dim is '2' there"),
        ({"level": 3}, "only the adaptive rules"),
    ]:
        words = (f"--{name}={value}" for name, value in {**old, **change}.items())
        assert cause in fccs.refusal("integrate --samples-from old.h5 --output new.h5", *words)
    assert not (fccs.folder / "new.h5").exists()
    stored(fccs, f"{F} --level 3", "fixed.h5")
    assert "fixed rule" in fccs.refusal(f"integrate {F} --samples-from fixed.h5")
    assert "absent.h5" in fccs.refusal(f"integrate {F} --samples-from absent.h5 --dry-run")


def test_a_changed_plugin_is_refused(fccs, compile_plugin):
    source = "int f(unsigned long n, double *y, double _Complex *v) { while (n--) v[n] = 1 + y[n]; return 0; }"
    stored(fccs, f"--dim 1 --plugin {compile_plugin(source)}:f")
    line = "integrate --dim 1 --k 3 --a 1 --samples-from old.h5 --plugin"
    assert fccs.json(line, f"{compile_plugin(source)}:f")["fresh_samples"] < 50
    assert "checksum" in fccs.refusal(line, f"{compile_plugin(source.replace('1 +', '2 +'))}:f")
