"""Setting quotas by hand, on a simulated stock whose truth is hidden until the end."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishlib import mse
from fishlib._text import number
from fishlib.data import _plots as data_plots
from fishlib.mse import model
from fishlib.ui import _code, _controls
from fishlib.ui import _style as style
from fishlib.ui._app import App
from fishlib.ui._picture import Panel, Picture
from fishlib.ui._style import Axes
from fishlib.ui._view import Headline, View

__all__ = ["RULE", "be_the_manager", "world"]

_TURNS, _FIRST_TAC = 15, 1000.0
RULE = mse.TargetRule(omega=1.03, gamma_up=0.0, gamma_down=0.5, cap_up=0.1, cap_down=0.3)


def world(game: int) -> mse.OperatingModel:
    """The hidden stock of one game: a winter flounder case, perhaps with poorer recruitment to come."""
    case, recruitment = [(1, 0.5), (1, 1.0), (7, 1.0), (4, 1.0), (8, 0.5)][(game - 1) % 5]
    (chosen,) = mse.flounder_models(case).values()
    return chosen.changed(interim=[_FIRST_TAC] * 2, recruitment=recruitment)


def be_the_manager(game: int = 1) -> App:
    """Set a TAC for each of 15 years. Each `game` has its own stock and its own luck."""
    controls = {
        "game": _controls.slider("Game number", game, 1, max(20, game), 1),
        "tac": _controls.slider("Next TAC (t)", 1000, 0, 5000, 50),
        "chosen": _controls.remembered(()),
    }
    controls["game"].observe(lambda _: setattr(controls["chosen"], "value", ()), "value")

    def keep(years: int, values: dict[str, Any]) -> dict[str, Any]:
        return {"chosen": (*values["chosen"], *[values["tac"]] * years)[:_TURNS]}

    actions = {"Set for 1 year": partial(keep, 1), "Set for 3 years": partial(keep, 3)}
    return App(controls, _view, height=4.9, actions=actions)


def _view(game: int, tac: int, chosen: Sequence[int]) -> View:
    truth, tacs, over = world(game), list(chosen) or [tac], len(chosen) == _TURNS
    years, next_year = _TURNS + 2, truth.first_year + 2 + len(chosen)
    result = mse.run(
        {"truth": truth}, {"You": mse.Quotas(tacs), "The rule": RULE}, 1, years=years, seed=game
    )
    draws = model.luck(game, range(1), truth._young, years, len(truth._gears))
    paths = {k: v[:, 0] for k, v in model.simulate(truth, {"You": mse.Quotas(tacs)}, draws).items()}
    run = pd.DataFrame(paths, truth.first_year + np.arange(years))
    observed = run.filter(like="observed ").set_axis(truth._indices.columns, axis=1)
    indices = pd.concat([truth._indices, observed]).loc[1996 : next_year - 2]
    catch = pd.concat([truth._past["catch"], run["catch"]]).loc[1996 : next_year - 1]
    level = (indices / indices.loc[2006:2010].mean()).mean(axis=1)

    def combined(ax: Axes) -> None:
        ax.plot(level, linewidth=0.8, label="Each year", **style.series(0))
        ax.plot(level.rolling(5).mean(), color=style.BLUE, linewidth=2, label="Last five years")
        style.reference(ax, 1)
        style.label(ax, "The four surveys together", "Year", "Share of 2006–10", from_zero=True)
        style.legend(ax, "lower left", 2)

    def compared(ax: Axes, name: str, title: str, line: str) -> None:
        ax.plot(truth._past[name].loc[1996:], color=style.INK)
        for player, colour, dashes in (("You", style.BLUE, "-"), ("The rule", style.ORANGE, "--")):
            ax.plot(
                result.trajectories(name, procedure=player).iloc[0],
                dashes,
                color=colour,
                lw=2,
                label=player,
            )
        style.reference(ax, truth._points[line], line)
        style.label(ax, title, "Year", "Tonnes", from_zero=True)
        style.legend_above(ax)

    panels: list[Panel] = [combined, partial(data_plots.indices, table=indices)]
    if over:
        panels += [partial(compared, name="SSB", title="The true SSB (simulated)", line="Bmsy")]
        panels += [partial(compared, name="catch", title="Catch", line="MSY")]
        you, rule = (result.estimates.loc["truth", player] for player in ("You", "The rule"))
        cards = [
            Headline(name, number(you[name], 3), f"the rule: {number(rule[name], 3)}")
            for name in you.index[:4]
        ]
        remark = (
            "Simulated. The rule met the same stock and the same luck. Press Reset, or try "
            "another game."
        )
    else:
        panels += [partial(data_plots.catches, catch=catch, unit="t")]
        cards = [
            Headline("Set the TAC for", str(next_year), f"turn {len(chosen) + 1} of {_TURNS}"),
            Headline(f"Surveys in {level.index[-1]}", f"{level.iloc[-1]:.0%}", "of 2006–10"),
            Headline("Their last five years", f"{level.tail(5).mean():.0%}", "of 2006–10"),
            Headline(f"Catch in {catch.index[-1]} (t)", number(catch.iloc[-1], 3)),
        ]
        remark = "The years from 2011 are simulated. The truth is shown after the last turn."
    lines = [
        "from fishlib.mse.game import RULE, world",
        f"players = {{'You': fl.mse.Quotas({tacs}), 'The rule': RULE}}",
        f"result = fl.mse.run({{'truth': world({game})}}, players, 1, years={years}, seed={game})",
        "print(result)",
    ]
    tables = {"surveys": indices, "catch": catch.to_frame()}
    return View(
        result,
        cards,
        Picture.of(panels, "Be the manager"),
        _code.script(*lines),
        lambda: tables,
        remark,
        secret=not over,
    )
