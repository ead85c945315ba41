"""Running a stock's possible futures under a policy, and finding the policy that rebuilds it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fishlib._arguments import count, one_of
from fishlib._text import number, year_list
from fishlib._typing import Array
from fishlib.data import Schedule, StockRecruits
from fishlib.inference import Result, _intervals
from fishlib.inference._checks import Check, checks_table
from fishlib.inference._policy import Policy, yearly_rules
from fishlib.per_recruit._inputs import life_of
from fishlib.per_recruit._reference import generation_time
from fishlib.projection._recruits import Recruits
from fishlib.projection._start import Start
from fishlib.scaa import model

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LONGEST = 100  # years to wait for a stock to rebuild with no fishing
_USUAL_PERIOD = 10


@dataclass(frozen=True, eq=False, repr=False)
class Projection(Result):
    """A stock's futures under one policy. `estimates` has the medians for the last year."""

    future: "Future"
    _series: pd.DataFrame
    _paths: dict[str, Array]

    @property
    def series(self) -> pd.DataFrame:
        """By year: medians, intervals, ``P(SSB >= Bmsy)``, and the share ``short`` of a quota."""
        return self._series.copy()

    def trajectories(self, name: str = "SSB") -> pd.DataFrame:
        """A row per simulation and a column per year."""
        one_of(name, "name", self._paths)
        return pd.DataFrame(self._paths[name].T.copy(), columns=self._series.index)

    def percentiles(
        self, name: str = "SSB", at: Sequence[float] = (5, 25, 50, 75, 95)
    ) -> pd.DataFrame:
        """A row per year and a column per percentile."""
        return self.trajectories(name).quantile(np.divide(at, 100)).set_axis(list(at)).T

    def plot(self) -> "Figure":
        from fishlib.projection.plots import _of_projection

        return _of_projection(self).figure()


@dataclass(frozen=True, eq=False, repr=False)
class Rebuilding(Result):
    """``F_rebuild`` is the highest constant F that meets the deadline, or NaN if none does.

    ``Tmin`` counts the years to Bmsy with no fishing, at even odds. ``Tmax`` is ten years if that is
    enough, and otherwise Tmin plus a generation.
    """

    deadline: int


