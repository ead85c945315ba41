"""One set of settings on a built likelihood, and the search for its optima."""

from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from fishlib._errors import DataError, FitError
from fishlib._typing import Array
from fishlib.ages import model
from fishlib.data import AgeStock
from fishlib.data._mean_F import mean_F_ages
from fishlib.inference._newton import NUDGE, Minimum, Objective, minimise
from fishlib.scaa._estimation.likelihood import Graph
from fishlib.scaa._estimation.starts import fished_at
from fishlib.scaa._inputs.options import WEIGHTS, Settings, weight_option
from fishlib.scaa._stepped import STEP

_FIRST_FLOOR = 0.3  # keeps any one survey from capturing the fit before the others are heard
_FIRST_SIGMA_R = 0.6
_FIRST_WEIGHTS = dict.fromkeys(WEIGHTS, 1.0)
_FEWEST_YEARS = 5
_LIGHT, _HEAVY, _EXTREME = 0.05, 0.7, 1.5  # the F of the fresh starts
_MOST_KEPT = 10**6  # numbers, in the reports that are kept from the last Hessian
_PULL = 2000.0
_LOOSE, _TIGHT = 100, 5000  # penalties on the squared log of the share of a catch that is taken


@dataclass(frozen=True)
class _Form:
    """Settings as a cache key: equal if they give the same likelihood function."""

    structure: str
    settings: Settings = field(compare=False)


@lru_cache(maxsize=8)
def _graph(stock: AgeStock, form: _Form) -> Graph:
    stock._require_catches("fl.scaa.fit")
    if len(stock.catch) < _FEWEST_YEARS or not stock.catch.any():
        raise DataError(
            f"{stock.name}: the model needs {_FEWEST_YEARS} years or more, and some catch."
        )
    unfished = stock.catch.index[(stock.catch == 0) & stock.catch_at_age.notna().any(axis=1)]
    if len(unfished):
        raise DataError(
            f"{stock.name}: {unfished[0]} has a catch at age, but a total catch of zero."
        )
    return Graph(stock, form.settings)


