"""Panels for stock–recruit models."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishlib.inference import _plots as common
from fishlib.inference._pictures import heading
from fishlib.per_recruit.plots import stock_and_recruits
from fishlib.recruitment import Comparison, Fit, Posterior
from fishlib.ui import _style as style
from fishlib.ui._picture import Panel, Picture
from fishlib.ui._style import Axes

__all__ = ["curves", "ranking", "yields"]

_MOST_NAMED = 4


def _look(position: int, name: str, credible: int) -> dict[str, Any]:
    if position >= credible:
        return {"color": style.GREY, "linewidth": 0.6, "linestyle": ":", "zorder": 1}
    if position >= _MOST_NAMED:
        label = "Other credible" if position == _MOST_NAMED else None
        return {"color": style.INK, "linewidth": 0.8, "zorder": 1, "label": label}
    colour = [style.BLUE, style.ORANGE, style.GREEN, style.RED][position]
    return {
        "color": colour,
        "linestyle": ["-", "--", "-.", ":"][position],
        "linewidth": 2,
        "label": name,
    }


def curves(ax: Axes, fits: Mapping[str, Fit], reach: float, credible: int = 24) -> None:
    """Each curve out to an SSB of `reach`. Those after the first `credible` are grey."""
    data, ssb = next(iter(fits.values())).data, np.linspace(0, reach, 120)
    for position, (name, fit) in enumerate(fits.items()):
        ax.plot(ssb, fit.predict(ssb), **_look(position, name, credible))
    stock_and_recruits(ax, data)
    ax.set_ylim(0, 1.3 * data.pairs["recruits"].max())
    style.legend(ax, "upper right", columns=2)


def yields(ax: Axes, fits: Mapping[str, Fit], credible: int = 24) -> None:
    """Long-run yield against F."""
    first = next(iter(fits.values()))
    for position, (name, fit) in enumerate(fits.items()):
        ax.plot(fit.equilibrium()["yield"], **_look(position, name, credible))
    top = pd.DataFrame(
        [fit.estimates["estimate"] for fit in list(fits.values())[: max(credible, 1)]]
    )
    ax.set(xlim=(0, min(2, 3 * top["Fmsy"].max() + 0.05)), ylim=(0, 1.15 * top["MSY"].max() or 1))
    style.label(
        ax,
        "Long-run yield",
        "F on the most selected age",
        style.with_unit("Yield", first.data.unit),
    )


def ranking(ax: Axes, table: pd.DataFrame, column: str, title: str, y_label: str) -> None:
    """One column of a comparison's table. Open points are the models that are not credible."""
    x, credible = np.arange(len(table)), table["credible"].to_numpy(bool)
    ax.plot(x[credible], table.loc[credible, column], "o", color=style.BLUE, markersize=5)
    ax.plot(
        x[~credible],
        table.loc[~credible, column],
        "o",
        color=style.GREY,
        markerfacecolor="white",
        markersize=5,
    )
    wide = bool(table[column].max() > 8 * table[column].min() > 0)
    style.label(ax, title, "", y_label, log="y" * wide, from_zero=not wide)
    style.upright_ticks(ax, list(table.index))


def _of_fit(fit: Fit) -> Picture:
    one, series = {fit.model: fit}, fit.series
    panels: list[Panel] = [
        partial(curves, fits=one, reach=1.3 * series["ssb"].max()),
        partial(common.residuals_by_year, residuals=series[["residual"]]),
    ]
    if fit._problem.schedule is not None:
        table = fit.equilibrium()

        def biomass(ax: Axes) -> None:
            ax.plot(table["SSB"], table["yield"], color=style.BLUE, linewidth=2)
            ax.axvspan(
                series["ssb"].min(),
                series["ssb"].max(),
                color=style.GREY,
                alpha=0.3,
                lw=0,
                label="SSB seen",
            )
            x, y = (style.with_unit(name, fit.data.unit) for name in ("SSB", "Yield"))
            style.label(ax, "Long-run yield and SSB", x, y, from_zero=True)
            style.legend(ax, "upper right")

        panels += [partial(yields, fits=one), biomass]
    return Picture.of(panels, heading(fit))


def _of_comparison(comparison: Comparison) -> Picture:
    table = comparison.table.dropna(subset="AICc")
    if table.empty:
        raise ValueError("No model was run, so there is nothing to plot.")
    fits = {name: comparison._fits[name] for name in table.index}
    named = int(table["credible"].sum())
    proxy, unit = comparison.proxy.estimates.loc["Bmsy", "estimate"], comparison.proxy.data.unit
    reach = 1.2 * max(proxy, comparison.proxy.data.pairs["ssb"].max())

    def targets(ax: Axes) -> None:
        style.reference(ax, proxy)
        ranking(ax, table, "Bmsy", "Bmsy, and its proxy (dashed)", style.with_unit("Bmsy", unit))

    behind = table.assign(AICc=table["AICc"] - table["AICc"].min())
    panels: list[Panel] = [
        partial(curves, fits=fits, reach=reach, credible=named),
        partial(yields, fits=fits, credible=named),
        targets,
        partial(
            ranking,
            table=behind,
            column="AICc",
            title="AICc (open: not credible)",
            y_label="Above the lowest",
        ),
    ]
    return Picture.of(panels, heading(comparison))


def _of_posterior(posterior: Posterior) -> Picture:
    draws, unit = posterior.draws, posterior.fit.data.unit
    labels = {
        "Bmsy": f"Bmsy ({unit})",
        "MSY": f"MSY ({unit})",
        "Fmsy": "Fmsy",
        "steepness": "Steepness",
    }
    if "MSY" not in draws:
        labels = {name: name for name in ("R_max", "sigma")}
    panels = [
        partial(common.histogram, draws=draws[k], title=k, x_label=v, y_label="Draws")
        for k, v in labels.items()
    ]
    return Picture.of(panels, heading(posterior))
