"""The adaptive rules with a simulator that cannot be linked: nodes out and values in, round after round."""

import csv
import ctypes
import random

import h5py
import numpy as np
import pytest

WAITING = 5
MODEL = """
#include <complex.h>
#include <stddef.h>
int model(size_t count, const double *y, double complex *values, void *context)
{
    for (size_t p = 0; p < count; p++, y += 2) values[p] = cexp(0.5 * y[0] + 0.1 * I * y[0] * y[1]);
    return 0;
}
"""
SMOOTH = "--dim 2 --k 0,40 --a 1,-0.5 --tol 1e-2"
LOOP = "--values 'values-*.csv' --write-nodes nodes.csv"


class Simulator:
    """Evaluates a plugin outside fccs, so that a run with the plugin has the very same values."""

    def __init__(self, fccs, library):
        self.fccs = fccs
        self.plugin = f"{library}:model"
        self.function = ctypes.CDLL(str(library)).model
        self.files = 0

    def evaluate(self, points):
        points = np.ascontiguousarray(points, float)
        values = np.empty(len(points), complex)
        self.function(ctypes.c_size_t(len(points)), points.ctypes, values.ctypes, None)
        return values

    def answer(self):
        """The header and the rows of values for the nodes that are wanted."""
        header, *nodes = csv.reader((self.fccs.folder / "nodes.csv").read_text().splitlines())
        values = self.evaluate([node[1:] for node in nodes]).tolist()
        return [*header, "re", "im"], [[*node, z.real, z.imag] for node, z in zip(nodes, values, strict=True)]

    def save(self, header, rows, cut=0):
        self.files += 1
        text = "".join(",".join(map(str, row)) + "\n" for row in [header, *rows])
        path = self.fccs.folder / f"values-{self.files}.csv"
        path.write_text(text[: len(text) - cut])
        return path

    def finish(self, line, deliver=None, **how):
        """Loops to the end, and returns the last report and the number of rounds."""
        for rounds in range(30):
            report = self.fccs.json(f"integrate {line} {LOOP}", code=(0, 3, WAITING), **how)
            if report["status"] != "waiting":
                return report, rounds
            header, rows = self.answer()
            assert report["wanted_nodes"] == len({row[0] for row in rows}) == len(rows)
            (deliver or self.save)(header, rows)
        raise AssertionError("the rounds do not end")

    def assert_same_as_in_process(self, report, line):
        direct = self.fccs.json(f"integrate {line} --plugin {self.plugin}", code=(0, 3))
        for key in ("status", "rule", "results"):
            assert report[key] == direct[key]


@pytest.fixture
def outside(fccs, compile_plugin):
    return Simulator(fccs, compile_plugin(MODEL))


