"""The kinds of picture. Each function lists the panels of its kind that a record has the data for."""

import functools
import re
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, NullLocator
from numpy.typing import NDArray

from fccs._record import Record, Stage
from fccs._result import POWER_RATIOS, REAL_QUANTITIES, WITHOUT_X, Result
from fccs._sobol import Sobol
from fccs._tables import labels

Panel = Callable[[Axes], None]
Item = TypeVar("Item")

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
SYMBOLS = {
    "mean": "E[u]",
    "square": "E[u²]",
    "intensity": "E[|u|²]",
    "variance": "Var[u]",
    "reflection": "E[r]",
    "transmission": "E[t]",
    "reflectance": "E[R]",
    "transmittance": "E[T]",
}
MAX_FIELDS = 4
MAX_MARKERS = 40
MAX_NAME = 24


def field(record: Record, chosen: Sequence[int]) -> list[Panel]:
    """A panel for each quantity and chosen wavenumber. With the mean, the variance is a band around it."""
    if record.x is None or record.x.size < 2:
        return []
    names = [name for name in record.quantities if name not in WITHOUT_X]
    if {"mean", "variance"} <= set(names):
        names.remove("variance")
    return [
        functools.partial(_draw_field, record, name, row)
        for row in _spread(chosen, MAX_FIELDS)
        for name in names
        if np.isfinite(_table(record[name])[0][row]).any()
    ]


def spectrum(record: Record) -> list[Panel]:
    """A panel each for the mean reflectance and transmittance, against the wavelength in vacuum."""
    names = [name for name in record.quantities if name in POWER_RATIOS and record.k.size > 1]
    return [functools.partial(_draw_spectrum, record, name) for name in names if np.isfinite(record[name].values).any()]


def against_k(record: Record, column: int) -> list[Panel]:
    """The size and the error of every output, or of every quantity at the position numbered `column`."""
    if record.k.size < 2 or not np.isfinite(record.values).any():
        return []
    return [functools.partial(_draw_against_k, record, column)]


