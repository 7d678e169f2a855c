"""A medium from a data frame, a mapping or records: the names place the columns, as in a file."""

import numpy as np
import pandas as pd
import pytest

import fccs

pytestmark = pytest.mark.unsanitized

REST = {"k": 200, "n_inf": 1.4, "tol": 1e-6}
X = np.linspace(0, 1, 101)
FRAME = pd.DataFrame({"x": X, "n0": 1.2 + 0.2 * X, **{f"n{j}": 0.1 * np.cos(j * np.pi * X) / j**2 for j in (1, 2, 3)}})
TABLE = FRAME.to_numpy()
SHUFFLED = FRAME[["n3", "n0", "x", "n2", "n1"]]


@pytest.fixture(scope="module")
def truth():
    return fccs.helmholtz(dim=2, n0="1.2+0.2*x", nj="0.1*cos(j*pi*x)/j^2", **REST).value


@pytest.mark.parametrize(
    "keywords",
    [
        {"medium": SHUFFLED},
        {"medium": SHUFFLED.T},
        {"medium": SHUFFLED.set_index("x")},
        {"medium": SHUFFLED.set_index("x").rename_axis(None)},
        {"medium": SHUFFLED.to_records(index=False)},
        {"medium": SHUFFLED.assign(material="glass"), "skip_columns": ["material"]},
        {"medium": pd.DataFrame(TABLE)},
        {"medium": {"modes": TABLE[:, 2:].T, "mean": TABLE[:, 1], "x": X}},
        {"medium": TABLE.T},
        {"medium": np.c_[SHUFFLED, X], "columns": "n3,n0,x,n2,n1,-"},
    ],
)
def test_names_place_the_columns(truth, keywords):
    result = fccs.helmholtz(dim=2, **keywords, **REST)
    assert result.value == pytest.approx(truth, rel=1e-6)
    assert "101 rows, x from 0 to 1, and 3 modes" in repr(result)


def test_a_files_columns_are_left_out_and_renamed(truth, tmp_path):
    path = tmp_path / "medium.csv"
    FRAME.assign(weight=0.01).to_csv(path)
    for keywords in ({"skip_columns": "weight,n3"}, {"columns": ["x", "n0", "n1", "n2", "-", "-"]}):
        assert fccs.helmholtz(medium=path, **keywords, **REST).value == pytest.approx(truth, rel=1e-6)


@pytest.mark.parametrize(
    ("keywords", "kind", "message"),
    [
        ({"medium": FRAME.assign(weight=0.01)}, fccs.InputError, "'weight' .* `skip_columns`"),
        ({"medium": FRAME.assign(n1=0.1 + 0.01j)}, fccs.InputError, "only n0 may be complex"),
        ({"medium": FRAME, "skip_columns": "n4"}, fccs.InputError, "no column"),
        ({"medium": TABLE, "skip_columns": "n3"}, fccs.InputError, "no names"),
        ({"medium": TABLE, "columns": "x,n0,n1"}, fccs.InputError, "3 names"),
        ({"medium": {**FRAME, "sigma": 0.5}}, fccs.InputError, "'sigma' has shape"),
        ({"medium": {}}, fccs.InputError, "no columns"),
        ({"dim": 1, "nj": "0.1", "columns": "x,n0,n1"}, fccs.InputError, "needs a table"),
    ],
)
def test_unclear_tables_are_refused(keywords, kind, message):
    with pytest.raises(kind, match=message):
        fccs.helmholtz(**keywords, **REST)


def test_a_table_in_metres_warns():
    with pytest.warns(fccs.AccuracyWarning, match="from 0 to 250") as caught:
        fccs.helmholtz(medium=FRAME.assign(x=250 * X), k=2, tol=1e-4)
    assert caught[0].filename == __file__
