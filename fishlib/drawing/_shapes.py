"""Lines, areas, markers and text as SVG elements. Lengths are in points."""

import math
from html import escape
from typing import Any

import numpy as np

from fishlib._typing import Array
from fishlib.drawing._style import INK

_DASHES = {"--": (3.7, 1.6), ":": (1, 1.65), "-.": (6.4, 1.6, 1, 1.6)}
_SHAPES: dict[str, list[float]] = {
    "s": [-1, -1, 1, -1, 1, 1, -1, 1],
    "D": [0, -1.3, 1.3, 0, 0, 1.3, -1.3, 0],
    "^": [0, -1, 1, 1, -1, 1],
    "v": [0, 1, 1, -1, -1, -1],
    "<": [-1, 0, 1, 1, 1, -1],
    ">": [1, 0, -1, 1, -1, -1],
    "d": [0, -1.4, 0.8, 0, 0, 1.4, -0.8, 0],
    "p": [0, -1.2, 1.1, -0.4, 0.7, 1, -0.7, 1, -1.1, -0.4],
}


def element(tag: str, content: str = "", **attributes: object) -> str:
    """`content` must be SVG already. An underscore in a name stands for a hyphen."""
    listed = "".join(
        f' {name.replace("_", "-")}="{round(value, 2) if isinstance(value, float) else value}"'
        for name, value in attributes.items()
    )
    return f"<{tag}{listed}>{content}</{tag}>"


def text(x: float, y: float, words: str, size: float, anchor: str = "start", **more: Any) -> str:
    look = {"font_size": size, "text_anchor": anchor, "fill": INK, **more}
    return "".join(
        element("text", row, x=x, y=y + 1.15 * size * i, **look)
        for i, row in enumerate(escape(words.replace(r"\$", "$")).split("\n"))
    )


def upright(x: float, y: float, words: str, size: float, anchor: str) -> str:
    return text(x, y, words, size, anchor, transform=f"rotate(-90 {x:.1f} {y:.1f})")


def _path(x: Array, y: Array) -> str:
    """Path data through the points, broken wherever one is missing."""
    finite = np.isfinite(x + y)
    joined = np.r_[False, finite[:-1]][finite].tolist() if len(x) else []
    form = "".join(["L%.1f %.1f" if on else "M%.1f %.1f" for on in joined])
    return form % tuple(np.stack([x, y], -1)[finite].ravel().tolist())


def line(x: Array, y: Array, look: dict[str, Any]) -> str:
    width, dashes = look.get("linewidth", 1.5), look.get("linestyle", "-")
    markers = _markers(x, y, look) if look.get("marker") else ""
    if dashes == "none":
        return markers
    pattern = " ".join(f"{width * length:.1f}" for length in _DASHES.get(dashes, ())) or "none"
    stroke = {"stroke": look.get("color", INK), "stroke_width": width, "stroke_dasharray": pattern}
    return element("path", d=_path(x, y), fill="none", stroke_linejoin="round", **stroke) + markers


def _markers(x: Array, y: Array, look: dict[str, Any]) -> str:
    marker, colour, every = look["marker"], look.get("color", INK), look.get("markevery", 1)
    r = look.get("markersize", 6) / (4 if marker == "." else 2)
    if marker in _SHAPES:
        corners = r * np.reshape(_SHAPES[marker], (-1, 2))
        start = corners[0]
        outline = "".join(f"l{a:.1f} {b:.1f}" for a, b in np.diff(corners, axis=0))
    else:
        start = np.array([-r, 0])
        outline = f"a{r:g} {r:g} 0 1 0 {2 * r:g} 0a{r:g} {r:g} 0 1 0 {-2 * r:g} 0"
    points = np.c_[x, y][every if isinstance(every, list) else slice(None, None, every)] + start
    points = points[np.isfinite(points).all(axis=1)]
    return element(
        "path",
        d="".join([f"M{a:.1f} {b:.1f}{outline}z" for a, b in points.tolist()]),
        fill=look.get("markerfacecolor", colour),
        opacity=look.get("alpha", 1),
        stroke=look.get("markeredgecolor", colour),
        stroke_width=0.8,
    )


def area(x: Array, y: Array, look: dict[str, Any]) -> str:
    opacity = look.get("alpha", 1)
    return element("path", d=_path(x, y), fill=look["color"], fill_rule="evenodd", opacity=opacity)


def _circles(x: Array, y: Array, look: dict[str, Any]) -> str:
    radii = np.sqrt(look["sizes"]) / 2
    drawn = [
        f'<circle cx="{a:.1f}" cy="{b:.1f}" r="{r:.1f}" fill="{fill}"/>'
        for (a, b, r), fill in zip(np.c_[x, y, radii].tolist(), look["colours"], strict=True)
        if math.isfinite(a + b + r)
    ]
    return element("g", "".join(drawn), stroke=look.get("edgecolors", "none"), stroke_width=0.4)


def _words(x: Array, y: Array, look: dict[str, Any]) -> str:
    if not np.isfinite(x + y).all():
        return ""
    size = look.get("size", 10)
    if look.get("rotation"):
        return upright(x[0] + size / 3, y[0], look["words"], size, "end")
    drop = {"top": 0.9 * size, "bottom": -0.25 * size}.get(look.get("va", ""), 0)
    anchor = {"right": "end", "center": "middle"}.get(look.get("ha", ""), "start")
    halo = {"stroke": "white", "stroke_width": 1.5, "paint_order": "stroke"}
    return text(x[0], y[0] + drop, look["words"].replace(" ", "\xa0"), size, anchor, **halo)


DRAW = {"area": area, "circles": _circles, "line": line, "text": _words}