def test_partial_repeated_shuffled_and_killed_rounds_lose_nothing(outside):
    chance = random.Random(3)
    asked = []

    def deliver(header, rows):
        assert not {row[0] for row in rows} & set(asked)
        chance.shuffle(rows)
        kept = rows[: max(40, 3 * len(rows) // 4)]
        asked.extend(row[0] for row in kept)
        outside.save(header, kept)
        outside.save(header, kept[::2])
        # Killed within a number, within a row, after the header and before it.
        outside.save(header, rows[-1:], cut=chance.choice([3, 9, 50]))
        outside.save(header, [], cut=chance.choice([0, 4, len(",".join(header)) + 1]))

    report, _ = outside.finish(SMOOTH, deliver)
    outside.assert_same_as_in_process(report, SMOOTH)
    assert any("may be cut short" in note for note in report["notes"])


@pytest.mark.parametrize(
    "pick",
    [
        lambda row: [row[0], *row[3:]],
        lambda row: row[1:],
        lambda row: [row[0], *(cell if cell[0] == "y" else f"{float(cell):.6f}" for cell in row[1:3]), *row[3:]],
    ],
    ids=["numbers alone", "coordinates alone", "rounded coordinates"],
)
def test_a_row_is_known_by_its_number_or_by_its_point(outside, pick):
    report, _ = outside.finish(SMOOTH, lambda header, rows: outside.save(pick(header), map(pick, rows)))
    outside.assert_same_as_in_process(report, SMOOTH)


def test_the_values_serve_any_ranks_and_another_phase_and_only_the_end_is_stored(fccs, outside):
    stores = "--output run.h5 --csv run.csv"
    assert "stored" not in fccs.run(f"integrate {SMOOTH} {LOOP} {stores}", code=WAITING).stdout
    assert [path.name for path in fccs.folder.iterdir()] == ["nodes.csv"]
    report, _ = outside.finish(f"{SMOOTH} {stores}")
    assert fccs.json("show run.h5")["results"] == report["results"]
    other = "--dim 2 --k 3 --phase y1+y2 --tol 1e-2"
    assert fccs.json(f"integrate {SMOOTH} {LOOP}", ranks=2)["results"] == report["results"]
    outside.assert_same_as_in_process(outside.finish(other)[0], other)


def test_a_fixed_rules_values_are_a_start(fccs, outside):
    fccs.run("integrate --dim 2 --level 4 --write-nodes nodes.csv")
    header, fixed = outside.answer()
    outside.save(header, fixed)

    def deliver(header, rows):
        assert not {tuple(row[1:3]) for row in rows} & {tuple(row[1:3]) for row in fixed}
        outside.save(header, rows)

    outside.assert_same_as_in_process(outside.finish(SMOOTH, deliver)[0], SMOOTH)


def test_values_added_to_hdf5_nodes_are_never_replaced(fccs, outside):
    line = f"integrate {SMOOTH} --values 'round-*.h5' --write-nodes"
    for number in range(20):
        report = fccs.json(line, f"round-{number}.h5", code=(0, WAITING))
        if report["status"] != "waiting":
            break
        with h5py.File(fccs.folder / f"round-{number}.h5", "r+") as file:
            file["u"] = outside.evaluate(file["y"][:])
    outside.assert_same_as_in_process(report, SMOOTH)
    assert "holds values" in fccs.refusal(line, "round-0.h5", "--force")


def test_nodes_alone_go_to_standard_output_and_replace_no_other_file(fccs):
    listed = fccs.run(f"integrate {SMOOTH} --write-nodes -", code=WAITING).stdout
    fccs.run(f"integrate {SMOOTH} --write-nodes nodes.csv", code=WAITING)
    assert listed == (fccs.folder / "nodes.csv").read_text()
    (fccs.folder / "nodes.csv").write_text("node,y1,y2,u\n")
    assert "--force" in fccs.refusal(f"integrate {SMOOTH} --write-nodes nodes.csv")
    assert "--values" in fccs.refusal(f"integrate {SMOOTH} --f y1 --write-nodes other.csv")
    assert "absent.csv" in fccs.refusal(f"integrate {SMOOTH} --values absent.csv")


@pytest.mark.parametrize(
    ("header", "spoil", "cause"),
    [
        ("node,y1,y2,re,im", lambda r: [*r[:4], r[4] + 1e-12], "values-1.csv:2 and values-2.csv:2 have different"),
        ("node,re,im", lambda r: [r[0], r[3] + 1, r[4]], "different values for one node"),
        ("node,y1,y2,re,im", lambda r: [f"{float(r[0]):g}", *r[1:]], "15 digits"),
        ("node,re,im", lambda r: [7, *r[3:]], "--level"),
        ("y1,y2,re,im", lambda r: [f"{float(r[1]):g}", f"{float(r[2]):g}", *r[3:]], "at most 6 digits"),
        ("node,y1,y2,u", lambda r: r[:4], "different columns"),
    ],
)
def test_rows_in_doubt_are_refused(fccs, outside, header, spoil, cause):
    fccs.run(f"integrate {SMOOTH} {LOOP}", code=WAITING)
    whole, rows = outside.answer()
    outside.save(whole, rows)
    outside.save(header.split(","), [spoil(rows[0])])
    assert cause in fccs.refusal(f"integrate {SMOOTH} {LOOP}")


def test_a_number_beside_another_points_coordinates_is_refused(fccs, outside):
    fccs.run(f"integrate {SMOOTH} {LOOP}", code=WAITING)
    header, rows = outside.answer()
    outside.save(header, [[rows[0][0], *rows[1][1:]]])
    assert "but was written with" in fccs.refusal(f"integrate {SMOOTH} {LOOP}")


def test_a_fixed_rules_nodes_for_no_phase_do_not_pass_for_those_of_one(fccs, outside):
    fccs.run("integrate --dim 2 --level 3 --write-nodes nodes.csv")
    header, rows = outside.answer()
    line = "integrate --dim 2 --level 3 --k 3 --phase y1^2 --values"
    assert "--phase" in fccs.refusal(line, outside.save(header, rows))
    bare = outside.save(["node", "u"], [[row[0], row[3]] for row in rows])
    assert fccs.json(line, bare)["notes"][0].startswith("Warning: --phase moves the nodes")
