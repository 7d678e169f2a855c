"""Problem files, and how options override them."""

import pytest

PLAIN = "f = exp(y1*y2)\nk = 3, 16*pi+1\na = 1, -2\n"


@pytest.fixture
def write(tmp_path):
    def make(text, name="problem.ini", encoding="utf-8"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(text.encode(encoding))

    return make


def test_keys_are_the_long_options(fccs, write):
    write(PLAIN + "f = y1\nbox = 0:1\nmean = true\npaper = no\nlevel = 5\nfirst-level = Endpoints\n")
    line = "integrate --f 'exp(y1*y2)' --f y1 --k 3,16*pi+1 --a 1,-2 --box 0:1 --mean --level 5 --first-level endpoints"
    assert fccs.json("integrate problem.ini")["results"] == fccs.json(line)["results"]


def test_a_file_as_an_editor_saves_it(fccs, write):
    write(PLAIN)
    write('# Title\r\n\r\n  F = "exp(y1*y2)"  # note\r\nK\t=\t3, 16*π+1\r\na = 1, −2', "other.ini", "utf-16")
    assert fccs.json("integrate other.ini")["results"] == fccs.json("integrate problem.ini")["results"]


@pytest.mark.parametrize(
    ("keys", "options", "same_as"),
    [
        ("tol = 1e-3", "--tol 1e-12", "--tol 1e-12"),
        ("tol = 1e-3\nabs-tol = 1\nprobes = 9", "--level 3", "--level 3"),
        ("level = 3", "--tol 1e-4", "--tol 1e-4"),
        ("level = 3", "--rule gauss --points 5", "--rule gauss --points 5"),
        ("rule = gauss\npoints = 5", "--level 3", "--level 3"),
        ("rule = gauss\npoints = 5", "--rule sparse", ""),
        ("mean = yes", "--mean=no", ""),
        ("csv = yes", "--mean", "--mean"),
    ],
)
def test_options_override_the_file(fccs, write, keys, options, same_as):
    write(PLAIN, "plain.ini")
    write(PLAIN + keys)
    overridden = fccs.json(f"integrate {options} problem.ini")
    assert overridden["results"] == fccs.json(f"integrate plain.ini {same_as}")["results"]


def test_an_integrand_replaces_all_of_the_files(fccs, write):
    write("f = y1\nf = y2\n")
    assert fccs.json("integrate problem.ini --f y1^2")["outputs"] == ["y1^2"]
    write("plugin = missing.so:f\noutputs = 3\n")
    assert fccs.json("integrate problem.ini --f y1^2")["outputs"] == ["y1^2"]


def test_a_solver_takes_the_place_of_the_files_and_its_details(fccs, write):
    write("dim = 1\nk = 4\nnj = 0.1*x\nsolver = fem\ncells = 3\ndegree = 1\n")
    overridden = fccs.json("helmholtz problem.ini --solver auto")
    assert overridden["results"] == fccs.json("helmholtz --dim 1 --k 4 --nj 0.1*x")["results"]


def test_the_model_problem_takes_another_dimension(fccs):
    report = fccs.json("helmholtz --dim 10 --k 1024", fccs.examples / "model.ini")
    assert report.values == pytest.approx([-0.00028543300532944877 + 4.595181072921073e-05j], rel=1e-8)


def test_paths_in_a_file_are_relative_to_it(fccs, write, tmp_path):
    write("x,n0,n1\n" + "".join(f"{n / 20},2,0\n" for n in range(21)), "case/medium.csv")
    write("medium = medium.csv\nk = 1\nn-inf = 2\nquantity = intensity\noutput = run.h5\n", "case/problem.ini")
    assert fccs.json("helmholtz case/problem.ini --csv here.csv").values == pytest.approx([1], rel=1e-8)
    assert (tmp_path / "case" / "run.h5").exists()
    assert (tmp_path / "here.csv").exists()


@pytest.mark.parametrize(
    ("keys", "causes"),
    [
        ("levle = 3", ["problem.ini:4:", "level"]),
        ("k = 5", ["problem.ini:4:", "2"]),
        ("level = 2+", ["problem.ini:4: level:", "column 3"]),
        ("\nf = y1 ? 2", ["problem.ini:5: f:", "column 4"]),
        ("mean = maybe", ["problem.ini:4: mean:"]),
        ("dim = 3", ["problem.ini:3: a:", "2 items"]),
        ("solver = fem", ["problem.ini:4:", "fccs helmholtz"]),
        ("level = 3\ntol = 1e-3", ["level (problem.ini:4) conflicts with tol (problem.ini:5)"]),
        pytest.param("f = 1\n" * 100000, ["problem.ini:100003: f:", "100000 times"], id="too many"),
        ("points = 3", ["points (problem.ini:4) needs --rule"]),
    ],
)
def test_faults_name_their_line(fccs, write, keys, causes):
    write(PLAIN + keys)
    message = fccs.refusal("integrate problem.ini")
    assert [cause for cause in causes if cause not in message] == [], message


def test_an_index_that_can_reach_zero_names_its_line_and_its_x(fccs, write):
    write("dim = 2\nk = 8\nnj = 0.6*sin(pi*x)\n")
    assert "problem.ini:3: nj: the index can reach -0.2 at x = 0.5" in fccs.refusal("helmholtz problem.ini")


@pytest.mark.unsanitized
def test_every_example_converges(fccs):
    examples = sorted(fccs.examples.glob("*.ini"))
    assert len(examples) >= 5
    for path in examples:
        command = "helmholtz" if "fccs helmholtz" in path.read_text() else "integrate"
        assert fccs.json(command, path)["status"] == "converged", path
