"""Tables as NumPy, pandas, R and h5py export them give the result of the formulas that they tabulate, or a refusal."""

import gzip
import io
import shlex
import subprocess
import sys

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io

from conftest import Program

REST = "--k 200 --n-inf 1.4 --tol 1e-6"
X = np.linspace(0, 1, 101)
N0 = 1.2 + 0.2 * X
MODES = np.column_stack([0.1 * np.cos(j * np.pi * X) / j**2 for j in (1, 2, 3)])
TABLE = np.column_stack([X, N0, MODES])
FRAME = pd.DataFrame(TABLE, columns=["x", "n0", "n1", "n2", "n3"])
WEIGHTS = np.full_like(X, 0.01)


@pytest.fixture(scope="module")
def truth(tmp_path_factory):
    line = f"helmholtz --dim 3 --n0 1.2+0.2*x --nj 0.1*cos(j*pi*x)/j^2 {REST}"
    return Program(tmp_path_factory.mktemp("formulas")).json(line).values


def hdf5(attributes=(), **datasets):
    stream = io.BytesIO()
    with h5py.File(stream, "w") as file:
        file.update(datasets)
        file.attrs.update(attributes)
    return stream.getvalue()


def written_by(write, *arguments, **keywords):
    stream = io.BytesIO()
    write(stream, *arguments, **keywords)
    return stream.getvalue()


def with_header(header, *columns):
    return written_by(np.savetxt, np.column_stack(columns or [TABLE]), delimiter=",", header=header, comments="")


def r_table(names, rows):
    """As R's write.table writes by default."""
    lines = [" ".join([f'"{n + 1}"', *(f"{cell:.15g}" for cell in row)]) for n, row in enumerate(rows)]
    return "\n".join([" ".join(f'"{name}"' for name in names), *lines])


def store(fccs, content):
    (fccs.folder / "table").write_bytes(content if isinstance(content, bytes) else content.encode())


# Each has its content, and a part of the notes that it must give.
MEDIA = {
    "pandas": (FRAME.to_csv(), "101 rows, x from 0 to 1, and 3 modes"),
    "pandas, every other row": (FRAME[::2].to_csv(), "51 rows"),
    "pandas, no names": (pd.DataFrame(TABLE).to_csv(), ""),
    "pandas, no names, tabs": (pd.DataFrame(TABLE)[::-2].to_csv(sep="\t"), ""),
    "pandas, no names or index": (pd.DataFrame(TABLE).to_csv(index=False), "first row numbers the columns"),
    "pandas, no header": (FRAME.to_csv(header=False), "first column numbers the rows"),
    "pandas, x as index": (FRAME.set_index("x").rename_axis(None).to_csv(), "column 1 is taken as x"),
    "pandas, x as index, no names": (pd.DataFrame(TABLE[:, 1:], index=X).to_csv(), ""),
    "pandas, transposed": (FRAME[["x", "n3", "n0", "n1", "n2"]].T.to_csv(), ""),
    "pandas, transposed, no names": (pd.DataFrame(TABLE.T).to_csv(), "rows are taken as x"),
    "pandas, transposed, no index": (pd.DataFrame(TABLE.T).to_csv(index=False), "rows are taken as x"),
    "pandas, printed": (FRAME.to_string(float_format="%.15f"), ""),
    "pandas, words": (FRAME.assign(material="glass").to_csv(), "'material', which is not used"),
    "R": (r_table(FRAME.columns, TABLE), ""),
    "R, no names": (r_table([f"V{n}" for n in range(1, 6)], TABLE), "'v3' to 'v5' as n1 to n3"),
    "modes in rows": (written_by(np.savetxt, TABLE.T), "rows are taken as x"),
    "modes in rows, falling": (written_by(np.savetxt, TABLE[::-1].T), "rows are taken as x"),
    "title": (with_header("Run of 3 May"), "Line 1 is not taken as a header"),
    "other words": (with_header("position,mean index,mode 1,mode 2,mode 3"), "'mean index' as n0"),
    "mean last": (with_header("x,phi3,phi1,phi2,mean", X, MODES[:, [2, 0, 1]], N0), "'phi1' to 'phi3' as n1 to n3"),
    "units": (with_header("x [m],n0 (-),n1(x),n_2,n3 [1]"), ""),
    "complex type": (written_by(np.savetxt, TABLE + 0j), ""),
    "npy": (written_by(np.save, TABLE), ""),
    "npy, Fortran, big-endian": (written_by(np.save, np.asfortranarray(TABLE.astype(">f8"))), ""),
    "npy, modes in rows": (written_by(np.save, TABLE.T.copy()), ""),
    "npy, records": (written_by(np.save, FRAME[["n2", "x", "n0", "n3", "n1"]].to_records(index=False)), ""),
    "HDF5, n0 and modes": (hdf5(x=X, n0=N0, modes=MODES), "'modes[0]' to 'modes[2]' as n1 to n3"),
    "HDF5, names out of order": (hdf5(z=X, mean=N0, kl=MODES.T), "'z' is taken as x, 'mean' as n0"),
    "HDF5, scalars": (hdf5(x=X, mean=N0, modes=MODES, length=2.0, seed=[[7]]), "'length', 'seed', which are not used"),
    "HDF5, attribute": (hdf5({"scale": 2.0}, x=X, mean=N0, modes=MODES), "'scale', which is not used"),
    "HDF5, group": (hdf5(x=X, mean=N0, modes=MODES, **{"old/x": X}), "'old', which is not used"),
    "HDF5, sigma": (hdf5(x=X, mean=N0, modes=2 * MODES, sigma=0.5), "multiplied by its 'sigma', 0.5"),
    "HDF5, sigma beside n1": (hdf5(sigma=0.5, **{name: FRAME[name] for name in FRAME}), "'sigma' is not used"),
}


