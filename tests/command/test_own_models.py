"""Plugins, and values from another program."""

import cmath
import csv
import random
import subprocess
import sys

import h5py
import numpy as np
import pytest

PLUGINS = """
#include <complex.h>
#include <stdio.h>
#define PLUGIN(name, type) int name(size_t count, const double *y, type *values, const size_t *shape)
PLUGIN(pair, double complex)
{
    puts("chatter");
    for (size_t p = 0; p < count; p++) values[2 * p] = y[p * shape[0]] * y[p * shape[0]], values[2 * p + 1] = I;
    return 0;
}
PLUGIN(real, double) { for (size_t p = 0; p < count; p++) values[p] = 1; return 0; }
PLUGIN(picky, double complex) { return 0; }
size_t picky_outputs(size_t dim) { return dim == 2 ? 3 : 0; }
"""
PHASE = "--k 0,30 --a 1,-0.5"
GRID = "--dim 2 --level 3"
FORMULA = "--f 'exp(y1+i*y2)'"


def test_the_example_plugin_matches_its_formulas(fccs, compile_plugin):
    library = compile_plugin((fccs.examples / "plugin.c").read_text())
    line = "integrate --dim 4 --k 50 --a 1/j --level 6"
    g = "1/(1+sum(j,1,d,y[j]/(2*j^2)))"
    report = fccs.json(f"{line} --plugin {library.name}:model", cwd=library.parent)
    assert report.values == pytest.approx(fccs.json(line, "--f", g, "--f", f"exp(i*y1)*{g}").values, rel=1e-11)


def test_outputs_by_option_and_chatter_off_the_json(fccs, compile_plugin):
    report = fccs.json(f"integrate --dim 3 --outputs 2 --plugin {compile_plugin(PLUGINS)}:pair")
    assert report.values == pytest.approx([8 / 3, 8j], rel=1e-13)


@pytest.mark.parametrize(
    ("rest", "code", "cause"),
    [
        (" --dim 2", 2, "LIB.so:SYMBOL"),
        (".absent:pair --dim 2", 2, "No such file"),
        (":absent --dim 2", 2, "no symbol absent"),
        (":pair", 2, "--dim"),
        (":picky --dim 3", 2, "d = 3"),
        (":picky --dim 2 --outputs 2", 2, "declares 3"),
        (":pair --dim 2 --json", 1, "--outputs"),
        (":real --dim 2", 1, "complex"),
    ],
)
def test_a_plugin_that_does_not_fit(fccs, compile_plugin, rest, code, cause):
    assert cause in fccs.refusal(f"integrate --plugin {compile_plugin(PLUGINS)}{rest}", code=code)


def test_a_changed_plugin_does_not_resume(fccs, compile_plugin):
    line = "integrate --dim 2 --outputs 2 --output run.h5 --resume --plugin"
    fccs.run(line, f"{compile_plugin(PLUGINS)}:pair")
    assert "plugin" in fccs.refusal(line, f"{compile_plugin(PLUGINS.replace('= I', '= 2'))}:pair")


def simulate(fccs, grid):
    """Rows of node, y1, y2, re, im."""
    header, *nodes = csv.reader(fccs.run(f"integrate {grid} --write-nodes -").stdout.splitlines())
    assert header == ["node", "y1", "y2"]
    values = [cmath.exp(complex(float(y1), float(y2))) for _, y1, y2 in nodes]
    return [[*node, value.real, value.imag] for node, value in zip(nodes, values, strict=True)]


def save(path, rows, header="node,y1,y2,re,im"):
    path.write_text("".join(f"{line}\n" for line in [header, *(",".join(map(str, row)) for row in rows)]))


@pytest.mark.parametrize(
    "rule",
    [
        "--level 11",
        "--level 4 --first-level endpoints",
        "--level 4 --paper",
        "--rule gauss --points 70,90",
        "--rule lattice --points 9000 --seed 3",
    ],
)
def test_shuffled_values_in_several_files_give_the_formulas_result(fccs, tmp_path, rule):
    grid = f"--box 0:1,2:-1 {rule}"
    rows = simulate(fccs, grid)
    random.Random(1).shuffle(rows)
    for part in range(3):
        save(tmp_path / f"part-{part}.csv", rows[part::3])
    report = fccs.json(f"integrate {grid} --values part-0.csv part-1.csv --values part-2.csv {PHASE}")
    direct = fccs.json(f"integrate {grid} {FORMULA} {PHASE}")
    assert report["samples"] == direct["samples"] == len(rows)
    assert report.values == pytest.approx(direct.values, rel=1e-11)
    assert fccs.json(f"integrate {grid} --values 'part-*.csv' {PHASE}").values == report.values


