"""A row of each table of the paper's section 6. bench/paper_tables.py regenerates them all."""

import importlib
from pathlib import Path

import pytest

ROWS = {
    "exactness": "2*pi",
    "levels": "5",
    "decay": "16",
    "decay-rates": "128",
    "endpoints": "16",
    "endpoints-rates": "128",
    "small-a": "6",
    "zero-a": "7",
    "equal-weights": "8",
    "falling-weights": "7",
    "adaptive": "6",
    "adaptive-points": "8",
    "fem": "7",
    "fem-rates": "12",
    "proxy-4": "5",
    "proxy-6": "5",
    "tau-6": "0.00125",
    "grids-6": "0.0003125",
    "tau-8": "0.005",
    "grids-8": "0.0025",
    "tau-10": "0.0025",
    "grids-10": "0.000625",
}
SLOW = {"fem", "fem-rates"}


@pytest.fixture(scope="module")
def tables():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(Path(__file__).parents[2] / "bench")
        return importlib.import_module("paper_tables")


@pytest.fixture(scope="module")
def experiments(tables, program):
    return tables.Experiments([program])


def test_every_table_has_a_row_here(tables, experiments):
    assert set(ROWS) == set(tables.PRINTED) == set(experiments.tables())


@pytest.mark.parametrize(
    "table", [pytest.param(table, marks=[pytest.mark.unsanitized] * (table in SLOW)) for table in ROWS]
)
def test_row_matches_the_printed_figures(tables, experiments, table):
    cells = tables.regenerate(experiments, table, ROWS[table])
    allowed = ("", "*") if table in ("exactness", "fem", "fem-rates") else ("",)
    assert [cell for cell in cells if cell.mark not in allowed] == []


def test_errors_decay_in_k_at_the_proven_rates(experiments):
    size, level_3, _, level_4, _ = experiments.decay_rates("midpoint", "128")
    assert (size, level_3, level_4) == pytest.approx((3, 3, 4), abs=0.03)
    assert experiments.decay_rates("endpoints", "128")[2] == pytest.approx(5, abs=0.03)


def test_a_wrong_figure_is_marked(tables):
    assert tables.compare("levels", 2.204e-3, "2.20e-3").mark == ""
    assert tables.compare("levels", 2.22e-3, "2.20e-3").mark == "!"
    assert tables.compare("grids-6", "21/27/13", "21/27/15").mark == "!"
