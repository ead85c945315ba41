"""From an optimum to tables in the user's units, with standard errors."""

from functools import cached_property

import numpy as np
import pandas as pd

from fishlib._text import number
from fishlib._typing import Array
from fishlib.ages import _msy, model
from fishlib.inference._newton import Minimum
from fishlib.scaa._estimation import variability
from fishlib.scaa._estimation.search import Problem
from fishlib.scaa._inputs import notes
from fishlib.scaa._inputs.fleets import Fleet
from fishlib.scaa._stepped import STEP, Stepped, SurveyFit


class Tables(Stepped):
    """The directions are the parameters that are off their bounds."""

    def __init__(self, problem: Problem, best: Minimum) -> None:
        self.problem, self.graph, self.stock = problem, problem.graph, problem.stock
        self.best, self.settings = best, problem.settings
        self.level, self.sigma_R = self.settings.level, problem.sigma_R
        self.surveys = list(self.stock._surveys)
        points, reports = problem.around(best)
        self.values = self.graph.outputs.split(reports.T)
        self.parameters = self.graph.parameters.split(points.T)
        inverse = best.covariance
        self.covariance = inverse[np.ix_(best.moving, best.moving)]
        self.years, self.tonnes = self.stock.catch.index, self.graph.catch_scale
        self.fish = self.tonnes / self.graph.weight_scale
        self.SSB = self.values["SSB"] * self.tonnes
        self.N = self.values["N"].reshape(*self.graph.shape, -1) * self.fish
        self.F = self.values["F"].reshape(*self.graph.shape, -1)
        self.M, equation = self.values["M"], self.settings.equation
        self.survivors = self.N[-1] * model.year(self.F[-1], self.M, equation)[0]
        self.curve = self.values["alpha"][0] * self.fish, self.values["beta"][0] * self.tonnes
        other_M = self.settings.equilibrium_M
        self.life = self.recent_life(
            self.selectivity(self.graph.fleets[0].curves[-1].name),
            self.M if other_M is None else 0 * self.M + other_M,
            equation,
        )

    def by_age(self, values: Array) -> pd.DataFrame:
        return pd.DataFrame(values[..., 0].copy(), self.years, self.stock.ages)

    def selectivity(self, name: str) -> Array:
        """Scaled so that the greatest is one."""
        return self.values[f"selectivity {name}"] / self.peak(name)

    def peak(self, name: str) -> Array:
        values = self.values[f"selectivity {name}"]
        return values[values[:, 0].argmax()]

    def survey(self, name: str) -> SurveyFit:
        scale = self.fish if self.stock._surveys[name].unit == "numbers" else self.tonnes
        q = self.values[f"q {name}"][0] * self.peak(name) / scale
        expected = self.values[f"index {name}"]
        return SurveyFit(q, self.selectivity(name), expected, float(self._sigma(name)[0]))

    def _sigma(self, name: str) -> Array:
        floor = max(self.settings.sigma_floor, self.graph.errors[name].least)
        return np.maximum(self.values[f"sigma {name}"][0], floor)

    @cached_property
    def Fbar(self) -> Array:
        """Mean F by year. Under Pope's equation, it is of the rates that leave as many survivors."""
        first, last = np.subtract(self.problem.mean_F_ages, self.stock.ages[0])
        F = self.F[:, first : last + 1]
        return (-np.log1p(-F) if self.settings.equation == "pope" else F).mean(axis=1)

    @cached_property
    def evidence(self) -> variability.Evidence:
        return variability.Evidence(self.problem, self.best)

    def meanings(self) -> list[str]:
        """What K, F and Bmsy mean here, since each means something else in another method."""
        settings, recent_K = self.settings, _msy.sustained(0.0, self.life, *self.curve)[0][0]
        F = {
            "pope": "the share caught of the most selected age (Pope's equation), not a rate",
            "baranov": "the instantaneous rate on the most selected age, per year",
        }
        first, last = self.problem.mean_F_ages
        ages = f"at age {first}" if first == last else f"over ages {first}–{last}"
        return [
            f"Biomass and MSY are in {self.stock.unit or 'the units of the catch'}. "
            f"F is {F[settings.equation]}. K is unfished SSB with the biology of {self.years[0]}; "
            f"with the recent biology behind MSY, it is {number(recent_K, 3)}. "
            "MSY and Bmsy, which is an SSB, are from the curve of mean recruitment, not the median.",
            f"Steepness is fixed at {settings.steepness:g}, and sigma_R is "
            f"{'estimated' if settings.estimates_sigma_R else 'fixed'} at {self.problem.sigma_R:.2g}. "
            f"Intervals: {100 * settings.level:g}%, from the Hessian; they depend on the weights.",
            f"Fbar is the mean F {ages}, as an instantaneous rate per year"
            f"{': −log(1 − the share caught)' * (settings.equation == 'pope')}. "
            "mean_F_ages sets the ages.",
            *notes.on_weights(settings, self.problem.weights),
        ]

    def _exploitable(self) -> Array:
        """The biomass open to the fishery at mid-year (equation B7)."""
        fishery, problem = self.graph.fleets[0], self.problem
        selected = np.array([self.selectivity(c.name) for c in fishery.curves])
        M = problem.M[..., None] / problem.M.mean() * np.exp(self.parameters["M"])
        alive = self.N * model.alive(self.F, M, 0.5, 0.5, self.settings.equation)
        weights = self.graph.biology["weight_catch"]
        return np.einsum("yap,ya->yp", alive * selected[fishery.curve_of_year], weights)

    def _quantities(self) -> tuple[dict[str, Array], dict[str, float]]:
        """The rows of `estimates`, and the added variance of those that have one."""
        values, p, graph = self.values, self.parameters, self.graph
        K = values["K"][0] * self.tonnes
        SSB, F = self.SSB, self.F[-1].max(axis=0)
        points = _msy.reference_points(self.life, *self.curve)
        rows = {"K": K, "SSB_end": SSB[-1], "SSB_end/K": SSB[-1] / K, "F_end": F}
        rows |= {"Fbar_end": self.Fbar[-1], **points}
        with np.errstate(divide="ignore", invalid="ignore"):
            rows |= {"B/Bmsy": SSB[-1] / points["Bmsy"], "F/Fmsy": F / points["Fmsy"]}
        rows |= {"R0": np.exp(p["R0"][0]) * self.fish, "M": np.exp(p["M"][0]), "theta": SSB[0] / K}
        rows["phi"] = p["phi"][0] * self.peak(graph.curves[0].name)
        added: dict[str, float] = {}
        sampled = dict(zip(graph.indices, graph.indices.to_numpy().T > 0, strict=True))
        for name in self.surveys:
            errors, seen = graph.errors[name], sampled[name]
            rows[f"q[{name}]"] = self.survey(name).q
            rows[f"sigma[{name}]"] = sigma = self._sigma(name)
            added[f"q[{name}]"] = sigma[0] ** 2 / (errors.spread[seen] ** -2).sum()
            added[f"sigma[{name}]"] = 0.5 / seen.sum()
        for fleet in graph.aged:
            for kind in ("sigma_ages", "sample_size"):
                if f"{kind} {fleet.name}" in values:
                    rows[f"{kind}[{fleet.name}]"] = values[f"{kind} {fleet.name}"][0]
            added[f"sigma_ages[{fleet.name}]"] = 0.5 / np.isfinite(fleet.observed.to_numpy()).sum()
        rows["sigma_R_out"] = np.sqrt((values["deviations"] ** 2).mean(axis=0))
        rows["sigma_R"] = np.full_like(K, self.problem.sigma_R)
        return rows, added

    def _variance_from_sigma_R(self, values: Array) -> Array:
        """What the doubt in σR adds to the variance of each quantity's log."""
        step = 0.001
        shifted = variability.shifted(self.problem, self.best, self.problem.sigma_R * np.exp(step))
        moved = np.array(list(Tables(*shifted)._quantities()[0].values()))
        change = STEP * self.log_slopes(np.hstack([values[:, :1], moved]))[:, 0]
        return (change / step * self.evidence.log_se) ** 2

    def estimates(self) -> pd.DataFrame:
        (rows, added), settings = self._quantities(), self.settings
        values = np.array(list(rows.values()))
        variances = np.array([added.get(name, 0.0) for name in rows])
        with np.errstate(invalid="ignore"):
            if settings.estimates_sigma_R:
                variances += self._variance_from_sigma_R(values)
            table = self.table(list(rows), values, variances)
        if settings.estimates_sigma_R:
            table.loc["sigma_R", ["lower", "upper"]] = self.evidence.interval(settings.level)
        for name, rho in zip(self.graph.indices, self.parameters["rho"], strict=False):
            slopes = (rho[1:] - rho[0]) / STEP
            se = np.sqrt(slopes @ self.covariance @ slopes)
            interval = (rho[0] + self.cutoff * se * np.array([-1, 1])).clip(-1, 1)
            table.loc[f"rho[{name}]"] = [rho[0], se, *interval]
        return table

    def series(self) -> pd.DataFrame:
        kinds = {
            "SSB": self.SSB,
            "recruitment": self.N[:, 0],
            "F": self.F.max(axis=1),
            "biomass": np.einsum("yap,ya->yp", self.N, self.graph.biology["weight_stock"]),
            "exploitable": self._exploitable(),
            "Fbar": self.Fbar,
        }
        rows = self.table(
            list(range(len(kinds) * len(self.years))), np.vstack(list(kinds.values()))
        )
        blocks = rows.to_numpy()[:, [0, 2, 3]].reshape(len(kinds), -1, 3)
        columns = {
            kind + suffix: column
            for kind, block in zip(kinds, blocks, strict=True)
            for suffix, column in zip(("", "_lower", "_upper"), block.T, strict=True)
        }
        residuals = {"recruitment_residual": self.values["deviations"][:, 0]}
        return pd.DataFrame(
            {"catch": self.stock.catch.to_numpy(), **columns, **residuals}, self.years
        )

    def fitted(self) -> pd.DataFrame:
        indices = self.graph.indices
        return pd.DataFrame({k: self.values[f"index {k}"][:, 0] for k in indices}, indices.index)

    def index_sds(self, estimates: pd.DataFrame) -> pd.DataFrame:
        """The SD of each log index, by year."""
        sigmas, errors = estimates["estimate"], self.graph.errors
        sds = {name: sigmas[f"sigma[{name}]"] * errors[name].spread for name in errors}
        return pd.DataFrame(sds, self.graph.indices.index)

    def expected(self, fleet: Fleet) -> pd.DataFrame:
        return fleet.table(self.values[f"ages {fleet.name}"][:, 0])
