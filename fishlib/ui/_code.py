"""Python source for Show code. Every value goes in through `repr`, so names stay text."""

import pprint
from functools import lru_cache

from fishlib.data import Stock, datasets, load


def call(function: str, *arguments: str, **options: object) -> str:
    """A call with `arguments` given as source and `options` as values."""
    parts = [*arguments, *(f"{name}={value!r}" for name, value in options.items())]
    return f"{function}({', '.join(parts)})"


def script(*lines: str) -> str:
    return (
        "\n".join(
            [
                "import matplotlib.pyplot as plt",
                "",
                "import fishlib as fl",
                "",
                *lines,
                "plt.show()",
            ]
        )
        + "\n"
    )


def zeros_option(stock: Stock) -> dict[str, str]:
    """An app cannot ask about zeros in an index, so it leaves them out; the fit's notes say so."""
    return {"zeros": "missing"} if (stock.indices == 0).any(axis=None) else {}


@lru_cache(maxsize=16)
def source(stock: Stock) -> str:
    """Source that makes `stock`: by name if it is a bundled one, or else from its numbers."""
    table, catalogue = stock.to_frame(), datasets()
    for name in catalogue.index[catalogue["title"] == stock.name]:
        if load(name).to_frame().equals(table):
            return f"stock = fl.load({name!r})"

    def literal(value: object) -> str:
        return pprint.pformat(value, compact=True, sort_dicts=False, width=90)

    lines = ["import pandas as pd", "from numpy import nan", ""]
    lines.append(f"years = range({table.index[0]}, {table.index[-1] + 1})")
    lines.append(f"catch = pd.Series({literal(stock.catch.tolist())}, years)")
    for name, frame in (("indices", stock.indices), ("cv", stock.cv.dropna(axis=1, how="all"))):
        lines.append(f"{name} = pd.DataFrame({literal(frame.to_dict('list'))}, years)")
    lines.append(
        "stock = " + call("fl.Stock", "catch", "indices", "cv", name=stock.name, unit=stock.unit)
    )
    return "\n".join(lines)
