"""Pictures of a stock's data."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes

from fishlib.data._stock import Stock
from fishlib.ui import _style as style
from fishlib.ui._picture import Picture


def catches(ax: Axes, catch: pd.Series, unit: str, title: str = "Catch") -> None:
    ax.vlines(catch.index, 0, catch, color=style.GREY, linewidth=min(7, 170 / len(catch)))
    style.label(ax, title, "Year", style.with_unit("Catch", unit), from_zero=True)


def indices(ax: Axes, table: pd.DataFrame) -> None:
    """One index as it is; several, each divided by its mean so that they share an axis."""
    several = table.shape[1] > 1
    for position, name in enumerate(table):
        values = table[name] / table[name].mean() if several else table[name]
        ax.plot(values.index, values, linewidth=1, label=name, **style.series(position))
    style.label(
        ax,
        "Indices of abundance" if several else "Index of abundance",
        "Year",
        "Index ÷ its mean" if several else f"{table.columns[0]} (index units)",
        from_zero=True,
    )
    if several:
        style.legend(ax)


def overview(stock: Stock) -> Picture:
    def draw(axes: Sequence[Axes]) -> None:
        catches(axes[0], stock.catch, stock.unit)
        indices(axes[1], stock.indices)

    return Picture(1, 2, draw, stock.name)