@pytest.mark.parametrize("name", MEDIA)
def test_a_medium_gives_the_formulas_result(fccs, truth, name):
    content, note = MEDIA[name]
    store(fccs, content)
    report = fccs.json(f"helmholtz --medium table {REST}")
    assert report.values == pytest.approx(truth, rel=1e-6)
    assert report["dim"] == 3
    assert note in " ".join(report["notes"])


EXTRAS = {
    "weight": (FRAME.assign(weight=WEIGHTS).to_csv(), "weight"),
    "any name": (FRAME.assign(temperature=293.0).to_csv(), "temperature"),
    "numbered": (FRAME.assign(run2=0.01).to_csv(), "run2"),
    "first": (FRAME.reset_index().to_csv(index=False), "index"),
    "beside other words": (with_header("x,mean,mode1,mode2,mode3,depth", TABLE, WEIGHTS), "depth"),
    "beside no numbers": (with_header("x,mean,a,b,c,weights", TABLE, WEIGHTS), "weights"),
    "dataset": (hdf5(x=X, mean=N0, modes=MODES, weights=WEIGHTS), "weights"),
    "dataset of another length": (hdf5(x=X, mean=N0, modes=MODES, eigenvalues=[3, 2, 1]), "eigenvalues"),
    "matrix": (hdf5(x=X, mean=N0, modes=MODES, draws=MODES), "draws"),
    "absorption": (FRAME.assign(kappa=0.01).to_csv(), "kappa"),
}


@pytest.mark.parametrize("name", EXTRAS)
def test_an_extra_column_is_refused_until_it_is_left_out(fccs, truth, name):
    content, column = EXTRAS[name]
    store(fccs, content)
    message = fccs.refusal(f"helmholtz --medium table {REST}")
    assert f"'{column}" in message
    assert "--skip-columns" in message
    report = fccs.json(f"helmholtz --medium table {REST} --skip-columns {column.upper()}")
    assert (report.values, report["dim"]) == (pytest.approx(truth, rel=1e-6), 3)


def test_other_ways_to_leave_a_column_out(fccs, truth):
    line = f"helmholtz --medium table {REST}"
    store(fccs, FRAME.assign(weight=WEIGHTS).to_csv())
    assert "'weight' is not used" in " ".join(fccs.json(f"{line} --dim 3")["notes"])
    assert "no column has that name" in fccs.refusal(f"{line} --skip-columns wieght")
    assert "--columns has 3 names, but table has 6" in fccs.refusal(f"{line} --columns x,n0,n1")
    store(fccs, written_by(np.savetxt, np.c_[np.nan * X, TABLE[:, ::-1]]))
    assert fccs.json(f"{line} --columns -,n3,n2,n1,n0,x").values == pytest.approx(truth, rel=1e-6)
    store(fccs, hdf5(x=X, mean=N0, modes=MODES, sigma=0.5))
    assert fccs.json(f"{line} --skip-columns sigma").values == pytest.approx(truth, rel=1e-6)


