"""Panels for per-recruit analyses and their proxies."""

from functools import partial

import numpy as np
import pandas as pd

from fishlib.data import StockRecruits
from fishlib.inference import _plots as common
from fishlib.inference._pictures import heading
from fishlib.per_recruit import Proxies, ReferencePoints
from fishlib.ui import _style as style
from fishlib.ui._picture import Panel, Picture
from fishlib.ui._style import Axes

__all__ = ["against_F", "stock_and_recruits"]


def against_F(ax: Axes, curve: pd.Series, points: pd.DataFrame, title: str, y_label: str) -> None:
    """One column of the curves, with each reference point marked on it."""
    ax.plot(curve, color=style.BLUE, linewidth=2)
    marked = points.filter(regex="^F", axis=0).dropna()
    for position, (name, row) in enumerate(marked.iterrows()):
        look = style.series(position)
        look["markersize"] = 9 - 1.5 * position % 6  # so that one does not hide another
        ax.plot(row["estimate"], row[curve.name], linestyle="none", label=name, **look)
    style.label(ax, title, "F on the most selected age", y_label, from_zero=True)
    style.legend(ax, "lower right" if curve.name == "Y/R" else "upper right")


def stock_and_recruits(ax: Axes, data: StockRecruits, title: str = "Stock and recruits") -> None:
    """Call it after drawing any curves."""
    pairs = data.pairs
    ax.plot(pairs["ssb"], pairs["recruits"], linestyle="none", **style.series(0))
    style.label(
        ax,
        title,
        style.with_unit("SSB", data.unit),
        f"Recruits ({data.recruit_unit})",
        from_zero=True,
    )
    ax.set_xlim(left=0)


def _of_points(points: ReferencePoints) -> Picture:
    curves, draw = points.curves(), partial(against_F, points=points.estimates)
    panels = [
        partial(draw, curve=curves["Y/R"], title="Yield per recruit", y_label="kg"),
        partial(draw, curve=curves["%SPR"], title="SSB per recruit", y_label="% of unfished"),
    ]
    return Picture.of(panels, heading(points))


def _of_proxies(proxies: Proxies) -> Picture:
    data, best, points = proxies.data, proxies.estimates["estimate"], proxies.per_recruit.estimates
    table, pairs = data.table, data.pairs

    def through_time(ax: Axes, name: str, title: str, unit: str, level: float, line: str) -> None:
        ax.plot(table[name], linewidth=0.8, **style.series(0))
        style.reference(ax, level, line)
        style.label(ax, title, "Year", unit, from_zero=True)
        style.legend(ax, "upper right")

    def scatter(ax: Axes) -> None:
        smooth = common.lowess(pairs["ssb"].to_numpy(), pairs["recruits"].to_numpy(), 2 / 3)
        ax.plot(*smooth, color=style.BLUE, linewidth=2, label="Lowess")
        stock_and_recruits(ax, data)
        style.legend(ax, "upper left")

    def implied(ax: Axes) -> None:
        used = proxies.recruits
        moments = [*used.quantile([0.25, 0.5]), used.mean(), used.quantile(0.75)]
        for position, name in enumerate(["F0.1", proxies._rate]):
            SSB = np.array(moments) * points.loc[name, "SSB/R"] * data._per_kg
            ax.plot(
                np.arange(4) + 0.1 * position,
                SSB,
                ls="none",
                label=f"At {name}",
                **style.series(position),
            )
        style.label(
            ax,
            "The SSB that they imply",
            "Recruitment",
            style.with_unit("SSB", data.unit),
            from_zero=True,
        )
        ax.set_xticks(range(4), ["25%", "Median", "Mean", "75%"])
        style.legend(ax, "lower right")

    panels: list[Panel] = [
        partial(
            through_time,
            name="ssb",
            title="Spawning biomass",
            unit=f"SSB ({data.unit})",
            level=best["Bmsy"],
            line="Bmsy proxy",
        ),
        partial(
            through_time,
            name="recruits",
            title="Recruits",
            unit=f"Recruits ({data.recruit_unit})",
            level=best["recruits"],
            line="Used for the proxy",
        ),
        scatter,
        implied,
    ]
    return Picture.of(panels, heading(proxies))
