"""A stock with ages."""

from functools import partial

import numpy as np

from fishlib import mse
from fishlib._text import number
from fishlib._typing import Array
from fishlib.course._exercises.student_code import own
from fishlib.course.capstone._reference import RULE_LIMITS, RULE_YEARS, index_rule
from fishlib.course.sliders._frame import StudentFunction, require, sliders, view
from fishlib.drawing import _style as style
from fishlib.mse import plots
from fishlib.ui._app import App
from fishlib.ui._controls import slider, tick_box
from fishlib.ui._view import Headline, View

__all__ = ["tune_the_rule"]

_RUNS = 100
_RISK = "P(SSB < Blim)"


def tune_the_rule(index_tac: StudentFunction, model: mse.OperatingModel) -> App:
    """Sliders for C* and future recruitment, with your `index_tac` as the rule in this `model`."""
    setting, points = own(index_tac), model.reference_points
    past = model.past.assign(**{"SSB/Bmsy": model.past["SSB"] / points["Bmsy"]})

    def each_run(catch: float, recent: Array, present: Array, tac: Array) -> Array:
        tacs = np.array([setting(catch, *run) for run in zip(recent, present, tac, strict=True)])
        require(tacs.shape == tac.shape and (tacs >= 0).all(), setting, "one TAC, of zero or more")
        return tacs

    def compute(catch: float, recruitment: float, feedback: bool) -> View:
        each_run(catch, *np.ones((3, 1)))  # so that a fault is reported as the student's
        rule = index_rule(catch, each_run) if feedback else mse.ConstantCatch(catch)
        world = {"model": model.changed(recruitment=recruitment)}
        result = mse.run(world, {"rule": rule}, _RUNS, years=RULE_YEARS, seed=1)
        scores = result.estimates.iloc[0]

        def panel(name: str, title: str, unit: str, ax: style.Axes) -> None:
            worms = result.trajectories(name).head(3)
            plots.envelope(ax, past[name], result.envelope(name), worms, title=title, y_label=unit)
            if name == "SSB/Bmsy":
                style.reference(ax, 0.3, "Blim")
                style.legend(ax, "upper left")

        return view(
            setting,
            title=f"Simulated: C* = {number(catch)} t" + ", with no feedback" * (not feedback),
            headlines=[
                Headline("Mean catch (t)", number(scores["mean catch"], 3)),
                Headline("AAV", f"{scores['AAV']:.0%}"),
                *(
                    Headline(k, f"{scores[k]:.0%}", f"limit {v:.0%}")
                    for k, v in RULE_LIMITS.items()
                ),
            ],
            panels=[
                partial(panel, "catch", "Catch", "Tonnes"),
                partial(panel, "SSB/Bmsy", "SSB", "SSB/Bmsy"),
            ],
            table=result.estimates,
            call=_call(catch, recruitment, feedback),
            remark=f"Simulated {_RUNS} times.{_too_late(result, len(model.interim))}",
        )

    # The rule's catch is in proportion to the stock, and would be about MSY at Bmsy.
    typical = points["MSY"] * past["SSB/Bmsy"].iloc[-1]
    step = float(f"{typical / 40:.1g}")
    start, most = (step * round(share * typical / step) for share in (0.5, 2))
    controls = {
        "catch": slider("C* (t)", start, step, most, step),
        "recruitment": slider("Future recruitment, as a share", 1.0, 0.5, 1.2, 0.05),
        "feedback": tick_box("Follow the survey", True),
    }
    return sliders(controls, compute, slow="Running your rule.")


def _too_late(result: mse.Evaluation, interim: int) -> str:
    """Words for a stock that breaks the limit on SSB before any rule could help it."""
    early = result.envelope("SSB/Bmsy").iloc[: interim + 1]
    if early["lower"].min() >= result.Blim or result.estimates.iloc[0][_RISK] <= RULE_LIMITS[_RISK]:
        return ""
    return (
        " In this model the stock may be below Blim before your rule sets a TAC, and no C* can undo "
        "that. A flaw that is not mended can cause this. If you trust the fit, tune to the limit on F."
    )


def _call(catch: float, recruitment: float, feedback: bool) -> str:
    survey = "seen.indices['autumn']"
    rule = (
        f"lambda seen: index_tac({catch:g}, {survey}.iloc[-3:].mean(), "
        f"{survey}.loc[2023:2025].mean(), seen.tac)"
        if feedback
        else f"fl.mse.ConstantCatch({catch:g})"
    )
    world = f"assessed.changed(recruitment={recruitment:g})"
    return f"fl.mse.run({{'model': {world}}}, {{'rule': {rule}}}, years={RULE_YEARS}, seed=1)"
