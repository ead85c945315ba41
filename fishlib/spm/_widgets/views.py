"""What the app and the sliders show of each kind of result."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from fishlib._text import number, probability
from fishlib.data import Stock
from fishlib.drawing import _style as style
from fishlib.drawing._picture import Picture
from fishlib.inference import Result
from fishlib.inference._pictures import of_hindcast, of_retrospective
from fishlib.spm import Assessment, Bootstrap, Fit, _pictures
from fishlib.spm._advice.projection import Projects
from fishlib.ui import _code
from fishlib.ui._view import Headline, View, headline

HEADLINES = ("r", "K", "MSY", "B/Bmsy", "F/Fmsy")


def fit_source(
    stock: Stock, options: Mapping[str, Any], function: str = "fit", last: int | None = None
) -> list[str]:
    """The lines that make ``fit``, from the data up to the `last` year."""
    lines, years = [_code.source(stock)], stock.catch.index
    if last is not None and last < years[-1]:
        lines.append(f"stock = stock.between({years[0]}, {last})")
    return [*lines, _code.call(f"fit = fl.spm.{function}", "stock", **options)]


def headlines(result: Result, stock: Stock, names: Sequence[str] = HEADLINES) -> list[Headline]:
    estimates, year = result.estimates, stock.catch.index[-1]
    return [
        headline(
            f"{name} in {year}" if "/" in name else _pictures.axis_label(name, stock.unit),
            estimates.loc[name],
        )
        for name in names
        if name in estimates.index
    ]


def of_fit(
    fit: Assessment, picture: Picture, lines: Sequence[str], names: Sequence[str] = HEADLINES
) -> View:
    """`lines` is the source that makes ``fit`` and draws the picture."""
    names = [*names, "b0", "n", "sigma_process"]
    return View(
        result=fit,
        headlines=headlines(fit, fit.stock, names),
        picture=picture,
        code=_code.script(*lines, "result = fit", "print(result)"),
        tables=lambda: {"series": fit.series, "fitted": fit.fitted, "residuals": fit.residuals},
    )


def of_bootstrap(boot: Bootstrap, kind: str, limit: float, lines: Sequence[str]) -> View:
    """`lines` is the source that makes the bootstrap as ``result``."""
    chance = probability(boot.probability_below(limit), len(boot.replicates))
    risk = Headline("Risk", chance, f"B < {limit:.0%} of Bmsy")
    return View(
        result=boot,
        headlines=[*headlines(boot, boot.fit.stock, HEADLINES[:4]), risk],
        picture=_pictures.of_bootstrap(boot, kind, limit),
        code=_code.script(
            *lines,
            "print(result)",
            f'print("Risk:", result.probability_below({limit!r}))',
            _code.call("result.plot", repr(kind), limit=limit),
        ),
        tables=lambda: {
            "series": boot.series,
            "replicates": boot.replicates.join(boot.outcomes, how="right"),
        },
    )


def of_profile(fit: Fit, lines: Sequence[str]) -> View:
    names = [name for name in HEADLINES if fit.estimates.loc[name, "se"] > 0]
    profile = fit.profile(*names)
    call = _code.call("result = fit.profile", *map(repr, names))
    return View(
        result=profile,
        headlines=headlines(profile, fit.stock),
        picture=_pictures.of_profile(profile, names),
        code=_code.script(
            *lines, call, "print(result)", _code.call("result.plot", *map(repr, names))
        ),
        tables=lambda: {"profiles": profile.curves.set_index("quantity")},
    )


def of_peels(fit: Assessment, kind: str, lines: Sequence[str]) -> View:
    """`kind` is "retrospective" or "hindcast"."""
    result = getattr(fit, kind)()
    retrospective = kind == "retrospective"
    statistic = "Mohn's rho" if retrospective else "MASE"
    values = result.estimates["estimate"].iloc[-5:]
    return View(
        result=result,
        headlines=[Headline(statistic, f"{value:.2f}", name) for name, value in values.items()],
        picture=of_retrospective(result) if retrospective else of_hindcast(result),
        code=_code.script(*lines, f"result = fit.{kind}()", "print(result)", "result.plot()"),
        tables=lambda: {kind: result.series if retrospective else result.forecasts},
        remark=" ".join([*result.notes, result.checks.loc[kind, "message"]]),
    )


@lru_cache(maxsize=1)  # it does not depend on the catch, so that slider need not wait for it
def _largest_catch(draws: Projects, years: int) -> float:
    return draws.risk_table([], years=years, seed=1).largest_catch


def of_projection(draws: Projects, catch: float, years: int, lines: Sequence[str]) -> View:
    """`lines` is the source that makes ``draws``."""
    projection = draws.project(years, catch=catch, seed=1)
    largest = _largest_catch(draws, years)
    risks = projection.risks()
    count = len(projection.trajectories())
    unit = projection.fit.stock.unit
    cards = [
        Headline(name, probability(risk, count), f"limit {limit:.0%}: {'met' if met else 'broken'}")
        for name, risk, limit, met in risks.itertuples()
    ]
    return View(
        result=projection,
        headlines=[
            Headline(style.with_unit("Catch", unit), number(catch, 3), f"for {years} years"),
            *cards,
            Headline("Largest catch", number(largest, 3), "that meets all three")
            if largest >= 0
            else Headline("Largest catch", "None", "meets all three"),
        ],
        picture=_pictures.of_projection(projection),
        code=_code.script(
            *lines,
            _code.call("result = draws.project", str(years), catch=catch, seed=1),
            "print(result)",
            "print(result.risks())",
            f"print(draws.risk_table(years={years}, seed=1))",
            "result.plot()",
        ),
        tables=lambda: {"series": projection.series, "risks": risks},
        remark=" ".join(["Blim is 30% of Bmsy.", *projection.notes]),
    )
