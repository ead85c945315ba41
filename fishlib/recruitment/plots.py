"""Panels for stock–recruit models."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishlib._typing import Axes
from fishlib.drawing import _style as style
from fishlib.per_recruit._inputs import F_axis, schedule_of
from fishlib.per_recruit.plots import stock_and_recruits
from fishlib.recruitment import Fit

__all__ = ["curves", "ranking", "yields"]

_NAMED = [(style.BLUE, "-"), (style.ORANGE, "--"), (style.GREEN, "-."), (style.RED, ":")]


def _look(position: int, name: str, credible: int) -> dict[str, Any]:
    """The best few models are told apart. The rest share a look and one line of the legend."""
    if position >= credible:
        label = "Not credible" if position == credible else None
        return {"color": style.GREY, "lw": 0.6, "ls": ":", "zorder": 1, "label": label}
    if position >= len(_NAMED):
        label = "Other credible" if position == len(_NAMED) else None
        return {"color": style.INK, "lw": 0.8, "zorder": 1, "label": label}
    colour, dashes = _NAMED[position]
    return {"color": colour, "ls": dashes, "lw": 2, "label": name}


def curves(ax: Axes, fits: Mapping[str, Fit], reach: float, credible: int = 24) -> None:
    """Each curve out to an SSB of `reach`. Those after the first `credible` are grey."""
    stock, ssb = next(iter(fits.values())).stock, np.linspace(0, reach, 120)
    for position, (name, fit) in enumerate(fits.items()):
        ax.plot(ssb, fit.predict(ssb), **_look(position, name, credible))
    stock_and_recruits(ax, stock)
    ax.set_ylim(0, 1.3 * stock.pairs["recruits"].max())
    style.legend(ax, "upper right", columns=2)


def yields(ax: Axes, fits: Mapping[str, Fit], credible: int = 24) -> None:
    """Long-run yield against F."""
    first = next(iter(fits.values()))
    leading = list(fits.values())[: max(credible, 1)]
    Fmsy, MSY = (
        np.fmax.reduce([fit._estimates.at[name, "estimate"] for fit in leading])
        for name in ("Fmsy", "MSY")
    )
    reach = min(2, 3 * Fmsy + 0.05)
    for position, (name, fit) in enumerate(fits.items()):
        curve = fit.equilibrium()["yield"].loc[: 1.1 * reach]
        ax.plot(curve, **_look(position, name, credible))
    ax.set(xlim=(0, reach), ylim=(0, 1.15 * MSY or 1))
    title = f"Long-run yield, {first._problem.average} curve"
    x_label = F_axis(schedule_of(first._problem.schedule))
    style.label(ax, title, x_label, style.with_unit("Yield", first.stock.unit))


def ranking(ax: Axes, table: pd.DataFrame, column: str, title: str, y_label: str) -> None:
    """One column of a comparison's table. Open points are the models that are not credible."""
    x, credible = np.arange(len(table)), table["credible"].to_numpy(bool)
    ax.plot(x[credible], table.loc[credible, column], "o", color=style.BLUE, markersize=5)
    ax.plot(x[~credible], table.loc[~credible, column], **style.open_circles())
    wide = bool(table[column].max() > 8 * table[column].min() > 0)
    style.label(ax, title, "", y_label, log="y" * wide, from_zero=not wide)
    style.upright_ticks(ax, list(table.index))
