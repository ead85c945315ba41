"""One look for every plot.

The style is set on each axes and not in matplotlib's global settings, which belong to the user.
"""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import AutoLocator, FuncFormatter, LogLocator, MaxNLocator, NullLocator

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
_MARKERS = "os^Dv<>PX"

TICK_FORMAT = FuncFormatter(lambda value, _: f"{value:,.10g}".replace("-", "−"))


def series(position: int) -> dict[str, Any]:
    """Colour and marker for one of several series, so that colour is never the only cue."""
    return {
        "color": _COLOURS[position % len(_COLOURS)],
        "marker": _MARKERS[position % len(_MARKERS)],
        "markersize": 4,
    }


def plain(text: str) -> str:
    """`text` safe from matplotlib's reading of `$...$` as mathematics."""
    return text.replace("$", r"\$")


def wrapped(text: str, width: int) -> str:
    """`text` as a tick label of up to two lines."""
    return plain("\n".join(textwrap.wrap(text, width, max_lines=2, placeholder="…")))


def with_unit(quantity: str, unit: str) -> str:
    return f"{quantity} ({unit or 'catch units'})"


def label(ax: Axes, title: str, x: str, y: str, *, from_zero: bool = False, log: str = "") -> None:
    """Name and style a panel. Call it after drawing. `log` names the axes to put on a log scale."""
    for name in log:
        ax.set(**{f"{name}scale": "log"})
        _log_ticks(getattr(ax, f"{name}axis"))
    # A fixed title height spares matplotlib from measuring every tick label at each draw.
    ax.set_title(plain(title), loc="left", fontsize=11, fontweight="bold", color=INK, y=1.0)
    ax.set_xlabel(plain(x), fontsize=10, color=INK)
    ax.set_ylabel(plain(y), fontsize=10, color=INK)
    for side in ("top", "right"):
        ax.spines[side].set_visible(False)
    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(axis.get_major_locator(), AutoLocator):
            small = axis is ax.xaxis and max(map(abs, ax.get_xlim())) < 0.01  # long tick labels
            axis.set_major_locator(MaxNLocator(3 if small else 5, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(TICK_FORMAT)
    for axis, name in ((ax.xaxis, x), (ax.yaxis, y)):
        if name == "Age":
            axis.set_major_locator(MaxNLocator(9, steps=[1, 2, 5, 10], integer=True))
    if x == "Year":
        ax.xaxis.set_major_locator(
            MaxNLocator(
                7 if ax.bbox.width > 2.4 * ax.figure.dpi else 4, steps=[1, 2, 5, 10], integer=True
            )
        )
        ax.xaxis.set_major_formatter("{x:.0f}")
    if from_zero:
        ax.set_ylim(bottom=0)


def _log_ticks(axis: Axis) -> None:
    decades = np.ptp(np.log10(axis.get_view_interval()))
    subs = (
        (1,) if decades > 2.2 else (1, 3) if decades > 1.3 else (1, 2, 5) if decades > 0.7 else None
    )
    axis.set_major_locator(LogLocator(subs=subs) if subs else MaxNLocator(4))
    axis.set_major_formatter(TICK_FORMAT)
    axis.set_minor_locator(NullLocator())


def share(*axes: Axis) -> None:
    """Give `axes` the same limits, which cover them all."""
    ends = np.array([axis.get_view_interval() for axis in axes])
    for axis in axes:
        axis.axes.set(**{f"{axis.axis_name}lim": (ends.min(), ends.max())})  # type: ignore[attr-defined]
        if axis.get_scale() == "log":
            _log_ticks(axis)


def upright_ticks(ax: Axes, names: list[str]) -> None:
    """Name the positions 0, 1, 2... along the foot of a panel, in small upright text."""
    ax.set_xticks([])
    ax.set_xlim(-0.7, len(names) - 0.3)
    for x, name in enumerate(names):
        foot = ax.get_xaxis_transform()
        ax.text(x, -0.02, plain(name), transform=foot, rotation=90, ha="center", va="top", size=7)


def year_labels(ax: Axes, x: pd.Series, y: pd.Series) -> None:
    """Mark each point with the last two digits of its year."""
    for year in x.index:
        ax.text(x[year], y[year], f"{year % 100:02d}", fontsize=6.5, color=INK, clip_on=True)


def legend(ax: Axes, loc: str = "best", columns: int = 1) -> None:
    """A legend of the artists that were given a label, whatever characters it holds."""
    artists = [*ax.lines, *ax.collections, *ax.patches]
    named = [a for a in artists if not str(a.get_label()).startswith(("_child", "_nolegend"))]
    named = [a for a in named if a.get_label()]
    options: dict[str, Any] = {
        "loc": loc,
        "ncols": max(columns, 1 + (len(named) - 1) // 5),
        "columnspacing": 0.8,
        "labelspacing": 0.25,
        "borderaxespad": 0.2,
    }
    # The space keeps a name that starts with "_" in the legend.
    labels = [" " + plain(str(artist.get_label())) for artist in named]
    ax.legend(
        named,
        labels,
        fontsize=8.5,
        framealpha=0.9,
        edgecolor="none",
        facecolor="white",
        handletextpad=0.3,
        **options,
    )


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


def band(ax: Axes, table: pd.DataFrame, column: str, name: str, colour: str = BLUE) -> None:
    """A line for `column`, shaded between ``<column>_lower`` and ``_upper`` if `table` has them."""
    ax.plot(table.index, table[column], color=colour, linewidth=2, label=name)
    if f"{column}_lower" in table:
        # An all but unbounded interval must not squash the line it belongs to.
        ceiling = 3 * table[column].max()
        upper = table[f"{column}_upper"]
        ax.fill_between(
            table.index,
            table[f"{column}_lower"],
            upper.clip(upper=ceiling),
            color=colour,
            alpha=0.18,
            linewidth=0,
        )
        if (upper > ceiling).any():
            ax.set_ylim(top=ceiling)