def sobol(record: Record, chosen: Sequence[int]) -> list[Panel]:
    """A panel for each result that varies. The indices of an integral are the same at every wavenumber."""
    rows_per_k = record.values.size // record.k.size
    entries = [e for e in record.sobol if e.variance > 0 and (not record.quantities or e.row // rows_per_k in chosen)]
    return [functools.partial(_draw_sobol, record, entry) for entry in _spread(entries, MAX_FIELDS)]


def convergence(record: Record, chosen: Sequence[int]) -> list[Panel]:
    stages = [(label, stage) for label, stage in _stages(record, chosen) if _visible(stage.error).any()]
    return [functools.partial(_draw_convergence, _spread(stages, len(COLOURS)))] if stages else []


def refinement(record: Record, chosen: Sequence[int]) -> list[Panel]:
    stages = [(label, stage) for label, stage in _stages(record, chosen) if stage.top_levels.size]
    return [functools.partial(_draw_refinement, _spread(stages, len(COLOURS)))] if stages else []


def _spread(items: Sequence[Item], most: int) -> list[Item]:
    """At most `most` items, evenly from first to last."""
    return [items[round(place)] for place in np.linspace(0, len(items) - 1, min(most, len(items)))]


def _table(result: Result) -> tuple[NDArray[Any], NDArray[np.float64]]:
    """Values and errors with a row for each wavenumber."""
    return result.values.reshape(result.k.size, -1), result.errors.reshape(result.k.size, -1)


def _visible(numbers: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which numbers a logarithmic axis can show."""
    return np.isfinite(numbers) & (numbers > 0)


def _short(number: float) -> str:
    """Six digits, with 1e6 for 1e+06."""
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{number:g}")


def _marker(count: int) -> str:
    return "o" if count <= MAX_MARKERS else ""


def _name(record: Record, row: int) -> str:
    """What tells one of the flat results from the others."""
    of_row = {name: column[row] for name, column in labels(record).items()}
    parts = []
    if len(record.quantities) > 1:
        parts.append(SYMBOLS.get(of_row["quantity"], of_row["quantity"]))
    if record.layout.outputs:
        parts.append(_output_name(record, of_row["output"]))
    if record.x is not None and record.x.size > 1 and not np.isnan(of_row["x"]):
        parts.append(f"x = {_short(of_row['x'])}")
    if record.k.size > 1:
        parts.append(f"k = {_short(of_row['k'])}")
    return ", ".join(parts)


def _output_name(record: Record, output: int) -> str:
    name = record.layout.names[output] if record.layout.names else f"output {output}"
    name = name if len(name) <= MAX_NAME else f"{name[: MAX_NAME - 1]}…"
    # Matplotlib reads text between dollar signs as mathematics, and hides a label that starts with an underscore.
    return re.sub(r"^_", " _", name.replace("$", r"\$"))


def _followed_row(record: Record, stage: Stage) -> int | None:
    """The result that a stage's history ends on. It has none if it computes a term of one, or was cut short."""
    if stage.value.size == 0:
        return None
    distances = np.nan_to_num(np.abs(record.values - stage.value[-1]), nan=np.inf)
    row = int(distances.argmin())
    return row if distances[row] <= stage.error[-1] + record.errors[row] < np.inf else None


def _stages(record: Record, chosen: Sequence[int]) -> list[tuple[str, Stage]]:
    """Each stage with the name of its hardest result. Of several attempts at one result, the last is kept."""
    if len(record.stages) == 1:
        return [("", record.stages[0])]
    if not record.quantities:
        return [(f"attempt {n}", stage) for n, stage in enumerate(record.stages, 1)]
    if "paper" in record.problem and "level" not in record.problem:
        return _terms(record, chosen)
    rows_per_k, wanted = record.values.size // record.k.size, set(chosen)
    named = {_followed_row(record, stage): stage for stage in record.stages}
    rows = sorted(row for row in named if row is not None and row // rows_per_k in wanted)
    unfinished = [("unfinished", named[None])] if None in named and record.status == "interrupted" else []
    return [(_name(record, row), named[row]) for row in _spread(rows, len(COLOURS) - len(unfinished))] + unfinished


def _terms(record: Record, chosen: Sequence[int]) -> list[tuple[str, Stage]]:
    """The published adaptive method has a stage for each term of the expansion, and as many for each k."""
    each, rest = divmod(len(record.stages), record.k.size)
    if rest or record.status == "interrupted":
        return [(f"term {n}", stage) for n, stage in enumerate(record.stages, 1)]
    return [
        (f"k = {_short(record.k.flat[row])}, term {n + 1}", record.stages[row * each + n])
        for row in chosen
        for n in range(each)
    ]


def _legend(axes: Axes, *, above: bool = False) -> None:
    """Outside the axes, where it hides no data."""
    texts = axes.get_legend_handles_labels()[1]
    entries = len(texts)
    if entries and above:
        axes.legend(ncol=entries, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    elif entries:
        longest = max(map(len, texts))
        columns = 1 if longest > 18 else 2 if longest > 12 or entries == 4 else 3
        axes.legend(ncol=columns, loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=4)


def _draw_field(record: Record, name: str, row: int, axes: Axes) -> None:
    assert record.x is not None
    order = np.argsort(record.x)
    x, values = record.x[order], _table(record[name])[0][row, order]
    symbol = SYMBOLS.get(name, name)
    if name in REAL_QUANTITIES:
        axes.plot(x, values.real, marker=_marker(x.size))
    else:
        axes.plot(x, values.real, marker=_marker(x.size), label=f"Re {symbol}", zorder=3)
        axes.plot(x, values.imag, marker=_marker(x.size), label=f"Im {symbol}", linewidth=0.9, linestyle="--")
    if name == "mean" and "variance" in record.quantities:
        deviation = np.sqrt(np.maximum(_table(record["variance"])[0][row, order].real, 0))
        band = values.real - deviation, values.real + deviation
        axes.fill_between(x, *band, alpha=0.2, linewidth=0, label="± standard deviation of u")
    axes.margins(x=0)
    axes.set(xlabel="x", title=f"{symbol} at k = {_short(record.k.flat[row])}")
    _legend(axes, above=True)


def _draw_spectrum(record: Record, name: str, axes: Axes) -> None:
    order = np.argsort(-record.k)
    wavelengths = 2 * np.pi / record.k[order]
    values, errors = record[name].values.real[order], record[name].errors[order]
    axes.plot(wavelengths, values, marker=_marker(values.size), color=COLOURS[POWER_RATIOS.index(name)])
    if _visible(values).all() and values.max() > 1e4 * values.min():
        axes.set_yscale("log")
    if (errors > 1e-3 * np.ptp(values[np.isfinite(values)])).any():
        axes.set_ylim(axes.get_ylim())
        axes.fill_between(wavelengths, values - errors, values + errors, color="0.85", label="± error estimate")
    if wavelengths[-1] > 10 * wavelengths[0]:
        axes.set_xscale("log")
    axes.margins(x=0)
    axes.set(xlabel="wavelength in vacuum, 2π/k", ylabel=SYMBOLS[name], title=f"Mean {name}")
    _legend(axes, above=True)


def _series(record: Record, column: int) -> list[tuple[str, NDArray[Any], NDArray[np.float64]]]:
    """The label, the values and the errors of each curve against k."""
    if not record.quantities:
        values, errors = _table(record)
        outputs = range(values.shape[1])
        shown = _spread(outputs, len(COLOURS))
        return [(_output_name(record, n) if len(outputs) > 1 else "", values[:, n], errors[:, n]) for n in shown]
    series = []
    for name in record.quantities:
        values, errors = _table(record[name])
        n = 0 if name in WITHOUT_X else column
        series.append((SYMBOLS.get(name, name), values[:, n], errors[:, n]))
    return series


def _draw_against_k(record: Record, column: int, axes: Axes) -> None:
    """The errors get axes of their own below. They may be 15 decades smaller, which would flatten the results."""
    place, picture = axes.get_subplotspec(), axes.get_figure()
    assert place is not None and picture is not None
    grid = place.subgridspec(2, 1, height_ratios=(5, 2))
    axes.set_subplotspec(grid[0])
    below = picture.add_subplot(grid[1], sharex=axes)

    order = np.argsort(record.k)
    k = record.k[order]
    series = _series(record, column)
    for label, values, errors in series:
        axes.plot(k, np.abs(values[order]), marker=_marker(k.size), label=label)
        below.plot(k, errors[order], marker=_marker(k.size), linewidth=1, label=label)
    # Evenly spaced wavenumbers read best on a linear axis, however wide their range.
    if k[0] > 0 and np.median(k) < (k[0] + k[-1]) / 4:
        axes.set_xscale("log")
    sizes = np.abs([values for _, values, _ in series])
    sizes = sizes[_visible(sizes)]
    if sizes.size and sizes.max() > 30 * sizes.min():
        axes.set_yscale("log", nonpositive="mask")
    if any(_visible(errors).any() for _, _, errors in series):
        below.set_yscale("log", nonpositive="mask")
        below.yaxis.set_major_locator(LogLocator(numticks=4))
        below.yaxis.set_minor_locator(NullLocator())
        low, high = np.log10(below.get_ylim())
        below.set_ylim(10 ** np.floor(low), 10 ** np.ceil(high))
    where = "" if record.x is None else f" at x = {record.x.flat[column]:g}"
    axes.tick_params(labelbottom=False)
    axes.set(ylabel="absolute value", title=f"Results{where}")
    below.set(xlabel="wavenumber k", ylabel="error")
    _legend(below)


def _sobol_subject(record: Record, entry: Sobol) -> str:
    if not record.quantities:
        return _output_name(record, entry.row) if record.layout.outputs else "f"
    of_row = {name: column[entry.row] for name, column in labels(record).items()}
    where = "" if np.isnan(of_row.get("x", np.nan)) else f", x = {_short(of_row['x'])}"
    return f"the {of_row['quantity']} at k = {_short(of_row['k'])}{where}"


def _draw_sobol(record: Record, entry: Sobol, axes: Axes) -> None:
    """Bars for a few variables. Many are drawn as curves on logarithmic axes, which show how the indices decay."""
    variables = np.arange(1, entry.first.size + 1)
    curves = (("first-order", entry.first, -0.2, "-"), ("total", entry.total, 0.2, "--"))
    for label, indices, shift, style in curves:
        if variables.size <= MAX_MARKERS:
            errors = min(entry.error, 1) if entry.error > 2e-3 * entry.total.max() else None
            axes.bar(variables + shift, indices, 0.4, yerr=errors, label=label, error_kw={"linewidth": 0.8})
        else:
            axes.loglog(variables, np.where(indices > 0, indices, np.nan), linestyle=style, label=label)
    if variables.size <= MAX_MARKERS:
        axes.xaxis.set_major_locator(MaxNLocator(20, integer=True, min_n_ticks=1))
        axes.set(xlim=(0.4, variables.size + 0.6), ylim=(0, None))
        axes.grid(axis="x", visible=False)
    elif 0 < entry.error < np.inf:
        axes.axhline(entry.error, color="grey", linestyle=":", linewidth=1, label="error")
    axes.set(
        xlabel="variable", ylabel="share of the variance", title=f"Sobol indices of {_sobol_subject(record, entry)}"
    )
    _legend(axes, above=True)


def _draw_convergence(stages: list[tuple[str, Stage]], axes: Axes) -> None:
    """The worst result changes from round to round, so an adaptive rule's errors compare only over their tolerances."""
    adaptive = all(_visible(stage.excess).any() for _, stage in stages)
    for label, stage in stages:
        heights = stage.excess if adaptive else stage.error
        shown = _visible(heights) & (stage.samples > 0)
        axes.loglog(stage.samples[shown], heights[shown], marker=_marker(shown.sum()), label=label)
    if adaptive:
        axes.axhline(1, color="grey", linestyle=":", linewidth=1)
    if np.divide(*axes.get_xlim()) > 0.03:
        axes.set_xscale("linear")
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.xaxis.set_major_formatter(lambda samples, _: _short(samples))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set(
        xlabel="samples", ylabel="error estimate / tolerance" if adaptive else "error estimate", title="Convergence"
    )
    _legend(axes)


def _draw_refinement(stages: list[tuple[str, Stage]], axes: Axes) -> None:
    dim = stages[0][1].top_levels.size
    dimensions = np.arange(1, dim + 1)
    width = 0.8 / len(stages)
    for n, (label, stage) in enumerate(stages):
        if dim <= MAX_MARKERS:
            axes.bar(dimensions - 0.4 + (n + 0.5) * width, stage.top_levels, width, label=label)
        else:
            axes.semilogx(dimensions, stage.top_levels, drawstyle="steps-mid", label=label)
    if dim <= MAX_MARKERS:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.set_xlim(0.4, dim + 0.6)
        axes.grid(axis="x", visible=False)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="dimension", ylabel="highest level", title="Refinement", ylim=(0, None))
    _legend(axes)
