"""Numbers, years and names as they appear in messages and tables."""

import math
from collections.abc import Iterable


def number(value: float, digits: int = 4) -> str:
    """`value` to `digits` significant figures, with an exponent only at the extremes."""
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e9:
        return f"{value:.{digits - 1}e}"
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    return f"{value:,.{max(decimals, 0)}f}"


def year_list(years: Iterable[int]) -> str:
    """Years with runs joined: ``1970, 1975–1978``."""
    runs: list[list[int]] = []
    for year in sorted({int(year) for year in years}):
        if runs and year == runs[-1][-1] + 1:
            runs[-1].append(year)
        else:
            runs.append([year])
    return ", ".join(
        f"{run[0]}–{run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs
    )


def quoted(names: Iterable[object]) -> str:
    """Names in quotes, separated by commas."""
    return ", ".join(repr(name) for name in names)


def probability(share: float, draws: int) -> str:
    """A share of `draws` as a percentage, which never claims that an event is certain or impossible."""
    if 0 < share < 1:
        return f"{share:.1%}"
    return f"<{1 / draws:.1%}" if share == 0 else f">{1 - 1 / draws:.1%}"