ABSORBING = {
    "HDF5": hdf5(x=X, mean=N0 + 0.01j, modes=MODES),
    "HDF5 matrix": hdf5(table=TABLE + np.array([0, 0.01j, 0, 0, 0])),
    "npy": written_by(np.save, TABLE + np.array([0, 0.01j, 0, 0, 0])),
    "pandas": FRAME.assign(n0=N0 + 0.01j).to_csv(),
    "two columns": with_header("x,n_re,n_im,n1,n2,n3", X, N0, WEIGHTS, MODES),
}


@pytest.mark.parametrize("name", ABSORBING)
def test_an_imaginary_part_absorbs(fccs, name):
    store(fccs, ABSORBING[name])
    formulas = fccs.json(f"helmholtz --dim 3 --n0 1.2+0.2*x+0.01i --nj 0.1*cos(j*pi*x)/j^2 {REST}")
    assert fccs.json(f"helmholtz --medium table {REST}").values == pytest.approx(formulas.values, rel=1e-6)


def test_a_table_in_metres_is_solved_on_its_domain(fccs, truth):
    store(fccs, FRAME.assign(x=250 * X - 50).to_csv())
    report = fccs.json("helmholtz --medium table --domain -50:200 --k 0.8 --n-inf 1.4 --tol 1e-6")
    assert report.values == pytest.approx(truth, rel=1e-6)
    assert not [note for note in report["notes"] if note.startswith("Warning")]


def test_a_table_in_metres_gets_a_warning_even_when_quiet(fccs):
    store(fccs, FRAME.assign(x=250 * X).to_csv())
    warning = "WARNING: the table's x runs from 0 to 250, but only [0, 1] is solved."
    assert warning in fccs.run("helmholtz --medium table --k 2 --tol 1e-4").stdout
    assert warning in fccs.run("helmholtz --medium table --k 2 --tol 1e-4 --json --quiet").stderr


def test_a_stored_run_states_what_was_read(fccs):
    store(fccs, FRAME.assign(x=250 * X).to_csv())
    report = fccs.json("helmholtz --medium table --k 2 --tol 1e-4 --output run.h5")
    shown = fccs.json("show run.h5")
    assert dict(shown["details"]) == {"table-rows": "101", "table-x": "0,250", "table-modes": "3"}
    assert dict(report["details"]) == dict(shown["details"])
    assert report["notes"] == shown["notes"]
    assert "--domain 0:250" in fccs.run("show run.h5").stdout


FOREIGN = {
    "NumPy archive": (lambda: written_by(np.savez, x=X, n0=N0, modes=MODES), "table.h5"),
    "MATLAB file": (lambda: written_by(scipy.io.savemat, {"x": X, "n0": N0, "modes": MODES, "k": 3}), "table.h5"),
    "Excel workbook": (lambda: written_by(FRAME.to_excel), "table.csv"),
}


@pytest.mark.parametrize("name", FOREIGN)
def test_the_line_that_a_refusal_gives_exports_the_table(fccs, truth, name):
    make, exported = FOREIGN[name]
    store(fccs, make())
    message = fccs.refusal(f"helmholtz --medium table {REST}")
    assert name in message
    subprocess.run([sys.executable, *shlex.split(message.split(": python ")[1])], cwd=fccs.folder, check=True)
    assert fccs.json(f"helmholtz --medium {exported} {REST}").values == pytest.approx(truth, rel=1e-6)


UNREADABLE = {
    "gzip -dc table": gzip.compress(b"0 1 0\n1 1 0\n"),
    "cut short": written_by(np.save, TABLE)[:-1],
    "more data after its array": 2 * written_by(np.save, X),
    "more than two dimensions": written_by(np.save, np.ones((2, 2, 3))),
    "has the type '|O'": written_by(np.save, TABLE.astype(object)),
    "past the limit": written_by(np.save, TABLE).replace(b"(101, 5), }" + 12 * b" ", b"(101000000000000, 5), }"),
}


@pytest.mark.parametrize("cause", UNREADABLE)
def test_a_binary_file_that_cannot_be_read(fccs, cause):
    store(fccs, UNREADABLE[cause])
    assert cause in fccs.refusal(f"helmholtz --medium table {REST}")


