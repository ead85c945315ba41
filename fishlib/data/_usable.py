"""What a method asks of a stock before it fits it."""

from typing import TypeVar

import pandas as pd

from fishlib._arguments import one_of
from fishlib._errors import DataError
from fishlib._text import year_list
from fishlib.data._stock import Stock

Kind = TypeVar("Kind")


def require(value: object, kind: type[Kind], makers: str) -> Kind:
    if not isinstance(value, kind):
        article = "an" if kind.__name__[0] in "AEIOU" else "a"
        raise TypeError(
            f"Expected {article} {kind.__name__}, not {type(value).__name__}. Make one with {makers}."
        )
    return value


def require_stock(stock: object) -> Stock:
    if hasattr(stock, "to_stock"):
        raise TypeError("This method uses no ages. Pass stock.to_stock().")
    return require(stock, Stock, "fl.load, fl.read_stock or fl.Stock")


def without_lone_values(stock: Stock) -> tuple[Stock, list[str]]:
    """The stock less its indices with under two values, and their names. It is whole if all are so."""
    enough = (stock.indices > 0).sum() >= 2
    lone = list(enough.index[~enough])
    return (stock.select(*enough.index[enough]) if lone and enough.any() else stock), lone


def positive_indices(owner: str, table: pd.DataFrame, zeros: str) -> tuple[pd.DataFrame, list[str]]:
    """Indices that can be fitted on the log scale, with a note on any zeros left out."""
    one_of(zeros, "zeros", ["error", "missing"])
    notes = []
    for name in table:
        values = table[name].to_numpy()
        zero = table.index[values == 0]
        if len(zero) and zeros == "error":
            raise DataError(
                f"{owner}: index {name!r} is zero in {year_list(zero)}, and zero has no "
                "logarithm. To leave those values out, pass zeros='missing'."
            )
        if len(zero):
            notes.append(f"Zeros in {name!r} were treated as missing: {year_list(zero)}.")
        usable = table.index[values > 0]
        if len(usable) < 2:
            period = f"{table.index[0]}–{table.index[-1]}"
            has = f"a value only in {usable[0]}" if len(usable) else f"none in {period}"
            raise DataError(
                f"{owner}: an index needs two values to show a change, but {name!r} has "
                f"{has}. Add years, or leave it out with stock.select(...)."
            )
    return table.where(table > 0), notes
