"""The stochastic MSY app."""

from typing import Any

from fishlib import stochastic_msy
from fishlib._errors import FitError
from fishlib._text import number, probability
from fishlib.spm.model import reference_points
from fishlib.stochastic_msy.plots import _overview
from fishlib.ui import _code, _controls
from fishlib.ui._app import App, Headline, View

__all__ = ["harvesting"]

_K, _SIMULATIONS = 1000, 400


def harvesting(*, policy: str = "F", heading: bool = True) -> App:
    """An app that fishes simulated stocks, opening on a constant rate ("F") or "catch"."""
    policies = {"A constant share of the stock": "F", "A constant catch": "catch"}
    controls = {
        "sigma": _controls.slider("Noise σ (SD of the yearly factor)", 0.1, 0.0, 0.4, 0.01),
        "r": _controls.slider("Growth rate r (per year)", 0.37, 0.05, 0.95, 0.01),
        "harvest": _controls.slider("Harvest (% of Fmsy or MSY)", 100, 0, 150, 5),
        "policy": _controls.choice("Policy", policies),
        "noise": _controls.choice(
            "Kind of noise", {"Beta (bounded)": "beta", "Lognormal": "lognormal"}
        ),
        "n": _controls.choice(
            "Production curve", {"Schaefer": 2, "Fox": 1, "Pella–Tomlinson, n = 3": 3}
        ),
    }
    controls["policy"].value = policy
    return App(
        controls,
        _view,
        title="Stochastic MSY" if heading else "",
        sentence="Fish simulated stocks through good years and bad, and see what noise does to the "
        "yield and to the risk of collapse.",
        height=4.9,
    )


def _view(harvest: int, policy: str, **world: Any) -> View:
    points = reference_points(world["r"], _K, world["n"])
    amount = float(f"{harvest / 100 * points['Fmsy' if policy == 'F' else 'MSY']:.6g}")
    options = {"K": _K, **world, policy: amount, "n_sims": _SIMULATIONS, "seed": 1}
    simulation = stochastic_msy.simulate(**options)
    best, remark = simulation.estimates["estimate"], " ".join(simulation.notes)
    lines = ["result = " + _code.call("fl.stochastic_msy.simulate", **options), "print(result)"]
    cards = [
        Headline(
            "Mean catch", number(best["mean catch"], 3), f"noise-free MSY {points['MSY']:.3g}"
        ),
        Headline("Mean biomass", number(best["mean biomass"], 3), f"K = {_K:,}"),
        Headline("Collapse risk", probability(best["collapse risk"], _SIMULATIONS), "in 100 years"),
    ]
    tables = {"series": simulation.series}
    if world["noise"] == "beta" and world["n"] == 2:
        exact = {"r": world["r"], "K": _K, "sigma": world["sigma"]}
        try:
            table = tables["reference_points"] = stochastic_msy.reference_points(**exact).estimates
        except FitError as error:
            remark = f"{error} {remark}"
        else:
            lines.append(f"print({_code.call('fl.stochastic_msy.reference_points', **exact)})")
            cards += [
                Headline(f"Stochastic {name}", number(ours, 3), f"{ours / plain:.0%} of noise-free")
                for name, ours, plain, _ in table.loc[["MSY", "Fmsy"]].itertuples()
            ]
    return View(
        simulation,
        cards,
        _overview(simulation),
        _code.script(*lines, "result.plot()"),
        lambda: tables | {"curves": simulation.curves()},
        remark,
    )
