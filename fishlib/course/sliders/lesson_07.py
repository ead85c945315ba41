"""The index method."""

from functools import partial

import numpy as np
import pandas as pd

from fishlib import _progress
from fishlib._text import number
from fishlib._typing import Array
from fishlib.course._exercises.student_code import Own, OwnError, own
from fishlib.course.sliders._frame import StudentFunction, require, sliders, view
from fishlib.data import load
from fishlib.drawing import _style as style
from fishlib.index_method import model, plots
from fishlib.ui._app import App
from fishlib.ui._controls import choice, slider
from fishlib.ui._view import Headline, View

__all__ = ["find_threshold", "pure_noise"]

_STOCKS, _YEARS = 200, 38
_SIGNIFICANT = -0.344  # by the two-sided 5% test of a correlation, for 33 points


def find_threshold(replacement_ratio: StudentFunction) -> App:
    """Sliders for the years used, with the haddock line that your `replacement_ratio` gives."""
    ratio, haddock = own(replacement_ratio), load("gulf_of_maine_haddock")

    def compute(survey: str, last: int, window: int) -> View:
        table = haddock.to_frame().loc[:last, ["catch", survey]]
        catch, index = table.to_numpy().T
        relF, psi = model.relative_F(catch, index), _ratios(ratio, index, window)
        used = (relF > 0) & (psi > 0) & np.isfinite(psi)
        if used.sum() < 3:
            raise OwnError(f"Your {ratio.__name__} gives too few ratios above zero to fit a line.")
        table = table.assign(relF=relF, replacement_ratio=psi, weight=np.where(used, 1, np.nan))
        b, a = np.polyfit(np.log(relF[used]), np.log(psi[used]), 1)
        threshold = np.exp(-a / b) if b < -0.01 else np.nan
        line = pd.Series({"a": a, "b": b, "relF_threshold": threshold})
        growth = table["replacement_ratio"]
        return view(
            ratio,
            title=f"{haddock.name}: {survey} survey to {last}",
            headlines=[
                Headline("Threshold relative F", number(threshold, 3), "t per kg/tow"),
                Headline("Slope b", f"{b:.2f}"),
                Headline("Years on the line", str(used.sum())),
            ],
            panels=[
                lambda ax: plots.through_time(ax, growth, 1, "Growth", "Replacement ratio"),
                lambda ax: plots.regression(ax, table, line, title="Growth against fishing"),
            ],
            table=table.drop(columns="weight"),
            call=f"replacement_ratio(haddock.indices[{survey!r}].loc[:{last}].to_numpy(), {window})",
        )

    controls = {
        "survey": choice("Survey", {name: name for name in haddock.indices}),
        "last": slider("Last year", 2014, 1998, 2014, 1),
        "window": slider("Window (years)", 5, 2, 8, 1),
    }
    return sliders(controls, compute)


def pure_noise(replacement_ratio: StudentFunction) -> App:
    """Sliders for noise, with the correlations that your `replacement_ratio` finds in it."""
    ratio = own(replacement_ratio)
    draws = np.random.default_rng(1).normal(size=(2, _STOCKS, _YEARS))

    def compute(survey: float, catches: float) -> View:
        catch, index = np.exp(catches * draws[0]), np.exp(survey * draws[1])
        psi = np.array([_ratios(ratio, series, 5) for series in _progress.steps(index)])
        correlations = pd.Series(model.log_correlation(model.relative_F(catch, index), psi))
        return view(
            ratio,
            title="Simulated stocks on which fishing has no effect",
            headlines=[
                Headline("Mean correlation", f"{correlations.mean():.2f}"),
                Headline("Significantly negative", f"{(correlations < _SIGNIFICANT).mean():.0%}"),
            ],
            panels=[partial(_histogram, correlations=correlations)],
            table=correlations.to_frame("correlation"),
            call=f"replacement_ratio(np.random.default_rng(1).lognormal(0, {survey:g}, {_YEARS}), 5)",
        )

    controls = {
        "survey": slider("Noise in the survey (SD of logs)", 0.6, 0.05, 1.0, 0.05),
        "catches": slider("Noise in the catches (SD of logs)", 0.1, 0.05, 1.0, 0.05),
    }
    return sliders(controls, compute, slow=f"Running your function on {_STOCKS} stocks.")


def _ratios(ratio: Own, index: Array, window: int) -> Array:
    ratios = np.asarray(ratio(index, window), float)
    require(ratios.shape == index.shape, ratio, "one ratio for each index value")
    return ratios


def _histogram(ax: style.Axes, correlations: pd.Series) -> None:
    counts, edges = np.histogram(correlations.dropna(), np.linspace(-1, 1, 41))
    ax.stairs(counts, edges, fill=True, color=style.GREY)
    style.reference(ax, _SIGNIFICANT, "Textbook 5% test", vertical=True)
    style.label(ax, f"{_STOCKS} simulated stocks", "Correlation of the log ratios", "Stocks")
    style.legend(ax, "upper right")
