"""Projecting many draws of a stock forward, and the risks that follow."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fishlib._arguments import count, not_negative, one_of, positive, seed_or_new
from fishlib._text import number
from fishlib._typing import Array, Values
from fishlib.inference import Result, _intervals
from fishlib.inference._checks import Check, checks_of, checks_table
from fishlib.inference._policy import Policy, yearly_rules
from fishlib.spm import model
from fishlib.spm._assessment import Assessment

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_TAKEN = 0.95  # the share of a stock that the fleet can catch in a year


@dataclass(frozen=True)
class Draws:
    """An entry per draw. `biomass` is that expected after the last catch, before process error."""

    r: Array
    K: Array
    n: Values
    biomass: Array
    last_F: Array
    sigma_process: Values


@dataclass(frozen=True)
class Plan:
    """Three limits on risk. The defaults are those of the plan for 3LN redfish.

    Each risk is the share of draws in which the event happens in any year of the projection, and
    must be below its limit. `target_by` ends the second condition at the start of that year.
    """

    Blim: float = 0.3
    Blim_risk: float = 0.1
    target: float = 0.8
    target_risk: float = 0.5
    target_by: int | None = None
    overfishing_risk: float = 0.3

    def __post_init__(self) -> None:
        positive(self.Blim, "Blim")
        positive(self.target, "target")
        if not all(0 < risk <= 1 for risk in self._limits().values()):
            raise ValueError("A plan's risks are probabilities, above 0 and at most 1.")

    def _limits(self) -> dict[str, float]:
        return {
            "P(B < Blim)": self.Blim_risk,
            f"P(B < {self.target:g} Bmsy)": self.target_risk,
            "P(F > Fmsy)": self.overfishing_risk,
        }

    def _risks(self, paths: Mapping[str, Array], first: int) -> list[float]:
        # The first biomass is left out, because no choice of catch can change it.
        status = paths["B/Bmsy"][:, 1:]
        if self.target_by is not None and not first < self.target_by <= first + status.shape[1]:
            raise ValueError(f"target_by must lie in {first + 1}–{first + status.shape[1]}.")
        until = None if self.target_by is None else self.target_by - first
        events = [status < self.Blim, status[:, :until] < self.target, paths["F/Fmsy"] > 1 + 1e-9]
        return [float(event.any(axis=1).mean()) for event in events]


@dataclass(frozen=True, eq=False, repr=False)
class Projection(Result):
    """A stock's future under one policy. `estimates` is for the end of it."""

    fit: Assessment
    seed: int
    _series: pd.DataFrame
    _paths: dict[str, Array]

    @property
    def series(self) -> pd.DataFrame:
        """By year, with intervals. The last row has only the biomass that the last catch leaves."""
        return self._series.copy()

    def trajectories(self, name: str = "biomass") -> pd.DataFrame:
        """A row per draw and a column per year, of a quantity in `series`."""
        one_of(name, "name", self._paths)
        values = self._paths[name]
        return pd.DataFrame(values.copy(), columns=self._series.index[: values.shape[1]])

    def risks(self, plan: Plan | None = None) -> pd.DataFrame:
        """Each risk of `plan`, its limit, and whether it is met."""
        plan = plan or Plan()
        limits = pd.Series(plan._limits())
        risks = pd.Series(plan._risks(self._paths, self._series.index[0]), limits.index)
        return pd.DataFrame({"risk": risks, "limit": limits, "met": risks < limits})

    def plot(self) -> "Figure":
        """Status and catch, past and projected."""
        from fishlib.spm._pictures import of_projection

        return of_projection(self).figure()


@dataclass(frozen=True, eq=False, repr=False)
class RiskTable(Result):
    """`estimates` has a row per constant catch: the plan's three risks, and whether all are met.

    `largest_catch` is the most that meets them, or NaN if even closing the fishery does not.
    """

    largest_catch: float


