"""A stand-in for matplotlib's axes, which only notes what is drawn.

Matplotlib needs a fifth of a second for four panels, mostly for text and ticks. An app therefore draws
the same panels on these, and leaves the rest to the browser. They take only the calls that the
panels use.
"""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fishlib._typing import Array

_DASHES = re.compile(r"-[-.]?|:")
_ALIASES = {
    "lw": "linewidth",
    "ls": "linestyle",
    "ms": "markersize",
    "mec": "markeredgecolor",
    "fontsize": "size",
}


@dataclass
class Mark:
    """A line, area, set of circles or text.

    `transform` names the coordinates that are shares of the panel, and not data. `extras` are
    what else is known of each point, by name.
    """

    kind: str
    x: Array
    y: Array
    look: dict[str, Any]
    transform: str = ""
    extras: dict[str, Array] = field(default_factory=dict)


@dataclass(kw_only=True)
class Scale:
    """One direction of a panel."""

    name: str = ""
    log: bool = False
    margin: float = 0.05
    fixed: tuple[float, float] | None = None
    ticks: list[tuple[float, str]] | None = None
    plotted: list[Array] = field(default_factory=list)

    def limits(self) -> tuple[float, float]:
        if self.fixed:
            return self.fixed
        values = np.concatenate([[], *self.plotted])
        values = values[np.isfinite(values) & ((values > 0) | (not self.log))]
        low, high = self.forward(np.array([values.min(), values.max()] if values.size else [1, 1]))
        room = self.margin * (high - low) or 0.05 * abs(high) or 0.05
        low, high = low - room, high + room
        return (10**low, 10**high) if self.log else (low, high)

    def fix(self, low: float | None, high: float | None) -> None:
        lowest, highest = self.limits()
        low, high = lowest if low is None else low, highest if high is None else high
        if np.isfinite(low + high) and low < high:
            self.fixed = float(low), float(high)

    def forward(self, values: Array) -> Array:
        return np.log10(np.where(values > 0, values, np.nan)) if self.log else values


def _years_of(x: Any, y: Any) -> dict[str, Array]:
    """The year of each point, where one series is drawn against another."""
    by_year = isinstance(x, pd.Series) and isinstance(y, pd.Series) and y.index.name == "year"
    return {"Year": y.index.to_numpy(float)} if by_year else {}


