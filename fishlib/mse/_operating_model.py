"""The simulated truth against which procedures are tried."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from fishlib import _html
from fishlib._arguments import not_negative, one_of
from fishlib._errors import FitError
from fishlib._typing import Array, Mask
from fishlib.data._usable import require
from fishlib.inference._checks import Check, inherited
from fishlib.scaa import Fit, _msy, model
from fishlib.scaa._tables import RECENT

_TARGET_YEARS = 25


class Gear(NamedTuple):
    """A survey. `seen` is a column by age: q times selectivity, times weight if it measures biomass."""

    seen: Array
    time: float
    sigma: float


@dataclass(frozen=True, eq=False, repr=False)
class OperatingModel:
    """A stock, its fishery and its surveys. Make one with `from_fit`.

    `interim` has the catches of the first years, which are settled before any procedure has a say.
    """

    name: str
    unit: str
    notes: tuple[str, ...]
    interim: tuple[float, ...]
    sigma_R: float
    _life: model.Life
    _first_age: int
    _numbers: Array  # at the start of the first year
    _young: int  # how many of the first ages start with error
    _curve: tuple[float, float]  # α and β of mean recruitment
    _gears: dict[str, Gear]
    _weights: dict[str, Array]  # by age, for each measure of the stock that is a plain sum
    _past: pd.DataFrame  # each measure, F and catch, by year
    _indices: pd.DataFrame  # as they were observed
    _stop: Check | None = None  # why the fit behind it must not be used

    @classmethod
    def from_fit(
        cls, fit: Fit, *, exploitable: tuple[int, int] | None = None, young: int | None = None
    ) -> "OperatingModel":
        """The stock of a catch-at-age fit, with its catch equation, carried on from its last year.

        `exploitable` is the first and last age of that measure of the stock, and `young` the last age to
        start with error. By default they are the ages that are at least half selected, and those before.
        The last catch stands for the first two years.
        """
        require(fit, Fit, "fl.scaa.fit")
        tables, stock, best = fit._tables, fit.stock, fit.estimates["estimate"]
        life = tables.life._replace(
            selectivity=tables.life.selectivity[:, :1], M=tables.values["M"][:, :1]
        )
        ages, biology = stock.ages, stock._biology
        selected = ages[life.selectivity[:, 0] >= 0.5]
        first, last = exploitable or selected[[0, -1]]
        young = max(selected[0] - 1, ages[0]) if young is None else young
        for age in (first, last, young):
            one_of(age, "An age", ages.tolist())
        within = (ages >= first) & (ages <= last)
        by_year = weights_of(biology["weight_stock"], biology["weight_catch"], within)
        recent = {
            name: np.broadcast_to(w, fit.numbers.shape)[-RECENT:].mean(axis=0)
            for name, w in by_year.items()
        }
        current = [name for name in stock.indices if stock.indices[name].tail(RECENT).mean() > 0]
        if not current:
            raise FitError(
                f"{stock.name}: no survey has a value in the last {RECENT} years, so none can go on."
            )
        gears = {}
        for name in current:
            survey = stock._surveys[name]
            seen = best[f"q[{name}]"] * fit.selectivity[name].to_numpy()
            seen = seen * (recent["biomass"] if survey.unit == "biomass" else 1)
            gears[name] = Gear(seen[:, None], survey.time, float(best[f"sigma[{name}]"]))
        series = fit.series
        past = pd.DataFrame({name: (fit.numbers * w).sum(axis=1) for name, w in by_year.items()})
        past = past.join(series[["SSB", "F", "catch"]]).join(
            fit.fitted[current].add_prefix("index ")
        )
        alpha, beta = (float(value[0]) for value in tables.curve)
        parents = series["SSB"].iloc[-max(ages[0], 1)]
        numbers = model.advance(
            tables.survivors[:, 0], np.array([model.recruits(parents, alpha, beta)])
        )
        notes = [check.message for check in inherited(fit)]
        notes += [
            f"Survey {name!r} has ended, and is not simulated."
            for name in stock.indices
            if name not in current
        ]
        return cls(
            stock.name,
            stock.unit,
            tuple(notes),
            (float(stock.catch.iloc[-1]),) * 2,
            fit.settings["sigma_R"],
            life,
            int(ages[0]),
            numbers,
            young - ages[0] + 1,
            (alpha, beta),
            gears,
            recent,
            past,
            stock.indices[current],
            None if fit.usable else inherited(fit)[0],
        )

    @property
    def first_year(self) -> int:
        return int(self._past.index[-1]) + 1

    @property
    def past(self) -> pd.DataFrame:
        """By year: each measure of the stock, F and the catch."""
        return self._past.copy()

    @property
    def reference_points(self) -> pd.Series:
        """MSY, Bmsy, Fmsy and K, with no noise. Biomass is SSB."""
        return pd.Series(self._points)

    def changed(
        self,
        *,
        interim: Sequence[float] | None = None,
        sigma_R: float | None = None,
        survey_noise: float = 1.0,
        recruitment: float = 1.0,
    ) -> "OperatingModel":
        """The model with other first catches or recruitment noise.

        `survey_noise` multiplies each survey's SD, and `recruitment` all future recruits.
        """
        factor = not_negative(survey_noise, "survey_noise")
        catches = self.interim if interim is None else np.ravel(interim).tolist()
        return replace(
            self,
            interim=tuple(not_negative(catch, "A catch") for catch in catches),
            sigma_R=self.sigma_R if sigma_R is None else not_negative(sigma_R, "sigma_R"),
            _gears={
                name: gear._replace(sigma=gear.sigma * factor) for name, gear in self._gears.items()
            },
            _curve=(self._curve[0] * not_negative(recruitment, "recruitment"), self._curve[1]),
        )

    @cached_property
    def _points(self) -> dict[str, float]:
        points = {
            name: float(value[0])
            for name, value in _msy.reference_points(self._life, *self._curve).items()
        }
        return points | {
            "K": float(model.sustained_SSB(self._life.per_recruit(0.0)[0][0], *self._curve))
        }

    @cached_property
    def _levels(self) -> dict[str, dict[str, float]]:
        """For each measure: its last value, its lowest, its early mean, and its value at MSY."""
        F, past = self._points["Fmsy"], self._past
        recruits = self._points["Bmsy"] / self._life.per_recruit(F)[0]
        at_msy = self._measure(recruits * model.equilibrium(self._life.rates(F)[0]), F)
        return {
            name: {
                "0": past[name].iloc[-1],
                "past lowest": past[name].min(),
                "target": past[name].iloc[:_TARGET_YEARS].mean(),
                "msy": value[0],
            }
            for name, value in at_msy.items()
        }

    def _measure(self, numbers: Array, F: Array | float) -> dict[str, Array]:
        """Each measure of the stock, for each column of `numbers`, in a year with this F."""
        life, rates = self._life, self._life.selectivity * F

        def present(weights: Array, time: float, fished: float) -> Array:
            alive = model.alive(rates, life.M, time, fished, life.equation) if time or fished else 1
            return np.einsum("a,as->s", weights.ravel(), numbers * alive)

        measures = {name: present(weights, 0, 0) for name, weights in self._weights.items()}
        measures["SSB"] = present(life.fecundity, life.spawning_time, life.fished_before_spawning)
        return measures | {
            f"index {name}": present(gear.seen, gear.time, gear.time)
            for name, gear in self._gears.items()
        }

    def __repr__(self) -> str:
        return "\n".join([f"<{self._heading()}>", *self.notes])

    def _repr_html_(self) -> str:
        return "".join(map(_html.paragraph, [self._heading(), *self.notes]))

    def _heading(self) -> str:
        points = ", ".join(
            f"{name} {value:,.4g}" if value < 100 else f"{name} {value:,.0f}"
            for name, value in self._points.items()
        )
        return f"{self.name}, from {self.first_year}: {points}"


def weights_of(stock: Array, catch: Array, exploitable: Mask) -> dict[str, Array]:
    """What a fish of each age adds to each measure (equations 12–15)."""
    return {
        "numbers": np.ones(len(exploitable)),
        "biomass": np.asarray(stock),
        "exploitable numbers": 1.0 * exploitable,
        "exploitable biomass": np.asarray(catch) * exploitable,
    }
