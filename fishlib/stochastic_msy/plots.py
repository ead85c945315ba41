"""The panels of a noisy stock."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishlib._errors import FitError
from fishlib._typing import Array
from fishlib.inference._pictures import heading
from fishlib.stochastic_msy import Simulation, stationary
from fishlib.ui import _style as style
from fishlib.ui._picture import Panel, Picture
from fishlib.ui._style import Axes

__all__ = ["against_harvest", "distribution", "stocks"]

_POLICIES = {"F": ("Constant rate", style.BLUE, "-"), "catch": ("Constant catch", style.RED, "--")}


def stocks(ax: Axes, series: pd.DataFrame, examples: pd.DataFrame, K: float, unit: str) -> None:
    """The median and 90% range of simulated biomass, and a line for each row of `examples`."""
    style.band(ax, series, "biomass", "Median, 90% range")
    for (_, path), colour in zip(
        examples.iterrows(), [style.INK, style.ORANGE, style.GREEN], strict=False
    ):
        ax.plot(path, color=colour, linewidth=0.8)
    style.label(ax, "Simulated stocks", "Year", style.with_unit("Biomass", unit))
    ax.set_ylim(0, max(1.25 * K, 1.1 * series["biomass_upper"].max()))
    style.legend(ax, "upper right")


def distribution(ax: Axes, biomass: Array, exact: Any, Bmsy: float, K: float, unit: str) -> None:
    """Simulated long-run biomass, against the `exact` SciPy distribution if there is one."""
    edges = np.linspace(0, max(1.2 * K, float(np.quantile(biomass, 0.999))), 49)
    shares = 100 * np.histogram(biomass, edges)[0] / biomass.size
    ax.stairs(shares, edges, fill=True, color=style.BLUE, alpha=0.6, label="Simulated")
    if exact is not None:
        middles = (edges[1:] + edges[:-1]) / 2
        ax.plot(middles, 100 * np.diff(exact.cdf(edges)), color=style.INK, lw=1.2, label="Exact")
    style.reference(ax, Bmsy, "Bmsy, no noise", vertical=True)
    style.label(ax, "Long-run biomass", style.with_unit("Biomass", unit), "Share of years (%)")
    ax.set_ylim(0, 1.15 * shares.max())
    style.legend(ax, "upper right")


def against_harvest(
    ax: Axes, curves: pd.Series, chosen: tuple[float, float], title: str, y_label: str, top: float
) -> None:
    """`curves` is indexed by policy and share. `chosen` is the point to mark."""
    for policy, (name, colour, dashes) in _POLICIES.items():
        curve = curves.loc[policy]
        ax.plot(100 * curve.index, curve, dashes, color=colour, linewidth=2, label=name)
    ax.plot(100 * chosen[0], chosen[1], "o", color=style.ORANGE, mec=style.INK, clip_on=False)
    style.label(ax, title, "Harvest (% of noise-free Fmsy or MSY)", y_label)
    ax.set_ylim(-0.02 * top, top)
    style.legend(ax, "upper left")


def _overview(simulation: Simulation) -> Picture:
    world, best, curves = simulation._world, simulation.estimates["estimate"], simulation.curves()
    points, paths, exact = world.deterministic, simulation.trajectories, None
    if simulation.policy == "F" and world.is_exact and world.sigma:
        with suppress(FitError):  # a stock that dies out has no distribution to draw
            exact = stationary(r=world.r, K=world.K, sigma=world.sigma, F=simulation.harvest)
    share = simulation.harvest / points["Fmsy" if simulation.policy == "F" else "MSY"]
    settled = paths.to_numpy()[:, paths.shape[1] // 2 :]
    panels: list[Panel] = [
        partial(stocks, series=simulation.series, examples=paths, K=world.K, unit=world.unit),
        lambda ax: distribution(ax, settled, exact, points["Bmsy"], world.K, world.unit),
        partial(
            against_harvest,
            curves=100 * curves["mean catch"] / points["MSY"],
            chosen=(share, 100 * best["mean catch"] / points["MSY"]),
            title="Long-run catch",
            y_label="% of noise-free MSY",
            top=135,
        ),
        partial(
            against_harvest,
            curves=100 * curves["collapse risk"],
            chosen=(share, 100 * best["collapse risk"]),
            title=f"Collapse within {paths.shape[1] - 1} years",
            y_label="Share of stocks (%)",
            top=104,
        ),
    ]
    return Picture.of(panels, heading(simulation))
