"""Fitting the stock–recruit models side by side, and weighing those that are credible."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from fishlib._arguments import one_of, positive
from fishlib._typing import Figure
from fishlib.inference import Result
from fishlib.inference._checks import Check, Rule, checks_of, checks_table, inherited
from fishlib.per_recruit import Proxies, proxies
from fishlib.per_recruit._inputs import series_of, uncertainty_of
from fishlib.recruitment._estimation import assessed
from fishlib.recruitment._estimation.names import MODELS, decode
from fishlib.recruitment._estimation.priors import MissingInputError, high_stock
from fishlib.recruitment._selection.criteria import NAMES, Limits, judge
from fishlib.recruitment.fit import Fit, fit

_POINTS = ["MSY", "Bmsy", "Fmsy"]

_CREDIBLE = Rule("a credible model", "No model is credible", "stop")
_AGREE = Rule("models agree", "The models disagree on Bmsy")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Result):
    """The models side by side. `best` is the chosen fit, or None if no model is credible.

    `estimates` has the reference points averaged over the credible models. Its ``se`` includes their
    disagreement, and ``lowest`` and ``highest`` are the extremes among them.
    """

    best: Fit | None
    proxy: Proxies
    _table: pd.DataFrame
    _fits: dict[str, Fit]

    @property
    def fits(self) -> dict[str, Fit]:
        return dict(self._fits)

    @property
    def table(self) -> pd.DataFrame:
        """A row per model, the best first. Each criterion reads "pass" or "fail", with its reason."""
        return self._table.copy()

    def _shown(self) -> pd.DataFrame:
        table = self._table[self._table.index.isin(self._fits)]
        return table[["AICc", "probability", *_POINTS, "verdict"]].assign(
            AICc=table["AICc"].map("{:.1f}".format),
            probability=table["probability"].map("{:.0%}".format),
        )

    def plot(self) -> Figure:
        """The curves, their yields, and each model's Bmsy and probability."""
        from fishlib.recruitment._pictures import of_comparison

        return of_comparison(self).figure()


def compare(
    stock: Any,
    models: Sequence[str] = MODELS,
    *,
    proxy: Proxies | None = None,
    Bmsy_limit: float = 1.5,
    Fmsy_limit: float = 1.25,
    recruits_limit: float = 1.5,
    weights: Literal["akaike", "published"] = "akaike",
    **options: Any,
) -> Comparison:
    """Fit each model, rule out those that are not credible, and weigh the rest by AICc.

    Parameters
    ----------
    proxy
        The empirical reference points to judge against. By default those at F40% and mean
        recruitment, from the top quartile of SSB if recruitment rises with SSB.
    Bmsy_limit, Fmsy_limit, recruits_limit
        The most that Bmsy may be ÷ the proxy's, and Fmsy ÷ Fmax; and the factor within which
        recruitment at `S_max` must be of the proxy's. The report gives no figures for these.
    weights
        "akaike" is exp(−ΔAICc/2). "published" is exp(−ΔAICc), as the report prints it.
    options
        For `fit`. A model that lacks an input is listed as not run.
    """
    one_of(weights, "weights", ["akaike", "published"])
    series, names = series_of(stock), [decode(name).name for name in np.ravel(models).tolist()]
    source = stock if uncertainty_of(stock) else series
    proxy = proxy or proxies(source, options.get("schedule"), above=high_stock(series))
    fits: dict[str, Fit | str] = {}
    for name in dict.fromkeys(names):
        try:
            fits[name] = fit(series, name, **options)._with_errors_of(stock)
        except MissingInputError as reason:
            fits[name] = str(reason)
    limits = Limits(
        positive(Bmsy_limit, "Bmsy_limit"),
        positive(Fmsy_limit, "Fmsy_limit"),
        positive(recruits_limit, "recruits_limit"),
    )
    return ranked(fits, proxy, limits, weights, inherited(stock))


