"""Sliders for the lesson on per-recruit reference points."""

from typing import Any

from fishlib import per_recruit
from fishlib._text import number
from fishlib.data import StockRecruits
from fishlib.per_recruit import _pictures
from fishlib.per_recruit._inputs import schedule_of
from fishlib.ui import _code, _controls
from fishlib.ui._app import App
from fishlib.ui._view import Headline, View

__all__ = ["mesh_and_mortality"]


def mesh_and_mortality(stock: StockRecruits) -> App:
    """Sliders for natural mortality, and for the age at which fish enter the fishery."""
    schedule = schedule_of(stock)
    selectivity = schedule.table["selectivity"]

    def compute(M: float, delay: int) -> View:
        ends: dict[str, Any] = {"fill_value": 0 if delay > 0 else float(selectivity.iloc[-1])}
        result = per_recruit.reference_points(
            schedule.changed(M=M, selectivity=selectivity.shift(delay, **ends))
        )
        lines = [
            _code.source(stock),
            "selectivity = "
            + _code.call("stock.schedule.table['selectivity'].shift", str(delay), **ends),
            f"schedule = stock.schedule.changed(M={M}, selectivity=selectivity)",
            "result = fl.per_recruit.reference_points(schedule)",
            "print(result)",
            "result.plot()",
        ]
        cards = [
            Headline(
                name,
                number(F, 3),
                f"{caught:.2f} kg a recruit, {share:.0f}% SPR" if F > 0 else "none",
            )
            for name, F, _, caught, share in result.estimates.loc[
                ["F0.1", "F40%", "Fmax"]
            ].itertuples()
        ]
        picture, tables = _pictures.of_points(result), lambda: {"curves": result.curves()}
        return View(result, cards, picture, _code.script(*lines), tables, " ".join(result.notes))

    controls = {
        "delay": _controls.slider("Catch fish later by (years)", 0, -2, 4, 1),
        "M": _controls.slider("Natural mortality M (per year)", 0.2, 0.05, 0.6, 0.05),
    }
    return App(controls, compute)
