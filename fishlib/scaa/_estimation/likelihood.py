"""A stock's whole likelihood as one CasADi function, built once and used for many fits.

The parameters are the log recruitments themselves, and not their deviations from the curve. The
optimum is the same, but no year then feeds back on the next, which makes it far easier to find.
Under Baranov's equation each F is a parameter too, tied to its catch by a penalty. Solving for F
would magnify every early error in a heavily fished stock, beyond what a Hessian can resolve.
Weights, M and the like are `inputs`, so changing them needs no new function.
"""

from collections.abc import Mapping
from typing import Any

import casadi
import numpy as np
from casadi import DM, SX

from fishlib._typing import Array
from fishlib.data import AgeStock
from fishlib.data._usable import positive_indices
from fishlib.inference._compiled import compiled
from fishlib.scaa import model
from fishlib.scaa._inputs import notes
from fishlib.scaa._inputs.fleets import Curve, Fleet, fleets_of
from fishlib.scaa._inputs.options import FISHERY, Settings
from fishlib.scaa._inputs.precision import index_errors

Symbols = dict[str, Any]


class Graph:
    """Numbers and biomass are scaled by the mean catch and weight, so units change nothing."""

    def __init__(self, stock: AgeStock, settings: Settings) -> None:
        self.stock, self.fleets = stock, fleets_of(stock, settings)
        self.indices, self.notes = positive_indices(stock.name, stock.indices, settings.zeros)
        self.notes += notes.on_data(stock, settings)
        self.errors = {k: index_errors(s.cv, self.indices[k]) for k, s in stock._surveys.items()}
        self.curves = [curve for fleet in self.fleets for curve in fleet.curves]
        self.aged = [fleet for fleet in self.fleets if len(fleet.observed)]
        self.biology = {name: table.to_numpy() for name, table in stock._biology.items()}
        self.shape = years, ages = self.biology["M"].shape
        self.catch_scale = stock.catch.mean()
        self.weight_scale = self.biology["weight_catch"].mean()
        self.form = settings
        self.parameters = Layout(
            {
                "recruits": years,
                "F": int((stock.catch > 0).sum()) * (settings.equation == "baranov"),
                "R0": 1,
                "M": 1,
                "phi": 1,
                "initial": (ages - 1) * (settings.initial == "deviations"),
                "next recruits": len(self.indices) - years,  # for a survey after the last catch
                **{f"selectivity {curve.name}": len(curve.free) for curve in self.curves},
                "rho": len(self.indices.columns) * settings.serial_correlation,
                "theta": len(self.aged) * (settings.compositions == "dirichlet_multinomial"),
            }
        )
        scalars = ["mean M", "floor", "tightness", "steepness", "sigma_R", "smoothing"]
        self.inputs = Layout(
            {"M": years * ages, "next M": ages, "weights": len(self.aged), "pin": 2, "pull": 2}
            | dict.fromkeys(scalars, 1)
        )
        theta, inputs = SX.sym("theta", self.parameters.size), SX.sym("inputs", self.inputs.size)
        terms, outputs = self._build(self.parameters.split(theta), self.inputs.split(inputs))
        self.terms = list(terms)
        outputs["terms"] = casadi.vertcat(*terms.values())
        # A pull towards a chosen K or last SSB gives profiles, and starts on either side.
        pinned = casadi.log(casadi.vertcat(outputs["K"], outputs["SSB"][-1]))
        pin, pull = inputs[self.inputs.at["pin"]], inputs[self.inputs.at["pull"]]
        total = casadi.sum1(outputs["terms"]) + casadi.dot(pull, (pinned - pin) ** 2)
        self.outputs = Layout({name: value.numel() for name, value in outputs.items()})
        report = casadi.vertcat(*map(casadi.vec, outputs.values()))
        self.objective = compiled([theta, inputs], [total, casadi.gradient(total, theta), report])
        self.report = compiled([theta, inputs], [report])

    def __reduce__(self) -> tuple[Any, ...]:
        """CasADi's functions cannot be pickled, so they are built again."""
        return Graph, (self.stock, self.form)

    def _build(self, p: Symbols, inputs: Symbols) -> tuple[Symbols, Symbols]:
        """The terms of the likelihood and what is reported, from the parameters `p`."""
        stock, (years, ages) = self.stock, self.shape
        # An M that is held comes in as an input, which spares each gradient its derivative.
        mean_M = casadi.exp(p["M"]) if self.form.estimates_M else inputs["mean M"]
        M = inputs["M"].reshape((ages, years)) * mean_M
        M0 = M[:, 0] if self.form.equilibrium_M is None else DM([self.form.equilibrium_M] * ages)
        curves = {c.name: _selectivity(c, p[f"selectivity {c.name}"], ages) for c in self.curves}
        selectivity = {
            fleet.name: casadi.horzcat(*[curves[fleet.curves[i].name] for i in fleet.curve_of_year])
            for fleet in self.fleets
        }
        population = self._population(p, M, M0, selectivity[FISHERY])
        N, F, caught = population.tables()
        catch = casadi.sum1(caught * self._weights("weight_catch")[:, :years]).T
        fecundity = self._weights("weight_spawning") * DM(
            stock._life_tables["maturity"].T.to_numpy()
        )
        spawning = stock.spawning_time, stock.fished_before_spawning
        SSB = population.SSB(fecundity[:, :years], *spawning)
        unfished = model.equilibrium(casadi.exp(-M0)) * casadi.exp(-M0 * stock.spawning_time)
        K = casadi.exp(p["R0"]) * casadi.dot(unfished, fecundity[:, 0])
        alpha, beta = model.beverton_holt(casadi.exp(p["R0"]), K, inputs["steepness"])
        outputs = {"N": N, "F": F, "SSB": SSB, "K": K, "catch": catch}
        outputs |= {"alpha": alpha, "beta": beta, "M": M[:, -1]}
        outputs |= {f"selectivity {name}": curve for name, curve in curves.items()}

        periods, spawners = [(population, slice(0, years))], SSB
        if p["next recruits"].numel():
            mean = model.recruits(SSB[-min(max(int(stock.ages[0]), 1), years)], alpha, beta)
            young = mean * casadi.exp(p["next recruits"] - inputs["sigma_R"] ** 2 / 2)
            later = population.next_year(young, inputs["next M"] * mean_M)
            periods.append((later, slice(years, years + 1)))
            spawners = casadi.vertcat(SSB, later.SSB(fecundity[:, -1], *spawning))

        terms, sampled = {}, {FISHERY: caught * DM(self.fleets[0].counted)}
        for i, fleet in enumerate(self.fleets[1:]):
            name, survey = fleet.name, stock._surveys[fleet.name]
            parts = [part.available(selectivity[name][:, at], survey.time) for part, at in periods]
            sampled[name] = casadi.horzcat(*parts) * DM(fleet.counted)
            weights = self._weights("weight_stock") if survey.unit == "biomass" else 1
            available = spawners if survey.unit == "SSB" else casadi.sum1(sampled[name] * weights).T
            index, errors = self.indices[name].to_numpy(), self.errors[name]
            at = np.flatnonzero(index > 0)
            ratios = DM(np.log(index[at])) - casadi.log(available[at.tolist()])
            rho = p["rho"][i] if self.form.serial_correlation else None
            floor = casadi.fmax(inputs["floor"], errors.least)
            misfit, log_q, sigma = model.index_misfit(ratios, at, rho, floor, errors.spread[at])
            terms[f"index {name}"], q = misfit, casadi.exp(log_q)
            outputs |= {f"q {name}": q, f"sigma {name}": sigma, f"index {name}": q * available}

        for i, fleet in enumerate(self.aged):
            name, weight, sizes = fleet.name, inputs["weights"][i], fleet.sizes
            observed = fleet.observed.fillna(0).to_numpy().T
            expected = outputs[f"ages {name}"] = self._proportions(fleet, sampled[name])
            if self.form.compositions == "lognormal":
                misfit, sigma = model.lognormal_misfit(observed, expected, weight, sizes)
                outputs[f"sigma_ages {name}"] = sigma
            elif self.form.compositions == "multinomial":
                misfit = model.multinomial_misfit(observed, expected, weight, sizes)
            else:
                theta = casadi.exp(p["theta"][i])
                misfit = model.dirichlet_multinomial_misfit(
                    observed, expected, weight, theta, sizes
                )
                outputs[f"sample_size {name}"] = (1 + theta * weight) / (1 + theta)
            terms[f"ages {name}"] = misfit

        parents = SSB[np.maximum(np.arange(years) - stock.ages[0], 0).tolist()]
        others = casadi.vertcat(p["initial"], p["next recruits"])
        terms["recruitment"], outputs["deviations"] = model.recruitment_misfit(
            p["recruits"], model.recruits(parents, alpha, beta), others, inputs["sigma_R"]
        )
        spans = [curves[c.name][list(c.selected)] for c in self.curves if len(c.selected) > 2]
        bends = casadi.vertcat(*[casadi.diff(span, 2, 0) for span in spans])
        terms["smoothing"] = inputs["smoothing"] * casadi.sumsqr(bends)
        fished = np.flatnonzero(stock.catch > 0)
        taken = catch[fished.tolist()] / DM(stock.catch.to_numpy()[fished] / self.catch_scale)
        terms["catch not taken"] = inputs["tightness"] * casadi.sumsqr(casadi.log(taken))
        return terms, outputs

    def _population(self, p: Symbols, M: Any, M0: Any, selectivity: Any) -> model.Population:
        """The first year's ages are those of a stock long fished at `phi`, with any deviations."""
        equation, recruits = self.form.equation, p["recruits"].exp()
        F_before = model.at_age(p["phi"], selectivity[:, 0], equation)
        first = recruits[0] * model.equilibrium(model.year(F_before, M0, equation)[0])
        if p["initial"].numel():
            first *= casadi.exp(casadi.vertcat(0, p["initial"]))
        catch = (self.stock.catch / self.catch_scale).tolist()
        rates = iter(casadi.vertsplit(casadi.exp(p["F"])))
        return model.Population(
            first=first,
            recruits=recruits,
            selectivity=selectivity,
            M=M,
            weights=self._weights("weight_catch"),
            catch=catch,
            equation=equation,
            F=None if equation == "pope" else [next(rates) if amount else 0 for amount in catch],
        )

    def _proportions(self, fleet: Fleet, numbers: Any) -> Any:
        """Those expected in the fleet's groups of ages, in the years that it has samples."""
        at = self.indices.index.get_indexer(fleet.observed.index).tolist()
        pooled = casadi.sparsify(DM(fleet.pooling)) @ numbers[:, at] + 1e-30
        return pooled / casadi.repmat(casadi.sum1(pooled), pooled.shape[0], 1)

    def _weights(self, name: str) -> Any:
        """By age and year, with any year of surveys after the last catch."""
        return DM(self.stock._life_tables[name].to_numpy().T / self.weight_scale)


def _selectivity(curve: Curve, logs: Any, ages: int) -> Any:
    values = {age: casadi.exp(logs[i]) for i, age in enumerate(curve.free)} | {curve.reference: 1}
    return casadi.vertcat(
        *[SX(values[min(age, curve.flat)] if age in curve.selected else 0) for age in range(ages)]
    )


class Layout:
    """Named blocks of one flat vector."""

    def __init__(self, sizes: Mapping[str, int]) -> None:
        ends = np.cumsum(list(sizes.values())).tolist()
        self.at = {
            name: slice(end - sizes[name], end) for name, end in zip(sizes, ends, strict=True)
        }
        self.size = ends[-1]

    def split(self, vector: Any) -> dict[str, Any]:
        return {name: vector[at] for name, at in self.at.items()}

    def join(self, values: Mapping[str, Any]) -> Array:
        vector = np.empty(self.size)
        for name, at in self.at.items():
            vector[at] = values[name]
        return vector