class Problem:
    """`sigma_R` and `weights` are the values to use for now, if the settings leave them open."""

    def __init__(
        self,
        stock: AgeStock,
        settings: Settings,
        sigma_R: float = _FIRST_SIGMA_R,
        weights: Mapping[str, float] = _FIRST_WEIGHTS,
    ) -> None:
        self.stock, self.settings = stock, settings
        self.graph = _graph(stock, _Form(settings.structure(), settings))
        self.sigma_R = sigma_R if isinstance(settings.sigma_R, str) else settings.sigma_R
        stated = {name: getattr(settings, name) for name in WEIGHTS}
        self.weights = {k: weights[k] if isinstance(v, str) else v for k, v in stated.items()}
        self.fleet_weights = {  # or the sample sizes, unless the ages are lognormal
            fleet.name: self.weights[weight_option(fleet.name)]
            if settings.compositions == "lognormal"
            else settings.size(fleet.name, fleet.sample_size)
            for fleet in self.graph.aged
        }
        self.mean_F_ages = mean_F_ages(stock, settings.mean_F_ages)
        self.M = settings.mortality(stock).to_numpy()
        graph, log_M = self.graph, np.log(self.M.mean())
        self._inputs = {
            "M": self.M.ravel() / self.M.mean(),
            "mean M": self.M.mean(),
            "weights": list(self.fleet_weights.values()),
            "next M": settings.next_mortality(stock).to_numpy() / self.M.mean(),
            "floor": settings.sigma_floor,
            "tightness": _TIGHT,
            "pin": 0,
            "pull": 0,
            "sigma_R": self.sigma_R,
            "steepness": settings.steepness,
            "smoothing": settings.smoothing,
        }
        self._vector = graph.inputs.join(self._inputs)
        small = graph.parameters.size * graph.outputs.size <= _MOST_KEPT
        self._reports: deque[tuple[bytes, Array]] = deque(
            maxlen=small * (graph.parameters.size + 2)
        )
        self._around: tuple[Minimum, tuple[Array, Array]] | None = None
        limits: dict[str, Any] = dict.fromkeys(graph.parameters.at, (-12, 4)) | {
            "recruits": (-15, 12),
            "F": (-20, np.log(model.HIGHEST_F["baranov"])),
            "R0": (-15, 12),
            "M": np.log(settings.M_bounds) if settings.estimates_M else (log_M, log_M),
            "phi": (0, 0.9 if settings.equation == "pope" else 3),
            "initial": (-10, 10),
            "next recruits": (-10, 10),
            "rho": (-0.95, 0.95),
            "theta": (-7, 7),
        }
        self.lower, self.upper = (
            graph.parameters.join({name: pair[i] for name, pair in limits.items()}) for i in (0, 1)
        )

    def changed(self, options: Mapping[str, Any]) -> "Problem":
        """Under other options, and at this σR and these weights unless they state their own."""
        return Problem(self.stock, self.settings.changed(options), self.sigma_R, self.weights)

    def at(self, sigma_R: float | None = None, **weights: float) -> "Problem":
        """With other values for what the settings leave open."""
        return Problem(self.stock, self.settings, sigma_R or self.sigma_R, self.weights | weights)

    def matches(self, other: "Problem") -> bool:
        """Whether a fit of one can start the other."""
        return self.graph.parameters.at == other.graph.parameters.at

    def objective(self, **changes: Any) -> Objective:
        inputs, function = self.graph.inputs.join(self._inputs | changes), self.graph.objective

        def evaluate(theta: Array) -> tuple[float, Array]:
            value, gradient, report = function(theta, inputs)
            if not changes:
                self._reports.append((theta.tobytes(), report))
            return float(value[0]), gradient

        return evaluate

    def report(self, theta: Array) -> Array:
        return self.graph.report(theta, self._vector)[0]

    def around(self, best: Minimum) -> tuple[Array, Array]:
        """The optimum and a `STEP` from it in each moving parameter, by row, and the report of each.

        The slopes are from the points of its Hessian, whose reports are usually still at hand.
        """
        if self._around is None or self._around[0] is not best:
            directions = np.vstack([0 * best.theta, np.eye(len(best.theta))[best.moving]])
            known, reports = (
                dict(self._reports),
                np.empty((len(directions), self.graph.outputs.size)),
            )
            self._reports.clear()
            for row, point in zip(reports, best.theta + NUDGE * directions, strict=True):
                row[:] = known.pop(k) if (k := point.tobytes()) in known else self.report(point)
                row[:] = reports[0] + (row - reports[0]) * STEP / NUDGE
            self._around = best, (best.theta + STEP * directions, reports)
        return self._around[1]

    def last_SSB(self, theta: Array) -> float:
        return float(self.report(theta)[self.graph.outputs.at["SSB"]][-1] * self.graph.catch_scale)

    def solve(self, start: Array, hessian: Array | None = None, **changes: Any) -> Minimum:
        return minimise(self.objective(**changes), start, self.lower, self.upper, hessian)

    def pinned(self, start: Minimum, name: str, value: float, tolerance: float = 1e-9) -> Minimum:
        """The best fit with "K" or "SSB_end" pulled to `value`."""
        pull = _PULL * np.array([name == "K", name == "SSB_end"])
        objective = self.objective(pin=np.log(value / self.graph.catch_scale), pull=pull)
        return minimise(objective, start.theta, self.lower, self.upper, tolerance=tolerance)

    def search(
        self, starts: Sequence[Minimum] = (), jitter: int = 0, seed: int | None = None
    ) -> list[Minimum]:
        """Where each start ended, the best first.

        With none given, they are fresh. Each `jitter` adds one more: half are random, and half are the
        best so far with its last SSB pulled up or down.
        """
        minima = [self.solve(start.theta, start.hessian) for start in starts] or self._fresh()
        rng = np.random.default_rng(seed)
        for i in range(jitter // 2):
            guess = self._guess(np.exp(rng.uniform(np.log(0.02), np.log(1.2))))
            # Half have no first phase, so that they may find an optimum on the floor.
            minima.append(self._descend(guess + rng.normal(0, 0.3, len(guess)), eased=i % 2 == 1))
        minima += self._pulled(minima, np.linspace(-1.4, 1, 2 + jitter - jitter // 2)[1:-1])
        minima = [end for end in minima if np.isfinite(end.value)]
        if not minima:
            raise FitError(f"{self.stock.name}: the likelihood cannot be computed for these data.")
        return sorted(minima, key=lambda end: end.value)

    def optima(self, minima: Sequence[Minimum]) -> pd.DataFrame:
        """A row for each that is distinct in its last SSB, with the number of starts that reached it."""
        rows: list[dict[str, float]] = []
        for minimum in minima:
            SSB = self.last_SSB(minimum.theta)
            if same := [row for row in rows if abs(np.log(SSB / row["SSB_end"])) < 0.02]:
                same[0]["starts"] += 1
            else:
                rows.append({"nll": minimum.value, "SSB_end": SSB, "starts": 1})
        return pd.DataFrame(rows)

    def _fresh(self) -> list[Minimum]:
        """From a lightly and a heavily fished stock, and from more where other optima are likely.

        A stock that is fished hard may have one nearer collapse, beyond both starts. And where two
        optima are found, there is often another to one side of either.
        """
        minima = [self._descend(self._guess(F)) for F in (_LIGHT, _HEAVY)]
        if not self.report(minima[1].theta)[self.graph.outputs.at["F"]].max() < _HEAVY:
            minima.append(self._descend(self._guess(_EXTREME)))
        if not np.ptp([end.value for end in minima]) < 0.01:
            for end in {round(end.value, 2): end for end in minima}.values():
                minima += self._pulled([end], [-1.2, 1.2])
        return minima

    def _guess(self, F: float) -> Array:
        return fished_at(F, self.graph, self.M.mean(axis=0))

    def _descend(self, guess: Array, eased: bool = True) -> Minimum:
        """The optimum from a rough start, after a first phase in which the data bind less."""
        easing = {"floor": max(_FIRST_FLOOR, self.settings.sigma_floor), "tightness": _LOOSE}
        phase = self.objective(**easing) if eased else self.objective()
        return self.solve(minimise(phase, guess, self.lower, self.upper, tolerance=1e-3).theta)

    def _pulled(self, minima: list[Minimum], steps: Iterable[float]) -> list[Minimum]:
        """Where the best ends, when its last log SSB is pulled by each step and then let go."""
        best = min(minima, key=lambda end: np.nan_to_num(end.value, nan=np.inf))
        targets = [self.last_SSB(best.theta) * np.exp(step) for step in steps]
        return [self.solve(self.pinned(best, "SSB_end", SSB, 1e-3).theta) for SSB in targets]