class Projects:
    """Projections, for a result that can supply draws of its stock."""

    def _basis(self, rng: np.random.Generator) -> tuple[Assessment, Draws, Draws | None]:
        """The fit, the draws, and the best estimate if intervals are to be bias-corrected."""
        raise NotImplementedError

    def project(
        self,
        years: int | None = None,
        *,
        catch: Policy = None,
        F: Policy = None,
        F_multiplier: Policy = None,
        seed: int | None = None,
    ) -> Projection:
        """Project every draw from the year after the last catch, with any process error.

        Each policy is one number, a list from the first year, or a dict by year. They combine: with
        ``catch={2020: 13000}, F=0.05`` the number fills the years that the dict leaves.
        `F_multiplier` scales each draw's own last F. `years` is 10, or as long as the schedule.
        """
        seed = seed_or_new(seed)
        rng = np.random.default_rng(seed)
        fit, draws, best = self._basis(rng)
        first = int(fit.stock.catch.index[-1]) + 1
        rules = yearly_rules({"catch": catch, "F": F, "F_multiplier": F_multiplier}, first, years)
        shocks = rng.standard_normal((len(rules) + 1, len(draws.r)))
        paths = _run(fit, draws, rules, shocks)
        short = paths.pop("short").any(axis=1).mean()
        centre = None if best is None else _run(fit, best, rules, np.zeros((len(shocks), 1)))
        tables = {
            name: _intervals.from_draws(
                range(first, first + values.shape[1]),
                np.median(values, axis=0) if centre is None else centre[name][0],
                values,
                fit.level,
                bias_corrected=centre is not None,
            )
            for name, values in paths.items()
        }
        message = f"In {short:.1%} of draws the stock cannot supply the catch in some year"
        check = Check("catches supplied", short <= 0.01, f"{message}; less is then taken.")
        kind = "medians" if centre is None else "from the best fit, with bias-corrected intervals"
        return Projection(
            f"{fit.title}, projected",
            (f"Estimates are {kind}. Intervals: {100 * fit.level:g}%. Seed {seed}.",),
            pd.DataFrame({f"{k} in {t.index[-1]}": t.iloc[-1] for k, t in tables.items()}).T,
            checks_table([*checks_of(self.checks), check]),  # type: ignore[attr-defined]
            fit,
            seed,
            _intervals.series_columns(tables),
            paths,
        )

    def risk_table(
        self,
        catches: Iterable[float] | float | None = None,
        *,
        years: int = 10,
        plan: Plan | None = None,
        seed: int | None = None,
    ) -> RiskTable:
        """The risks of constant `catches`, and the largest catch that meets `plan`.

        Every catch meets the same draws and the same luck. By default they run from 0 to 1.5 MSY.
        """
        plan, seed = plan or Plan(), seed_or_new(seed)
        rng = np.random.default_rng(seed)
        fit, draws, _ = self._basis(rng)
        first, limits = int(fit.stock.catch.index[-1]) + 1, plan._limits()
        shocks = rng.standard_normal((count(years, "years", 1) + 1, len(draws.r)))

        def risks(catch: float) -> Array:
            return np.array(
                plan._risks(_run(fit, draws, [("catch", catch)] * years, shocks), first)
            )

        def meets(catch: float) -> bool:
            return bool((risks(catch) < list(limits.values())).all())

        if catches is None:
            msy = fit.estimates.loc["MSY", "estimate"]
            catches = [float(f"{msy * share:.2g}") for share in np.arange(7) / 4]
        catches = catches if isinstance(catches, Iterable) else [catches]
        levels = pd.Index([not_negative(catch, "A catch") for catch in catches], name="catch")
        table = pd.DataFrame([risks(catch) for catch in levels], levels, list(limits))
        table["meets the plan"] = (table < pd.Series(limits)).all(axis=1)

        low, high = 0.0, 2 * float(np.maximum(draws.biomass, draws.K).max())
        for _ in range(50):
            middle = (low + high) / 2
            low, high = (middle, high) if meets(middle) else (low, middle)
        possible = meets(low)
        amount = f"{number(low)} {fit.stock.unit}".strip()
        verdict = f"The largest constant catch that meets the plan is {amount}."
        if not possible:
            verdict = "No catch meets the plan, not even none at all."
        stated = ", ".join(f"{name} < {limit:g}" for name, limit in limits.items())
        return RiskTable(
            f"{fit.title}, risks of constant catches in {first}–{first + years - 1}",
            (f"The plan: {stated}, with Blim = {plan.Blim:g} Bmsy. Seed {seed}.", verdict),
            table,
            checks_table([*checks_of(self.checks), Check("plan", possible, verdict)]),  # type: ignore[attr-defined]
            low if possible else np.nan,
        )


def _run(
    fit: Assessment, draws: Draws, rules: list[tuple[str, float]], shocks: Array
) -> dict[str, Array]:
    r, K, n = draws.r, draws.K, draws.n
    luck, trace = np.exp(draws.sigma_process * shocks), 1e-6 * K
    biomass, rows = [np.maximum(draws.biomass * luck[0], trace)], []
    for (kind, value), factor in zip(rules, luck[1:], strict=True):
        now = biomass[-1]
        rate = value * draws.last_F if kind == "F_multiplier" else np.full_like(now, value)
        if fit._setup.settings.time == "continuous":
            F = model.continuous_F(now, value, r, K) if kind == "catch" else rate
            end, mean = model.continuous_step(now, F, r, K)
            taken, wanted = F * mean, value if kind == "catch" else F * mean
        else:
            wanted = value if kind == "catch" else rate * now
            available = np.maximum(model.step(now, 0.0, r, K, n), 0)
            taken = np.minimum(wanted, _MOST_TAKEN * available)
            F, end = taken / now, available - taken
        rows.append((taken, F, taken < wanted * (1 - 1e-6)))
        biomass.append(np.maximum(end * factor, trace))
    catch, F, short = np.moveaxis(np.array(rows), 0, -1)
    path = np.array(biomass).T
    points = {k: np.expand_dims(v, -1) for k, v in model.reference_points(r, K, n).items()}
    ratios = {"B/Bmsy": path / points["Bmsy"], "F/Fmsy": F / points["Fmsy"]}
    return {"biomass": path, "catch": catch, "F": F, **ratios, "short": short}
