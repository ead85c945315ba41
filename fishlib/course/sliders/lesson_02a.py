"""Likelihood."""

from functools import cache

import numpy as np
import pandas as pd
from scipy import stats

from fishlib import spm
from fishlib._text import number
from fishlib._typing import Array
from fishlib.course._exercises.student_code import own
from fishlib.course.sliders._frame import StudentFunction, require, sliders, view
from fishlib.data import load
from fishlib.drawing import _style as style
from fishlib.ui._app import App
from fishlib.ui._controls import choice, slider
from fishlib.ui._view import Headline, View

__all__ = ["choose_sigma"]

_SIGMAS = np.arange(10, 81) / 200
_ERRORS = np.linspace(-0.8, 0.8, 321)


def choose_sigma(negative_log_likelihood: StudentFunction) -> App:
    """A slider for σ, with the score that your `negative_log_likelihood` gives either hake fit."""
    likelihood, hake = own(negative_log_likelihood), load("namibian_hake")
    index = hake.indices["cpue"].to_numpy()

    @cache
    def fit_at(b0: float) -> spm.Fit:
        return spm.fit(hake, b0)

    def score(fitted: Array, sigma: float) -> float:
        nll = np.asarray(likelihood(index, fitted, sigma), float)
        require(nll.size == 1 and np.isfinite(nll).all(), likelihood, "one finite number")
        return nll.item()

    def compute(sigma: float, b0: float) -> View:
        fit = fit_at(b0)
        fitted = fit.fitted["cpue"].to_numpy()
        nll, scores = score(fitted, sigma), [score(fitted, value) for value in _SIGMAS]
        curve = pd.Series(scores, pd.Index(_SIGMAS, name="sigma"))
        residuals = fit.residuals["cpue"].to_numpy()

        def densities(ax: style.Axes) -> None:
            heights = stats.norm.pdf(residuals, 0, sigma)
            ax.plot(_ERRORS, stats.norm.pdf(_ERRORS, 0, sigma), color=style.BLUE, linewidth=2)
            ax.vlines(residuals, 0, heights, style.GREY, linewidth=1)
            ax.plot(residuals, heights, **style.points())
            style.label(ax, "The density of each residual", "Log residual", "Density")
            ax.set_ylim(-0.2, 8.2)

        def by_sigma(ax: style.Axes) -> None:
            ax.plot(curve, color=style.BLUE, linewidth=2)
            ax.plot(sigma, nll, "o", color=style.ORANGE, markeredgecolor=style.INK)
            style.label(ax, "Negative log likelihood", "σ", "NLL")
            ax.set_ylim(min(-26, curve.min() - 1), max(10, nll + 5))

        return view(
            likelihood,
            title=f"{hake.name}: σ = {sigma:g}, b0 = {b0:g}",
            headlines=[
                Headline("Negative log likelihood", f"{nll:.2f}".replace("-", "−")),
                Headline("Sum of squares", number(fit.sum_of_squares, 3)),
            ],
            panels=[densities, by_sigma],
            table=curve.to_frame("NLL"),
            call=(
                "negative_log_likelihood(index, "
                f'fl.spm.fit(hake, b0={b0:g}).fitted["cpue"].to_numpy(), {sigma:g})'
            ),
        )

    controls = {
        "sigma": slider("Standard deviation σ", 0.3, 0.05, 0.4, 0.005),
        "b0": choice("Starting biomass b0", {"1 (at K)": 1.0, "2 (at twice K)": 2.0}),
    }
    return sliders(controls, compute)