GRID = "--dim 2 --level 4"
VALUES = {
    "NumPy, complex": (lambda u: written_by(np.savetxt, u), True, ""),
    "NumPy, complex nodes": (lambda u: written_by(np.savetxt, np.c_[np.arange(u.size), u][::-1]), True, ""),
    "npy": (lambda u: written_by(np.save, u), True, "29 rows from 1 file"),
    "HDF5, lone complex": (lambda u: hdf5(u=u), True, ""),
    "pandas, complex": (lambda u: pd.DataFrame({"u": u}).to_csv(index_label="node"), True, ""),
    "series": (lambda u: pd.Series(u.real).to_csv(), False, ""),
    "series, shuffled": (lambda u: pd.Series(u.real).sample(frac=1, random_state=1).to_csv(), False, "as 'node'"),
    "series, no index": (lambda u: pd.Series(u.real).to_csv(index=False), False, "numbers the columns"),
    "R": (lambda u: r_table(["u"], u.real[:, None]), False, ""),
    "real part": (lambda u: pd.DataFrame({"u_re": u.real}).to_csv(), False, "'u_re' is a real part"),
    "words": (lambda u: pd.DataFrame({"u": u.real, "v0": 0, "host": "a"}).to_csv(), False, "'host', which is not"),
}


def sample(fccs):
    nodes = pd.read_csv(io.StringIO(fccs.run(f"integrate {GRID} --write-nodes -").stdout))
    return np.exp(nodes.y1 + 1j * nodes.y2**2).to_numpy()


@pytest.mark.parametrize("name", VALUES)
def test_values_give_the_formulas_result(fccs, name):
    make, is_complex, note = VALUES[name]
    store(fccs, make(sample(fccs)))
    report = fccs.json(f"integrate {GRID} --values table --output run.h5")
    direct = fccs.json(f"integrate {GRID} --f", "exp(y1+i*y2^2)" if is_complex else "exp(y1)*cos(y2^2)")
    assert report.values[0] == pytest.approx(direct.values[0], rel=1e-12)
    assert len(report.values) == 1 + (name == "words")
    assert note in " ".join(fccs.json("show run.h5")["notes"])


def test_an_index_without_values_is_refused(fccs):
    store(fccs, "".join(f"{node},\n" for node in range(29)))
    assert "counts its rows" in fccs.refusal(f"integrate {GRID} --values table")


def test_names_of_values_stay_as_they_were_written(fccs):
    names = ['a,"b"\\q', '"', "`tol`_re"]
    store(fccs, pd.DataFrame(dict.fromkeys([*names, "seconds"], sample(fccs).real)).to_csv(index_label="node"))
    report = fccs.json(f"integrate {GRID} --values table --skip-columns seconds")
    assert report["outputs"] == ['a,"b"\\q', '"', "`tol`"]
    assert "'`tol`_re' is a real part" in report["notes"][0]


NO_FLOCK = "#include <errno.h>\nint flock(int descriptor, int operation) { errno = CODE; return -1; }\n"


@pytest.mark.unsanitized
@pytest.mark.parametrize("code", ["ENOLCK", "ENOSYS", "EOPNOTSUPP", "524"])
def test_hdf5_is_read_on_a_file_system_without_locks(fccs, truth, compile_plugin, code):
    env = {"LD_PRELOAD": str(compile_plugin(NO_FLOCK.replace("CODE", code)))}
    store(fccs, hdf5(u=sample(fccs)))
    assert fccs.json(f"integrate {GRID} --values table", env=env)["samples"] == 29
    store(fccs, hdf5(x=X, n0=N0, modes=MODES))
    fccs.run(f"helmholtz --medium table {REST} --output run.h5")
    assert fccs.json(f"helmholtz --medium table {REST}", env=env).values == pytest.approx(truth, rel=1e-6)
    assert fccs.json("show run.h5", env=env).values == pytest.approx(truth, rel=1e-6)


def test_hdf5_that_is_being_written_is_refused(fccs):
    with h5py.File(fccs.folder / "table", "w", locking=True) as file:
        file["table"] = TABLE
        file.flush()
        assert "another program is writing it" in fccs.refusal(f"helmholtz --medium table {REST}")