class Sketch:
    transAxes = "xy"

    def __init__(self) -> None:
        self.marks: list[Mark] = []
        self.bars: list[Mark] = []  # the middle of each step of an area: read out, but not drawn
        self.x, self.y = Scale(), Scale()
        self.title, self.visible, self.face = "", True, "white"
        self.key: tuple[str, int] | None = None  # where the legend goes, and its columns

    @property
    def lines(self) -> list[Mark]:
        return [mark for mark in self.marks if mark.kind == "line"]

    @property
    def named(self) -> list[Mark]:
        """The marks that belong in a legend."""
        return [mark for mark in self.marks if mark.look.get("label")]

    def _add(self, kind: str, x: Any, y: Any, look: dict[str, Any], transform: str = "") -> None:
        extras = _years_of(x, y)
        x, y = (np.ravel(np.asarray(values, float)) for values in (x, y))
        look = {_ALIASES.get(name, name): value for name, value in look.items()}
        self.marks.append(Mark(kind, x, y, look, transform, extras))
        for scale, values, name in ((self.x, x, "x"), (self.y, y, "y")):
            if kind != "text" and name not in transform:
                scale.plotted.append(values)

    def plot(self, *arguments: Any, transform: str = "", **look: Any) -> None:
        if isinstance(arguments[-1], str):
            dashes = _DASHES.search(arguments[-1])
            marker = _DASHES.sub("", arguments[-1])
            look = {"marker": marker, "linestyle": dashes[0] if dashes else "none", **look}
            arguments = arguments[:-1]
        y = arguments[-1]
        index = y.index if isinstance(y, pd.Series) else np.arange(np.size(y))
        self._add("line", arguments[0] if len(arguments) == 2 else index, y, look, transform)

    def _segments(self, at: Any, low: Any, high: Any) -> tuple[Array, Array]:
        at, low, high = np.broadcast_arrays(*(np.asarray(v, float) for v in (at, low, high)))
        return np.stack([at, at, np.nan * at], -1), np.stack([low, high, np.nan * at], -1)

    def vlines(self, x: Any, low: Any, high: Any, color: str = "black", **look: Any) -> None:
        self._add("line", *self._segments(x, low, high), {"color": color, "spans": "y", **look})

    def hlines(self, y: Any, low: Any, high: Any, color: str = "black", **look: Any) -> None:
        along, across = self._segments(y, low, high)
        self._add("line", across, along, {"color": color, "spans": "x", **look})

    def axhline(self, y: float, **look: Any) -> None:
        self._add("line", [0, 1], [y, y], look, "x")

    def axvline(self, x: float, **look: Any) -> None:
        self._add("line", [x, x], [0, 1], look, "y")

    def axvspan(self, low: float, high: float, **look: Any) -> None:
        self._add("area", [low, high, high, low], [0, 0, 1, 1], look, "y")

    def fill_between(self, x: Any, one: Any, other: Any = 0, step: str = "", **look: Any) -> None:
        columns = np.array(np.broadcast_arrays(*(np.asarray(v, float) for v in (x, one, other))))
        x, one, other = columns[:, np.isfinite(columns).all(axis=0)]
        if step:
            at, ends = map(np.ravel, self._segments(x, other, one))
            self.bars.append(Mark("line", at, ends, {**look, "spans": "y"}))
            x = np.r_[x[:1], np.repeat((x[1:] + x[:-1]) / 2, 2), x[-1:]]
            one = one.repeat(2)
            other = other.repeat(2)
        self._add("area", np.r_[x, x[::-1]], np.r_[one, other[::-1]], look)

    def stairs(self, heights: Array, edges: Array, **look: Any) -> None:
        self._add("area", np.repeat(edges, 2), np.r_[0, np.repeat(heights, 2), 0], look)

    def scatter(self, x: Any, y: Any, sizes: Any, colours: Any, **look: Any) -> None:
        look |= {"sizes": np.broadcast_to(sizes, len(x)), "colours": colours}
        self._add("circles", x, y, look)

    def contourf(
        self, x: Array, y: Array, z: Array, levels: list[float], colors: list[str]
    ) -> None:
        from contourpy import contour_generator

        contours = contour_generator(x, y, z, fill_type="OuterOffset")
        for low, high, colour in zip(levels, levels[1:], colors, strict=False):
            points: Any
            for points, offsets in zip(*contours.filled(low, high), strict=True):
                rings = np.insert(points, offsets[1:].astype(int), np.nan, axis=0)
                self._add("area", rings[:, 0], rings[:, 1], {"color": colour})

    def text(self, x: float, y: float, words: str, transform: str = "", **look: Any) -> None:
        self._add("text", x, y, {"words": words, **look}, transform)

    def get_xaxis_transform(self) -> str:
        return "y"

    def get_xlim(self) -> tuple[float, float]:
        return self.x.limits()

    def get_ylim(self) -> tuple[float, float]:
        return self.y.limits()

    def set_xlim(self, left: float | None = None, right: float | None = None) -> None:
        self.x.fix(left, right)

    def set_ylim(self, bottom: float | None = None, top: float | None = None) -> None:
        self.y.fix(bottom, top)

    def set(self, **limits: tuple[float | None, float | None]) -> None:
        for name, ends in limits.items():
            {"xlim": self.x, "ylim": self.y}[name].fix(*ends)

    def set_xticks(self, positions: Any, labels: Any = ()) -> None:
        self.x.ticks = list(zip(positions, labels, strict=True))

    def set_visible(self, visible: bool) -> None:
        self.visible = visible

    def set_facecolor(self, colour: str) -> None:
        self.face = colour

    def autoscale(self) -> None:
        self.x.fixed = self.y.fixed = None

    def margins(self, margin: float) -> None:
        self.x.margin = self.y.margin = margin
