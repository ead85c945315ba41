"""Panels for the replacement yield model."""

from functools import partial

import numpy as np
import pandas as pd

from fishlib.inference import _plots as common
from fishlib.inference._pictures import heading
from fishlib.replacement_yield import Fit, Grid, Profile
from fishlib.ui import _style as style
from fishlib.ui._picture import Panel, Picture, choose
from fishlib.ui._style import Axes

__all__ = ["across_grid", "biomass", "catch_and_yield"]


def biomass(ax: Axes, series: pd.DataFrame, unit: str) -> None:
    style.band(ax, series, "biomass", "Biomass")
    style.label(ax, "Biomass", "Year", style.with_unit("Biomass", unit), from_zero=True)


def catch_and_yield(ax: Axes, catch: pd.Series, RY: pd.Series, unit: str) -> None:
    """`RY` is a row of an estimates table. The stock fell in the years when the catch was above it."""
    ax.vlines(catch.index, 0, catch, color=style.GREY, lw=min(7, 170 / len(catch)), label="Catch")
    ends = catch.index[[0, -1]] + np.array([-0.5, 0.5])
    ax.plot(ends, [RY["estimate"]] * 2, color=style.BLUE, linewidth=2, label="RY")
    reach = 3 * max(catch.max(), abs(RY["estimate"]))
    ax.fill_between(
        ends, *RY[["lower", "upper"]].clip(-reach, reach), color=style.BLUE, alpha=0.18, lw=0
    )
    style.label(ax, "Catch and replacement yield", "Year", style.with_unit("Per year", unit))
    style.legend(ax, "upper right")


def across_grid(ax: Axes, table: pd.DataFrame, unit: str, chosen: pd.Series | None = None) -> None:
    """`table` is a grid's estimates. Within each period, q rises from left to right."""
    starts, choices, qs = map(table.index.unique, ["start", "indices", "q"])
    style.reference(ax, 0)
    for position, choice in enumerate(choices):
        part = table.xs(choice, level="indices")
        x = starts.get_indexer(part.index.get_level_values("start")) + 0.06 * position
        x = x + 0.72 * ((qs.get_indexer(part.index.get_level_values("q")) + 0.5) / len(qs) - 0.5)
        look = style.series(position)
        ax.vlines(x, part["lower"], part["upper"], color=look["color"], linewidth=1)
        name = {"all": "All indices", "surveys": "Surveys only"}[choice]
        ax.plot(x, part["estimate"], linestyle="none", label=name, **look)
    if chosen is not None:
        ax.axhline(chosen["estimate"], color=style.BLUE, linewidth=1.5, label="This fit")
    listed = ", ".join(f"{q:g}" for q in qs)
    style.label(ax, "RY across the grid", f"First year (q = {listed})", style.with_unit("RY", unit))
    ax.set_xticks(range(len(starts)), map(str, starts))
    style.legend(ax, "lower left")


def _fit_panels(fit: Fit) -> dict[str, Panel]:
    unit, left_out = fit.stock.unit, [index.name for index in fit._problem.left_out]
    panels: dict[str, Panel] = {
        "biomass": partial(biomass, series=fit.series, unit=unit),
        "yield": partial(
            catch_and_yield, catch=fit.stock.catch, RY=fit.estimates.loc["RY"], unit=unit
        ),
    }
    for name, observed in fit.stock.indices.items():
        title = f"{name} (left out)" if name in left_out else str(name)
        panels[f"index {name}"] = partial(
            common.index_fit,
            observed=observed,
            fitted=fit.fitted[name],
            sd=fit._sd[name],
            title=title,
        )
    return panels


def _of_fit(fit: Fit, kind: str) -> Picture:
    def of(*panels: Panel) -> Picture:
        return Picture.of(panels, heading(fit))

    kinds = {
        "overview": lambda: of(*_fit_panels(fit).values()),
        "biomass": lambda: of(_fit_panels(fit)["biomass"]),
        "residuals": lambda: of(partial(common.residuals_by_year, residuals=fit.residuals)),
    }
    return choose(kinds, kind)


def _of_grid(grid: Grid) -> Picture:
    unit = next(iter(grid.fits.values())).stock.unit
    return Picture.of([partial(across_grid, table=grid.estimates, unit=unit)], heading(grid))


def _of_profile(profile: Profile) -> Picture:
    def panel(ax: Axes) -> None:
        curve = profile.curve[profile.curve < 3 * profile._rise]
        ax.plot(curve, color=style.BLUE, linewidth=2)
        style.reference(ax, profile._rise, "Limit of the interval")
        x = style.with_unit("RY", profile._unit)
        style.label(ax, "Profile of RY", x, "Rise in negative log likelihood", from_zero=True)
        style.legend(ax, "upper center")

    return Picture.of([panel], heading(profile))
