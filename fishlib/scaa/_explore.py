"""Following the optimum as a weight or a quantity is moved: sweeps and profiles."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fishlib._arguments import one_of, positive
from fishlib._text import number
from fishlib.inference import Result
from fishlib.inference._checks import Check, checks_of, checks_table
from fishlib.inference._newton import Minimum
from fishlib.scaa import _checks
from fishlib.scaa._problem import Problem

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fishlib.scaa.fit import Fit

GROUPS = ["survey indices", "fishery ages", "survey ages", "recruitment", "penalties"]
_JUMP = 1.35  # the factor on the last SSB, between neighbouring weights, that counts as a jump


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Result):
    """`estimates` has, by direction ("up" or "down") and weight, SSB_end and the likelihood."""

    _series: pd.DataFrame
    _unit: str

    @property
    def series(self) -> pd.DataFrame:
        """SSB, with a row for each run and a column for each year."""
        return self._series.copy()

    def _shown(self) -> pd.DataFrame:
        table = self._estimates["SSB_end"].unstack("direction")
        differ = np.abs(np.log(table["up"] / table["down"])) > 0.02
        return table[differ | (np.arange(len(table)) % (len(table) // 12 + 1) == 0)].add_prefix(
            "SSB_end, "
        )

    def plot(self) -> "Figure":
        from fishlib.scaa._pictures import of_sweep

        return of_sweep(self).figure()


@dataclass(frozen=True, eq=False, repr=False)
class Profile(Result):
    """`estimates` has, for each value held, each group's negative log likelihood above its least."""

    _components: pd.DataFrame

    @property
    def components(self) -> pd.DataFrame:
        """The negative log likelihood of every component, not grouped and not shifted."""
        return self._components.copy()

    def plot(self) -> "Figure":
        from fishlib.scaa._pictures import of_profile

        return of_profile(self).figure()


def grouped(terms: pd.Series) -> pd.Series:
    """The components of a likelihood, summed by the kind of data."""

    def group(name: str) -> str:
        kinds = {"index": GROUPS[0], "ages": GROUPS[1 if name == "ages fishery" else 2]}
        return kinds.get(name.split()[0], name if name == "recruitment" else "penalties")

    sums = terms.drop("total", errors="ignore").groupby(group).sum().reindex(GROUPS, fill_value=0.0)
    return pd.concat([sums, pd.Series({"total": sums.sum()})])


def _state(problem: Problem, end: Minimum) -> tuple[pd.Series, pd.Series, float]:
    """The likelihood's terms, SSB by year, and K."""
    graph = problem.graph
    values = graph.outputs.split(problem.report(end.theta))
    SSB = pd.Series(values["SSB"] * graph.catch_scale, problem.stock.catch.index)
    return pd.Series(values["terms"], graph.terms), SSB, values["K"][0] * graph.catch_scale


def _all_converged(ends: dict[float, Minimum] | dict[tuple[str, float], Minimum]) -> Check:
    failed = [key for key, end in ends.items() if not _checks.converged(end).passed]
    message = f"{len(ends) - len(failed)} of {len(ends)} refits converged."
    return Check(
        "refits", not failed, message + (f" The first that did not: {failed[0]}." if failed else "")
    )


def sweep(fit: "Fit", given: Iterable[float], of: str) -> Sweep:
    one_of(of, "of", ["survey_weight", "fishery_weight"])
    weights = sorted({positive(weight, "A weight") for weight in given})
    if len(weights) < 2:
        raise ValueError("A sweep needs two weights or more.")
    near, ends, rows, paths = fit._best, {}, {}, {}
    for direction, order in (("up", weights), ("down", weights[::-1])):
        for weight in order:
            problem = Problem(fit.stock, fit._problem.settings.changed({of: weight}))
            key = direction, weight
            near = ends[key] = problem.solve(near.theta, near.hessian)
            terms, paths[key], _ = _state(problem, near)
            rows[key] = {"SSB_end": paths[key].iloc[-1], **grouped(terms)}
    table, series = (
        pd.DataFrame(t).T.rename_axis(["direction", of]).sort_index() for t in (rows, paths)
    )
    checks = [
        *checks_of(fit.checks),
        _all_converged(ends),
        _steady(table["SSB_end"].unstack("direction")),
    ]
    return Sweep(f"{fit.title}, sweep", (), table, checks_table(checks), series, fit.stock.unit)


def _steady(SSB: pd.DataFrame) -> Check:
    both = np.abs(np.log(SSB["up"] / SSB["down"])) > 0.02
    steps = np.log(SSB["up"]).diff().abs().fillna(0).to_numpy()
    at, findings = int(steps.argmax()), []
    if steps[at] > np.log(_JUMP):
        before, after = (
            f"{number(SSB['up'].iloc[i], 3)} at {SSB.index[i]:g}" for i in (at - 1, at)
        )
        findings.append(f"Going up, the last SSB jumps from {before} to {after}.")
    if both.any():
        runs = [run.index for _, run in both[both].groupby((~both).cumsum())]
        spans = [f"{run[0]:g}" + f" to {run[-1]:g}" * (len(run) > 1) for run in runs]
        findings.append(f"There are two optima at weights of {', and '.join(spans)}.")
    if not findings:
        return Check("no jump", True, "Both directions agree, and the last SSB moves smoothly.")
    advice = "The data sets disagree, and the weight picks the winner. Report both sides."
    return Check("no jump", False, " ".join([*findings, advice]))


def profile(fit: "Fit", name: str, values: Sequence[float] | None) -> Profile:
    one_of(name, "name", ["SSB_end", "K", "M"])
    centre, base = fit.estimates.loc[name, "estimate"], fit._problem
    span = {"SSB_end": (0.2, 2), "K": (0.5, 2), "M": (0.5, 3)}[name]
    given = centre * np.geomspace(*span, 21) if values is None else values
    held = sorted({positive(value, f"A value of {name}") for value in given})
    ends, rows = {}, {}
    for side in ([v for v in held[::-1] if v < centre], [v for v in held if v >= centre]):
        near = fit._best
        for value in side:
            if name == "M":
                pattern = base.settings.mortality(fit.stock)
                scaled = pattern * value / pattern.mean(axis=None)
                problem = Problem(fit.stock, base.settings.changed({"M": scaled}))
                near = problem.solve(near.theta, near.hessian)
            else:
                problem, near = base, base.pinned(near, name, value)
            terms, SSB, K = _state(problem, near)
            reached = {"M": value, "K": K, "SSB_end": SSB.iloc[-1]}[name]
            ends[reached], rows[reached] = near, terms
    components = pd.DataFrame(rows).T.sort_index().rename_axis(name)
    groups = components.apply(grouped, axis=1)
    rises = groups - groups.min()
    checks = [*checks_of(fit.checks), _all_converged(ends), _agreement(rises)]
    return Profile(f"{fit.title}, profile of {name}", (), rises, checks_table(checks), components)


def _agreement(rises: pd.DataFrame) -> Check:
    at_best = rises.loc[rises["total"].idxmin(), GROUPS[:3]]
    unhappy = at_best[at_best > 2]
    if unhappy.empty:
        return Check(
            "data agree", True, "No kind of data is over 2 from its own best, at the optimum."
        )
    wishes = [f"the {name} favour {number(rises[name].idxmin(), 3)}" for name in unhappy.index]
    return Check(
        "data agree",
        False,
        f"The best {rises.index.name} here is {number(rises['total'].idxmin(), 3)}, but "
        f"{'; '.join(wishes)}. The estimate is a compromise, and depends on the weights.",
    )