def test_hdf5_nodes_with_values_added(fccs, tmp_path):
    assert "13 nodes" in fccs.run(f"integrate {GRID} --write-nodes nodes.h5").stdout
    assert "--force" in fccs.refusal(f"integrate {GRID} --write-nodes nodes.h5")
    with h5py.File(tmp_path / "nodes.h5", "r+") as file:
        y = file["y"][:]
        assert list(file["node"]) == list(range(13))
        file["u"] = np.exp(y[:, 0] + 1j * y[:, 1])
        file["v"] = y**2
    report = fccs.json(f"integrate {GRID} --values nodes.h5 {PHASE}", ranks=2)
    direct = fccs.json(f"integrate {GRID} {FORMULA} --f y1^2 --f y2^2 {PHASE}")
    assert report["outputs"] == ["u", "v[0]", "v[1]"]
    assert report.values == pytest.approx(direct.values, rel=1e-12)


@pytest.mark.parametrize(
    ("header", "picks", "options", "formulas"),
    [
        ("Node,Im(u),Re(u)", [0, 4, 3], "", ["exp(y1+i*y2)"]),
        ("u_imag,node,rest,u_real", [4, 0, 1, 3], "", ["exp(y1+i*y2)", "y1"]),
        ("node,first,second", [0, 3, 4], "", ["exp(y1)*cos(y2)", "exp(y1)*sin(y2)"]),
        ("y1,y2,f", [1, 2, 3], "", ["exp(y1)*cos(y2)"]),
        ("", [0, 3], "", ["exp(y1)*cos(y2)"]),
        ("", [3], "", ["exp(y1)*cos(y2)"]),
        ("", [0, 1, 3, 4], "--columns node,-,RE,im", ["exp(y1+i*y2)"]),
    ],
)
def test_layouts_of_columns(fccs, tmp_path, header, picks, options, formulas):
    save(tmp_path / "values.csv", [[row[n] for n in picks] for row in simulate(fccs, GRID)], header)
    direct = fccs.json(f"integrate {GRID} {PHASE}", *(f"--f={formula}" for formula in formulas))
    report = fccs.json(f"integrate {GRID} {PHASE} --values values.csv {options}")
    assert report.values == pytest.approx(direct.values, rel=1e-12, abs=1e-15)


def test_rounded_values_are_taken_with_a_warning(fccs, tmp_path):
    save(tmp_path / "values.csv", [[f"{float(cell):g}" for cell in row] for row in simulate(fccs, GRID)])
    assert "6 digits" in fccs.json(f"integrate {GRID} --values values.csv")["notes"][0]


@pytest.mark.parametrize(
    ("spoil", "grid", "cause"),
    [
        (lambda rows: rows[:2] + rows[3:5] + rows[9:], GRID, "5 of the 13 nodes are missing: nodes 2, 5-8;"),
        (lambda rows: [*rows, rows[4]], GRID, "values.csv:15: node 4 is repeated; it is also at values.csv:6"),
        (lambda rows: [*rows[:12], [*rows[12][:4], "NaN"]], GRID, "values.csv:14: node 12 has nan"),
        (lambda rows: [[*rows[0][:3], "-inf", 0], *rows[1:]], GRID, "values.csv:2: node 0 has -inf"),
        (list, "--dim 2 --level 2", "no node 5"),
        (list, "--dim 2 --level 4", "missing"),
        (list, "--dim 2 --level 3 --box -1:1.01", "on this grid it has"),
        (list, "--dim 1 --level 3", "another grid"),
    ],
)
def test_faulty_rows_are_named(fccs, tmp_path, spoil, grid, cause):
    save(tmp_path / "values.csv", spoil(simulate(fccs, GRID)))
    assert cause in fccs.refusal(f"integrate {grid} --values values.csv --output run.h5")
    assert not (tmp_path / "run.h5").exists()


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("", "--columns"),
        ("node,y1,y2,u,v_im", "no real part"),
        ("node,y1,y2,u,u", "both"),
        ("node,y1,y1,re,im", "both"),
    ],
)
def test_unclear_columns_are_refused(fccs, tmp_path, header, cause):
    save(tmp_path / "values.csv", simulate(fccs, GRID), header)
    assert cause in fccs.refusal(f"integrate {GRID} --values values.csv")


def test_the_example_simulator(fccs, tmp_path):
    fccs.run("integrate --dim 3 --level 4 --write-nodes nodes.csv")
    command = [sys.executable, fccs.examples / "simulator.py", tmp_path / "nodes.csv", "0", "1"]
    (tmp_path / "values.csv").write_bytes(subprocess.run(command, capture_output=True, check=True).stdout)
    line = "integrate --dim 3 --level 4 --k 9 --a 1/j"
    direct = fccs.json(line, "--f", "exp((0.5+0.25*i)*sum(j,1,d,y[j]/j))")
    assert fccs.json(line, "--values", "values.csv").values == pytest.approx(direct.values, rel=1e-12)
