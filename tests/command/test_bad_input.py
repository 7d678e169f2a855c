"""Bad input exits with 2 and one message that names the cause."""

import pytest

F = "integrate --f y1 --k 1 --a 1"
H = "helmholtz --dim 2 --k 8 --nj 0.1*x"

CASES = [
    ("", "no command"),
    ("integrat", "did you mean integrate?"),
    ("model.ini", "start with integrate, helmholtz"),
    ("integrate ''", "an argument is empty"),
    ("show", "fccs show RUN.h5"),
    ("show missing.h5", "missing.h5"),
    ("completion csh", "bash|zsh|fish"),
    ("integrate missing.ini", "missing.ini"),
    # Options
    (f"{F} --levl 3", "did you mean --level?"),
    (f"{F} --tolerance=1e-3", "did you mean --tol?"),
    (f"{F} -level 3", "did you mean --level?"),
    (f"{F} –level 3", "typeset dash"),
    (f"{F} --zzzzzz", "see 'fccs integrate --help'"),
    (f"{F} --level", "--level needs a value"),
    ("integrate --f --k 1", "--f needs a value"),
    (f"{F} --k 2", "--k is given twice"),
    (f"{F} --level=", "empty"),
    (f"{F} --mean=perhaps", "neither yes nor no"),
    (f"{F} --rule gaus", "did you mean gauss?"),
    (f"{F} --solver fem", "--solver does not apply"),
    (f"{H} --box 0:1", "--box does not apply"),
    (f"{H} --quantity mean,varience", "did you mean variance?"),
    (f"{H} -log_view", "--solver fem"),
    (f"{H} --solver fem -tol 1e-3", "did you mean --tol?"),
    ("integrate --f y1 + y2", "quote a formula"),
    (f"{F} --output results.csv", "--csv"),
    (f"{F} --output nowhere/run.h5", "nowhere/run.h5"),
    (f"{F} --csv nowhere/run.csv", "nowhere/run.csv"),
    (f"{F} --csv=run.h5", "no name for CSV"),
    # What is missing
    ("integrate --k 1 --a 1", "--f"),
    ("integrate --f y1 --k 1", "--k needs --a"),
    ("integrate --f y1 --a 1", "--a needs --k"),
    ("integrate --f 'sum(j,1,d,y[j])' --k 1 --a 1/j", "--dim"),
    ("helmholtz --dim 2 --nj 0.1", "--k"),
    ("helmholtz --dim 2 --k 1", "--nj"),
    ("helmholtz --k 1 --nj 0.1", "--dim"),
    (f"{H} --quantity l2", "--g"),
    (f"{F} --rule gauss", "--points"),
    (f"{F} --points 3", "--rule"),
    (f"{F} --resume", "--output"),
    (f"{F} --outputs 2", "--plugin"),
    (f"{F} --write-nodes nodes.csv", "fixed rule"),
    (f"{H} --order 2", "--solver asymptotic"),
    (f"{H} --cells 100", "--solver fem"),
    # Conflicts
    (f"{F} --level 3 --tol 1e-3", "--level conflicts with --tol"),
    (f"{F} --level 3 --rule gauss --points 3", "--level conflicts with --rule gauss"),
    (f"{F} --tol 1e-3 --rule lattice --points 64", "--tol conflicts with --rule lattice"),
    (f"{F} --plugin a.so:f", "--f conflicts with --plugin"),
    (f"{F} --output run.h5 --resume --force", "--resume conflicts with --force"),
    (f"{F} --json --csv", "--json conflicts with --csv"),
    (f"{H} --medium table.csv", "--medium conflicts with --nj"),
    (f"{H} --paper --solver fem", "--paper conflicts with --solver fem"),
    # Formulas
    ("integrate --f 'y1+$'", "column 4"),
    ("integrate --f 'y1*sinn(y2)'", "column 4"),
    ("integrate --f y1 --f 'exp(x)'", "column 5"),
    ("integrate --f y3 --a 1,1 --k 1", "y3"),
    (f"{H} --source 'x+*2'", "--source: "),
    (f"{H} --n0 '1+j'", "--n0: "),
    ("integrate --f y1 --k 1/0 --a 1", "--k: "),
    ("integrate --f y1 --k 2*i --a 1", "--k: "),
    # Lists
    ("integrate --f y1 --k 1 --a 1,2 --dim 3", "2 items, but --dim is 3"),
    ("integrate --f y1 --k 1 --a 1,2 --box 0:1,0:1,0:1", "3 items, but --a has 2"),
    ("integrate --f y1 --dim 3 --rule gauss --points 2,2", "2 items, but --dim is 3"),
    ("integrate --f y1 --k 1,,2 --a 1", "item 2"),
    ("integrate --f y1 --k 1:2 --a 1", "LO:HI:COUNT"),
    ("integrate --f y1 --k 0:1:2.5 --a 1", "COUNT"),
    ("integrate --f y1 --k 0:1:1 --a 1", "COUNT"),
    (f"{F} --box 0,1", "LO:HI"),
    # Numbers out of range
    (f"{F} --level 2.5", "whole number"),
    (f"{F} --level 0", "from 1 to 20"),
    (f"{F} --level 21", "from 1 to 20"),
    (f"{F} --dim 0", "from 1 to 100000"),
    (f"{F} --dim 1e9", "from 1 to 100000"),
    (f"{F} --seed 18446744073709551616", "whole number"),
    (f"{F} --max-samples -5", "whole number"),
    (f"{F} --tol -1", "--tol: "),
    (f"{F} --tol 0", "--tol: "),
    (f"{F} --abs-tol -1", "--abs-tol: "),
    (f"{F} --time-limit soon", "not a time"),
    (f"{F} --time-limit 1:2:3:4", "not a time"),
    (f"{F} --time-limit -3", "not a time"),
    (f"{H} --x 1.5", "--x: "),
    (f"{H} --n-inf 0", "--n-inf: "),
    ("helmholtz --dim 2 --nj 0.1 --k 0", "--k: "),
    ("helmholtz --dim 2 --k 8 --nj '0.6*sin(pi*x)'", "x = 0.5"),
    # Limits
    ("integrate --f y1 --k 0:1:1e9 --a 1", "1000000"),
    ("integrate --f y1 --k 0:1:1e6,0:1:1e6 --a 1", "1000000"),
    ("integrate --f y1 --dim 100 --level 12", "nodes"),
    ("integrate --f y1 --dim 100000 --level 20", "nodes"),
    ("integrate --f y1 --dim 100 --rule gauss --points 50", "nodes"),
    ("integrate --f y1 --dim 10 --level 5 --max-samples 100", "--max-samples"),
    ("integrate --dim 1000 --level 4 --write-nodes nodes.csv", "smaller rule"),
    ("integrate --f 'sum(j,1,1e12,y1)'", "sum"),
    ("integrate --f " + "(" * 5000 + "1" + ")" * 5000, "200"),
]


@pytest.mark.parametrize(("line", "cause"), CASES, ids=[line[:70] for line, _ in CASES])
def test_refusal_names_the_cause(fccs, tmp_path, line, cause):
    message = fccs.refusal(line)
    assert cause in message
    assert message.count("\n") == 1
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("line", ["integrate --f", "integrate --f 1 --rule", "integrate", "show", ""])
def test_messages_never_pass_on_control_characters(fccs, line):
    message = fccs.refusal(line, "a\x1b[2J\n\x9bb")
    assert message[:-1].isprintable()
