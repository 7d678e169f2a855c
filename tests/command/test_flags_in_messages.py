"""The library names options by their keywords, and the command shows them as flags."""

import re

import h5py

from conftest import ROOT


def test_a_note_has_flags_wherever_the_command_shows_it(fccs, tmp_path):
    line = "helmholtz --dim 1 --nj 0.1*x --k 8 --solver asymptotic --output run.h5 --force"
    as_json = fccs.run(line, "--json", code=3)
    for text in (as_json.stdout, as_json.stderr, fccs.run(line, code=3).stdout, fccs.run("show run.h5").stdout):
        assert "--solver auto" in text
        assert "`" not in text
    assert "--solver auto" in fccs.json("show run.h5")["notes"][0]
    with h5py.File(tmp_path / "run.h5") as file:
        assert b"`solver" in file["results/notes"][0]


def test_a_stored_failure_has_flags(fccs):
    assert "--phase" in fccs.refusal("integrate --f sin(y1)/y1 --box 0:inf --output run.h5", code=1)
    assert "--phase" in fccs.json("show run.h5")["failure"]
    assert "--phase" in fccs.run("show run.h5").stdout


def test_backticks_in_a_files_name_stay(fccs):
    for name in ("`nothing`", "a`tol`"):
        assert f"fccs: {name}: cannot be read" in fccs.refusal("helmholtz --k 1 --medium", name)


def test_every_keyword_in_the_librarys_messages_is_an_option(fccs):
    flags = set(
        re.findall(r"--([a-z0-9-]+)", fccs.run("integrate --help").stdout + fccs.run("helmholtz --help").stdout)
    )
    code = "".join(re.sub(r"(?s)/\*.*?\*/", "", path.read_text("utf-8")) for path in (ROOT / "src").rglob("*.c"))
    keywords = {keyword.replace("_", "-") for keyword in re.findall(r"`(\w+)[`=]", code)}
    assert "max-samples" in keywords
    assert keywords <= flags