@dataclass(frozen=True, eq=False, repr=False)
class Future:
    """Many possible futures of a stock, made by `future`. Every policy meets the same luck."""

    data: StockRecruits
    schedule: Schedule
    seed: int
    level: float
    _points: pd.Series
    _start: Start
    _recruits: Recruits
    _checks: tuple[Check, ...]

    @property
    def first_year(self) -> int:
        return int(self.data._table.index[-1]) + 1

    @property
    def reference_points(self) -> pd.Series:
        return self._points.copy()

    def project(
        self,
        years: int | None = None,
        *,
        F: Policy = None,
        catch: Policy = None,
        landings: Policy = None,
    ) -> Projection:
        """Fish at an F, or for a quota on the `catch` or on its `landings` alone.

        Each is one number, a list from the first year, or a dict by year. They combine: with
        ``catch={2012: 6700}, F=0.1`` the number fills the years that the dict leaves.
        """
        rules = yearly_rules({"F": F, "catch": catch, "landings": landings}, self.first_year, years)
        paths, labels = self._run(rules), range(self.first_year, self.first_year + len(rules))
        tables = {
            k: _intervals.from_draws(labels, np.median(v, axis=1), v.T, self.level)
            for k, v in paths.items()
        }
        series = _intervals.series_columns(tables)
        series["P(SSB >= Bmsy)"] = (paths["SSB"] >= self._points["Bmsy"]).mean(axis=1)
        series["short"] = (paths["shortfall"] > 0).mean(axis=1)
        short = series.index[series["short"] > 0.01]
        check = Check(
            "catches supplied", True, "Any quota is taken in full in 99% of the futures or more."
        )
        if len(short):
            message = (
                f"In {year_list(short)}, up to {series['short'].max():.0%} of futures cannot "
                "supply the quota."
            )
            check = Check(
                check.name, False, f"{message} Less is then taken: see 'shortfall' in the series."
            )
        return Projection(
            f"{self.data.name}, projected",
            (*self._notes(), f"Estimates are medians. Intervals: {100 * self.level:g}%."),
            pd.DataFrame({f"{k} in {labels[-1]}": t.iloc[-1] for k, t in tables.items()}).T,
            checks_table([*self._checks, check]),
            self,
            series,
            paths,
        )

    def chances(self, F: Sequence[float] | Array, years: int = 10) -> pd.DataFrame:
        """The probability that SSB is at Bmsy or above, with a row per year and a column per F."""
        rules = [yearly_rules({"F": float(rate)}, self.first_year, years) for rate in F]
        table = [
            (self._run(each, only_SSB=True)["SSB"] >= self._points["Bmsy"]).mean(axis=1)
            for each in rules
        ]
        labels = pd.RangeIndex(self.first_year, self.first_year + years, name="year")
        return pd.DataFrame(np.transpose(table), labels, pd.Index(F, name="F"))

    def rebuild(self, by: int | None = None, probability: float = 0.5) -> Rebuilding:
        """The F that reaches Bmsy with this `probability` in the year `by`, or else at Tmax."""
        if not 0 < probability < 1:
            raise ValueError(f"probability lies between 0 and 1, such as 0.5, not {probability!r}.")
        unfished, generation = self.chances([0.0], _LONGEST)[0.0], generation_time(self.schedule)
        reached = np.flatnonzero(unfished >= 0.5)
        Tmin = float(reached[0]) if reached.size else np.nan
        Tmax = _USUAL_PERIOD if Tmin <= _USUAL_PERIOD else Tmin + generation
        usual = self.first_year + int(np.nan_to_num(Tmax, nan=_USUAL_PERIOD))
        deadline = usual if by is None else count(by, "by, a year,", self.first_year)
        if deadline > self.first_year + 2 * _LONGEST:
            raise ValueError(f"The deadline must be within {2 * _LONGEST} years.")
        span, highest = deadline - self.first_year + 1, model.HIGHEST_F[self.schedule._equation]

        def chance(F: float) -> float:
            return float(
                (
                    self._run([("F", F)] * span, only_SSB=True)["SSB"][-1] >= self._points["Bmsy"]
                ).mean()
            )

        low, high, most = 0.0, highest, chance(0.0)
        for _ in range(17 * (most >= probability)):
            middle = (low + high) / 2
            low, high = (middle, high) if chance(middle) >= probability else (low, middle)
        verdict = f"F = {number(low, 3)} gives a {probability:.0%} chance of Bmsy in {deadline}."
        if most < probability:
            low, verdict = (
                np.nan,
                f"Even with no fishing, the chance of Bmsy in {deadline} is only {most:.0%}.",
            )
        notes = [
            verdict,
            *["That is above Fmsy, which should still be the limit."]
            * bool(low > self._points["Fmsy"]),
        ]
        notes += [f"With no fishing, Bmsy is not reached in {_LONGEST} years."] * (not reached.size)
        rows = {
            "F_rebuild": low,
            "Tmin": Tmin,
            "generation_time": generation,
            "Tmax": Tmax,
            **self._points,
        }
        return Rebuilding(
            f"{self.data.name}, rebuilding from {self.first_year}",
            (*notes, *self._notes()),
            pd.DataFrame({"estimate": rows}),
            checks_table([*self._checks, Check("can rebuild", most >= probability, verdict)]),
            deadline,
        )

    def _notes(self) -> tuple[str, ...]:
        return (f"{self._start.note} Recruits come from {self._recruits.name}. Seed {self.seed}.",)

    def __repr__(self) -> str:
        failed = [f"CHECK FAILED, {c.name}: {c.message}" for c in self._checks if not c.passed]
        count = self._start.numbers.shape[1]
        return "\n".join(
            [
                f"<{count} futures of {self.data.name}, from {self.first_year}>",
                *self._notes(),
                *failed,
            ]
        )

    def _run(self, rules: Sequence[tuple[str, float]], only_SSB: bool = False) -> dict[str, Array]:
        life, lag, to_weight = life_of(self.schedule), self.data.recruit_age, self.data._per_kg
        discarded = np.zeros_like(life.M)
        discarded[: len(self.schedule._table), 0] = self.schedule._table.get("discarded", 0)
        numbers, spawners = self._start.numbers.copy(), list(self._start.parents)
        luck = self._recruits.luck(
            np.random.default_rng([self.seed, 1]), len(rules), numbers.shape[1]
        )
        highest, rows = model.HIGHEST_F[life.equation], []
        rates: dict[float, tuple[Array, Array, Array]] = {}
        spawning = life.rates(0.0)[1]
        for (kind, value), factor in zip(rules, luck, strict=True):
            if np.isnan(numbers[0, 0]):
                parents = spawners[-lag] if lag else to_weight * (numbers * spawning)[1:].sum(0)
                numbers[0] = self._recruits.recruits(parents, factor)
            if kind == "F":
                if value > highest:
                    raise ValueError(
                        f"F can be at most {highest:g}, not {value:g}. For a quota, use catch=."
                    )
                F = np.full(numbers.shape[1], value)
                survival, spawning, caught = rates.get(value) or rates.setdefault(
                    value, life.rates(value)
                )
            else:
                weights = (
                    to_weight * life.weight_catch * (1 - discarded if kind == "landings" else 1)
                )
                F = np.minimum(
                    model.solve_F(
                        numbers * weights, life.selectivity, life.M, value, life.equation
                    ),
                    highest,
                )
                survival, spawning, caught = life.rates(F)
            spawners.append(to_weight * (numbers * spawning).sum(0))
            row = {"SSB": spawners[-1]}
            if not only_SSB:
                catch, discards = (
                    to_weight * (numbers * caught * share).sum(0) for share in (1, discarded)
                )
                row |= {
                    "recruits": numbers[0],
                    "F": F,
                    "catch": catch,
                    "landings": catch - discards,
                    "discards": discards,
                }
                row["shortfall"] = np.where(
                    (highest <= F) & (kind != "F"), value - row[kind], 0
                ).clip(0)
            rows.append(row)
            numbers = model.advance(numbers * survival, np.full_like(numbers[:1], np.nan))
        return {name: np.array([row[name] for row in rows]) for name in rows[0]}
