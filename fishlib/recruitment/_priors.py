"""Where the priors come from: other stocks, this stock's best years, or years before the assessment."""

from typing import Any

import pandas as pd

from fishlib._arguments import one_of
from fishlib._errors import DataError
from fishlib.data import StockRecruits
from fishlib.data._validate import by_year
from fishlib.inference import Normal
from fishlib.per_recruit._inputs import series_of
from fishlib.per_recruit._proxies import rises_with_stock
from fishlib.recruitment._names import Spec

_TABLE = {
    "Atlantic cod": (0.84, 0.08, 1.37, 0.15),
    "Haddock": (0.74, 0.11, 0.72, 0.21),
    "Yellowtail flounder": (0.75, 0.07, 0.79, 0.34),
    "Winter flounder": (0.80, 0.09, 0.79, 0.18),
}


class MissingInputError(ValueError):
    """A model needs something that was not given."""


def priors() -> pd.DataFrame:
    """Normal priors by species, as NEFSC (2002) took them from Myers et al. (1999).

    The Ricker slope is the log of recruits per kg of SSB.
    """
    columns = ["steepness", "steepness_sd", "slope", "slope_sd"]
    return pd.DataFrame.from_dict(_TABLE, "index", columns=columns).rename_axis("species")


def hindcast(stock: Any, survey: pd.Series) -> pd.Series:
    """Recruits before the assessment begins, from a survey index of recruits that overlaps it.

    The index is scaled by the ratio of mean recruits to mean index in the years that both cover.
    """
    series = series_of(stock)
    if not isinstance(survey, pd.Series):
        raise DataError("The survey must be a pandas Series indexed by year.")
    index = by_year(survey.to_frame("survey"), "survey")["survey"].dropna()
    recruits = series.table["recruits"].dropna()
    both, earlier = index.index.intersection(recruits.index), index.loc[: recruits.index[0] - 1]
    if len(both) < 3 or len(earlier) < 3 or not index[both].any():
        raise DataError(
            f"{series.name}: a hindcast needs three survey years within {series.period}, and three "
            f"before it. There are {len(both)} and {len(earlier)}."
        )
    return (earlier * recruits[both].mean() / index[both].mean()).rename("recruits")


def high_stock(series: StockRecruits) -> float | None:
    """The SSB above which recruitment is taken as unimpaired: its top quartile, if it rises at all."""
    pairs = series.pairs
    return float(pairs["ssb"].quantile(0.75)) * (1 - 1e-9) if rises_with_stock(pairs) else None


def priors_for(
    spec: Spec,
    series: StockRecruits,
    species: str | None,
    steepness: Normal | None,
    slope: Normal | None,
    unfished: Normal | None,
    hindcast: pd.Series | Normal | None,
) -> dict[str, Normal]:
    """The priors of one model, by the name of the quantity that each is on."""
    for name, prior in {"steepness": steepness, "slope": slope, "unfished": unfished}.items():
        if not (prior is None or isinstance(prior, Normal)):
            raise ValueError(f"{name} must be fl.Normal(mean, sd), not {prior!r}.")
    species = species or series.species
    if species is not None:
        one_of(species, "species", _TABLE)
        steepness = steepness or Normal(*_TABLE[species][:2])
        slope = slope or Normal(*_TABLE[species][2:])
    chosen = {}
    if spec.shape_prior:
        name, prior = ("steepness", steepness) if spec.form == "BH" else ("slope", slope)
        if prior is None:
            raise MissingInputError(
                f"It needs a prior: pass species=, or {name}=fl.Normal(mean, sd)."
            )
        chosen[name] = prior
    if spec.unfished_prior == "assessment":
        pairs, above = series.pairs, high_stock(series)
        recruits = (
            series.table["recruits"]
            if above is None
            else pairs.loc[pairs["ssb"] > above, "recruits"]
        )
        chosen["R0"] = unfished or _of_mean(recruits)
    elif spec.unfished_prior == "hindcast":
        if hindcast is None:
            raise MissingInputError("It needs recruits from before the assessment: pass hindcast=.")
        chosen["R0"] = hindcast if isinstance(hindcast, Normal) else _of_mean(pd.Series(hindcast))
    return chosen


def _of_mean(recruits: pd.Series) -> Normal:
    if not (recruits.sem() > 0 and recruits.min() >= 0):
        raise DataError("A prior on unfished recruitment needs two or more different recruitments.")
    return Normal(recruits.mean(), recruits.sem())
