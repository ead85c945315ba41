"""One look for every plot.

The style is set on each axes and not in matplotlib's global settings, which belong to the user.
"""

import textwrap
from typing import Any

import numpy as np
import pandas as pd

from fishlib._typing import Axes
from fishlib.drawing._sketch import Sketch

# The colour-blind-safe palette of Okabe & Ito.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
YELLOW = "#F0E442"
INK = "#222222"
GREY = "#8C8C8C"

_COLOURS = [INK, ORANGE, GREEN, RED, PURPLE, SKY, BLUE]
_MARKERS = "os^Dv<>dp"

_VIRIDIS = [(68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (200, 224, 32)]


def ramp(count: int, first: float = 0.0) -> list[str]:
    """Colours for things in order, from dark to pale."""
    shades = [
        np.interp(np.linspace(4 * first, 4, count), range(5), channel)
        for channel in np.transpose(_VIRIDIS)
    ]
    return ["#{:02x}{:02x}{:02x}".format(*map(int, shade)) for shade in zip(*shades, strict=True)]


def series(position: int, **changes: Any) -> dict[str, Any]:
    """Colour and marker for one of several series, so that colour is never the only cue."""
    colour, marker = _COLOURS[position % len(_COLOURS)], _MARKERS[position % len(_MARKERS)]
    return {"color": colour, "marker": marker, "markersize": 4, **changes}


def points(position: int = 0, **changes: Any) -> dict[str, Any]:
    """The look of a `series` whose points are not joined."""
    return series(position, linestyle="none", **changes)


def open_circles() -> dict[str, Any]:
    """The look of points that count for less than the others."""
    return points(color=GREY, markerfacecolor="white", markersize=5)


def plain(text: str) -> str:
    """`text` safe from matplotlib's reading of `$...$` as mathematics."""
    return text.replace("$", r"\$")


def wrapped(text: str, width: int) -> str:
    """`text` as a tick label of up to two lines."""
    return plain("\n".join(textwrap.wrap(text, width, max_lines=2, placeholder="…")))


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, this leaves the other letters as they are."""
    return text[0].upper() + text[1:]


def with_unit(quantity: str, unit: str) -> str:
    return f"{quantity} ({unit or 'catch units'})"


def label(ax: Axes, title: str, x: str, y: str, *, from_zero: bool = False, log: str = "") -> None:
    """Name and style a panel. Call it after drawing. `log` names the axes to put on a log scale."""
    if isinstance(ax, Sketch):
        ax.title, ax.x.name, ax.y.name, ax.x.log, ax.y.log = title, x, y, "x" in log, "y" in log
    else:
        from fishlib.drawing import _figures

        _figures.label(ax, title, x, y, log)
    if from_zero:
        ax.set_ylim(bottom=0)


def tell(ax: Axes, name: str, values: Any) -> None:
    """One more thing to say under the pointer, of each point that was last drawn."""
    if isinstance(ax, Sketch):
        ax.marks[-1].extras[name] = np.asarray(values, float)


def share(*axes: tuple[Axes, str]) -> None:
    """Give the same limits, which cover them all, to each pair of a panel and "x" or "y"."""
    ends = np.array([getattr(ax, f"get_{direction}lim")() for ax, direction in axes])
    for ax, direction in axes:
        getattr(ax, f"set_{direction}lim")(ends.min(), ends.max())


def upright_ticks(ax: Axes, names: list[str]) -> None:
    """Name the positions 0, 1, 2... along the foot of a panel, in small upright text."""
    ax.set_xticks([])
    ax.set_xlim(-0.7, len(names) - 0.3)
    for x, name in enumerate(names):
        foot = ax.get_xaxis_transform()
        ax.text(x, -0.02, plain(name), transform=foot, rotation=90, ha="center", va="top", size=7)


def name_ends(ax: Axes, x: pd.Series, y: pd.Series, **look: Any) -> None:
    """Write the index, such as the year, beside the first and last points of a path."""
    for end in x.index[[0, -1]]:
        ax.text(x[end], y[end], f"  {end}", fontsize=8.5, va="bottom", **look)


def legend(ax: Axes, loc: str = "best", columns: int = 1) -> None:
    """A legend of the artists that were given a label, whatever characters it holds."""
    if isinstance(ax, Sketch):
        ax.key = loc, legend_columns(columns, len(ax.named))
    else:
        from fishlib.drawing import _figures

        _figures.legend(ax, loc, columns)


def legend_columns(fewest: int, entries: int) -> int:
    """Enough columns that none has more than five entries."""
    return max(fewest, 1 + (entries - 1) // 5)


def legend_above(ax: Axes) -> None:
    """A legend in room made for it above the data."""
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.36 * (high - low))
    legend(ax, "upper center", 2 if len(ax.lines) < 7 else 3)


def reference(ax: Axes, value: float, name: str = "", *, vertical: bool = False) -> None:
    """A dashed line at a reference level, unless that is NaN."""
    if np.isnan(value):
        return
    line = ax.axvline if vertical else ax.axhline
    line(value, color=INK, linestyle="--", linewidth=1, label=name or None)


def bars(ax: Axes, values: pd.Series, widest: float = 7, room: float = 170, **look: Any) -> None:
    """Grey bars that share `room` points of width, up to the `widest` each."""
    ax.vlines(values.index, 0, values, GREY, linewidth=min(widest, room / len(values)), **look)


def shade(ax: Axes, x: Any, lower: Any, upper: Any, colour: str = BLUE) -> None:
    """An interval, as a pale area."""
    ax.fill_between(x, lower, upper, color=colour, alpha=0.18, linewidth=0)


def band(ax: Axes, table: pd.DataFrame, column: str, name: str, colour: str = BLUE) -> None:
    """A line for `column`, shaded between ``<column>_lower`` and ``_upper`` if `table` has them."""
    ax.plot(table.index, table[column], color=colour, linewidth=2, label=name)
    if f"{column}_lower" in table:
        # An all but unbounded interval must not squash the line it belongs to.
        ceiling = 3 * table[column].max()
        upper = table[f"{column}_upper"]
        shade(ax, table.index, table[f"{column}_lower"], upper.clip(upper=ceiling), colour)
        if (extras := getattr(ax.lines[-1], "extras", None)) is not None:  # for an app's readout
            extras |= {"Lower": table[f"{column}_lower"].to_numpy(), "Upper": upper.to_numpy()}
        if (upper > ceiling).any():
            ax.set_ylim(top=ceiling)