def ranked(
    runs: Mapping[str, Fit | str],
    proxy: Proxies,
    limits: Limits,
    weights: str = "akaike",
    input_checks: Sequence[Check] = (),
) -> Comparison:
    """`runs` holds each model's fit, or the reason why it was not run."""
    rows = {name: _row(run, proxy, limits) for name, run in runs.items()}
    columns = ["AICc", *_POINTS, "credible", "verdict", *NAMES]
    table = pd.DataFrame.from_dict(rows, "index").reindex(columns=columns)
    table = table.sort_values(["credible", "AICc"], ascending=[False, True]).rename_axis("model")
    scores = table["AICc"].where(table["credible"])
    support = np.exp((scores.min() - scores) / (2 if weights == "akaike" else 1))
    table.insert(1, "probability", (support / support.sum()).fillna(0.0))
    fits = {name: run for name, run in runs.items() if isinstance(run, Fit)}
    credible = table[table["credible"]]
    best = fits[credible.index[0]] if len(credible) else None
    verdict = "No model is credible. Use the empirical proxies instead."
    if best is not None:
        probability = credible["probability"].iloc[0]
        verdict = f"The chosen model is {best.model}, with a probability of {probability:.0%}."
    notes = [
        verdict,
        f"Biomass is in {proxy.stock.unit}. The proxy for Bmsy is "
        f"{proxy._estimates.at['Bmsy', 'estimate']:,.5g}, from {proxy._average} recruitment.",
        *dict.fromkeys(note for run in fits.values() for note in run._problem.notes()),
        *[assessed.NOTE] * any(run._smoothed for run in fits.values()),
    ]
    for reason, group in table[~table.index.isin(fits)].groupby("verdict"):
        notes.append(f"{', '.join(group.index)}: {reason}")
    checks = [
        *input_checks,
        *checks_of(proxy._checks.loc[["units"]]),
        _CREDIBLE(best is not None, verdict),
        *_agreement(credible),
    ]
    checks += [check._replace(name="the chosen fit") for check in inherited(best)]
    return Comparison(
        title=f"{proxy.stock.name}, {proxy.stock.period}: stock–recruit models",
        notes=tuple(notes),
        _estimates=_averaged(credible, fits),
        _checks=checks_table(checks),
        best=best,
        proxy=proxy,
        _table=table,
        _fits=fits,
    )


def _row(run: Fit | str, proxy: Proxies, limits: Limits) -> dict[str, Any]:
    if isinstance(run, str):
        return {"credible": False, "verdict": f"not run. {run}"}
    row, failed = {key: run._estimates.at[key, "estimate"] for key in _POINTS}, []
    for criterion, (passed, reason) in judge(run, proxy, limits).items():
        row[criterion] = f"{'pass' if passed else 'fail'}: {reason}"
        if not passed:
            failed.append(criterion)
    verdict = f"fails {', '.join(failed)}" if failed else "credible"
    return row | {"AICc": run.aicc, "credible": not failed, "verdict": verdict}


def _averaged(credible: pd.DataFrame, fits: Mapping[str, Fit]) -> pd.DataFrame:
    values, weights = credible[_POINTS].astype(float), credible["probability"]
    mean = values.mul(weights, axis=0).sum(min_count=1)
    within = np.reshape(
        [fits[name]._estimates.at[key, "se"] for name in credible.index for key in _POINTS], (-1, 3)
    )
    se = np.sqrt((within**2 + (values - mean) ** 2).mul(weights, axis=0).sum(min_count=1))
    return pd.DataFrame(
        {"estimate": mean, "se": se, "lowest": values.min(), "highest": values.max()}
    )


def _agreement(credible: pd.DataFrame) -> list[Check]:
    rivals = credible.loc[credible["probability"] >= credible["probability"].max() / 8, "Bmsy"]
    if len(rivals) < 2:
        return []
    spread = float(rivals.max() / rivals.min())
    message = (
        f"Among the {len(rivals)} well-supported models, Bmsy varies by a factor of {spread:.1f}."
    )
    remedy = " Report the range, and not only the winner." if spread > 1.5 else ""
    return [_AGREE(spread <= 1.5, message + remedy)]
