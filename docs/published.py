"""Work out our side of the table in published.md, and write it there. It takes about a minute."""

import re
from pathlib import Path

import numpy as np

import fishlib as fl

PAGE = Path(__file__).with_suffix(".md")
LOGS = ["log q[cpue]", "log r", "log K"]
DATA = "The lecture's copy of the data differs slightly"
CHANCE = "Resampling error"


def row(result, published, ours, why):
    """Ours are shown to as many decimals as the `published` figures, which are text."""
    places = [len(figure.partition(".")[2]) for figure in published.split(", ")]
    shown = ", ".join(f"{value:.{n}f}" for value, n in zip(ours, places, strict=True))
    figures = f"{published} | {shown}".replace("-", "−")
    return f"| {result} | {figures} | {'' if shown == published else why} |"


def best(result, *names):
    return result.estimates.loc[list(names), "estimate"]


def production():
    hake = fl.load("namibian_hake")
    one, two = fl.spm.fit(hake), fl.spm.fit(hake, b0=2)

    def status(fit, **options):
        replicates = fit.bootstrap(999, seed=1, **options).replicates
        return np.quantile(replicates["B/Bmsy"] / 0.4, [0.5, 0.025, 0.975])

    logs = "log q, log r, log K"
    yield row(f"Hake, b0 = 1: {logs}", "-7.758, -0.993, 7.945", best(one.summary(), *LOGS), DATA)
    yield row(f"Hake, b0 = 2: {logs}", "-8.007, -1.041, 8.004", best(two.summary(), *LOGS), DATA)
    ends = two.profile("r").estimates.loc["r", ["lower", "upper"]]
    yield row("Hake, b0 = 2: profile interval of r", "0.2946, 0.4129", ends, DATA)
    tests = two.residual_tests["statistic"]
    yield row("Hake, b0 = 2: Shapiro–Wilk W, runs z", "0.9802, -0.83485", tests, DATA)
    ratio = "B₁₉₈₈ ÷ 0.4 Bmsy, and its interval"
    yield row(f"Hake, b0 = 2: {ratio}", "3.35, 3.13, 3.56", status(two), CHANCE)
    why = "[Another fit's result](#surplus-production)"
    yield row(f"Hake, b0 = 1: {ratio}", "3.38, 3.07, 3.69", status(one), why)
    crossed = status(two, simulate_from=one)
    yield row("Its resamples, refitted with b0 = 2", "3.38, 3.07, 3.69", crossed, CHANCE)

    redfish = fl.load("redfish_3ln").between(None, 2013)
    stock = fl.Stock(redfish.catch / 1000, redfish.indices.drop(columns="3L_SPNH"))
    summary = fl.spm.fit(stock, b0=0.5).summary()
    ours = [*best(summary, "log r", "log K"), summary.sigma, summary.df]
    name = "Redfish to 2013, b0 = 0.5: log r, log K (kt), σ, df"
    yield row(name, "-1.332, 5.862, 0.665, 112", ours, DATA)


def noise():
    world = {"r": 0.37, "K": 1000, "sigma": 0.1}
    printed, exact = (
        best(fl.stochastic_msy.reference_points(**world, method=method), "MSY")
        for method in ("published", "exact")
    )
    name = "Stochastic MSY at r = 0.37, K = 1,000, σ = 0.1: the printed series, and exact"
    yield row(name, f"{printed.iloc[0]:.2f}", exact, "[Two slips](#stochastic-msy)")


def replacement():
    witch = fl.load("witch_flounder").between(1996)
    for variance, why in [
        ("lognormal", "[Its table uses another variance](#replacement-yield)"),
        ("published", "Rounding"),
    ]:
        fit = fl.replacement_yield.fit(witch, {"spring": 1, "autumn": 1}, variance=variance)
        name = f'Witch flounder from 1996, `variance="{variance}"`: RY (kt), SE'
        yield row(name, "2.09, 0.72", fit.estimates.loc["RY", ["estimate", "se"]] / 1000, why)


def ages():
    described, tabled = fl.scaa.cases(), fl.scaa.cases(published=True)
    names, rest = ["SSB_end", "K", "MSY"], "[Not fully explained](#catch-at-age)"
    for case in described.estimates:
        paper = ", ".join(f"{value / 1000:.2f}" for value in described.published.loc[names, case])
        ours, changed = (cases.estimates.loc[names, case] / 1000 for cases in (described, tabled))
        differs = not np.allclose(ours, changed, rtol=1e-3)
        why = "[Its table departs from its text](#catch-at-age)" if differs else rest
        yield row(f"Winter flounder, case {case}: SSB, K, MSY (kt)", paper, ours, why)
        if differs:
            yield row("The same, with `published=True`", paper, changed, rest)
    ours = best(described.fits["1 base"], "sigma_R_out")
    yield row("Winter flounder, case 1 base: σR_out", "0.27", ours, rest)


def per_recruit():
    cod = fl.per_recruit.reference_points(fl.load("gulf_of_maine_cod"))
    yield row("Gulf of Maine cod: F40%", "0.18", best(cod, "F40%"), "Rounding")


def bayesian():
    albacore = fl.load("south_atlantic_albacore")
    fit = fl.spm.bayes(albacore, seed=1, **fl.spm.meyer_millar())
    name = "Albacore, Meyer & Millar's model in JAGS 4.3: K, r, MSY, σ, σp"
    ours = best(fit, "K", "r", "MSY", "sigma", "sigma_process")
    yield row(name, "264, 0.297, 19.6, 0.107, 0.051", ours, "Sampling error")


def main():
    parts = [production, bayesian, noise, replacement, ages, per_recruit]
    rows = [line for part in parts for line in part()]
    table = "\n".join(
        ["| Result | Published | Ours | Why they differ |", "|---|---|---|---|", *rows]
    )
    PAGE.write_text(
        re.sub(r"(?m)(^\|.*\n)+", table + "\n", PAGE.read_text("utf-8"), count=1), "utf-8"
    )


if __name__ == "__main__":
    main()
