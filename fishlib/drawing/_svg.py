"""A picture as SVG, for the browser to draw. Lengths are in points."""

import re
from typing import Any, NamedTuple

import numpy as np

from fishlib._typing import Array
from fishlib.drawing._picture import Picture
from fishlib.drawing._readout import overlay
from fishlib.drawing._shapes import DRAW, area, element, line, text, upright
from fishlib.drawing._sketch import Mark, Scale, Sketch
from fishlib.drawing._style import INK
from fishlib.drawing._ticks import most_steps, ticks

WIDTH = 8.6  # inches
# Fixed margins, so that panels stay put as their tick labels change.
_LEFT, _RIGHT, _TOP, _BOTTOM = 62, 14, 22, 38
_PLACES = ["upper right", "upper left", "lower left", "lower right", "upper center", "lower center"]
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Drawn(NamedTuple):
    """The image, the same in words, and the HTML that lies over it and reads out its values."""

    svg: bytes
    words: str
    overlay: str


def render(picture: Picture, height: float) -> Drawn:
    """The picture at a constant size, `height` inches tall.

    Given a taller shape, as it is on a phone, it sets its panels in half as many columns.
    """
    sketches: list[Any] = [Sketch() for _ in range(picture.rows * picture.columns)]
    picture.draw(sketches)
    sketches = [sketch for sketch in sketches if sketch.visible]
    cell = 72 * WIDTH / picture.columns, 72 * height / picture.rows
    wide = _layout(len(sketches), picture.columns, *cell)
    alone = picture.columns == 1  # then it cannot be stacked, so it is drawn again, smaller
    small = (cell[0] / 2, min(cell[1], cell[0] / 2.4)) if alone else cell
    narrow = _layout(len(sketches), -(-picture.columns // 2), *small)
    panels, moves = [], []
    for i, sketch in enumerate(sketches):
        x, y, *size = wide["boxes"][i]
        drawn = _Panel(sketch, *size).svg()
        panels.append(element("g", drawn, id=f"p{i}", transform=f"translate({x} {y})"))
        x, y, *size = narrow["boxes"][i]
        move = f"transform:scale({wide['width'] / narrow['width']:g}) translate({x}px,{y}px)"
        if alone:
            panels.append(element("g", _Panel(sketch, *size).svg(), id=f"n{i}", display="none"))
            moves.append(f"#p{i}{{display:none}}#n{i}{{display:inline;{move}}}")
        else:
            moves.append(f"#p{i}{{{move}}}")
    tall = f"@media (max-aspect-ratio:{0.9 * WIDTH / height:.3f}){{{''.join(moves)}}}"
    svg = element(
        "svg",
        element("style", "svg{background:white}" + tall) + "".join(panels),
        xmlns="http://www.w3.org/2000/svg",
        width=round(100 * WIDTH),
        height=round(100 * height),
        viewBox=f"0 0 {72 * WIDTH:.0f} {72 * height:.0f}",
        preserveAspectRatio="xMinYMin",
        font_family="Helvetica,Arial,sans-serif",
    )
    each = [f"{s.title}: {s.y.name} against {s.x.name or 'each group'}" for s in sketches]
    words = ". ".join([picture.title, *each])
    return Drawn(_NOT_XML.sub("", svg).encode(), words, overlay([wide, narrow], sketches, words))


def _layout(panels: int, columns: int, width: float, height: float) -> dict[str, Any]:
    """The size of a grid of cells, and the corner and size of the axes in each."""
    size = width - _LEFT - _RIGHT, height - _TOP - _BOTTOM
    boxes = [
        (round(i % columns * width + _LEFT), round(i // columns * height + _TOP), *size)
        for i in range(panels)
    ]
    return {"width": columns * width, "height": -(-panels // columns) * height, "boxes": boxes}


def _fitting(words: str, size: float, room: float) -> float:
    """The font size, up to `size`, at which `words` take no more than `room`."""
    return max(min(size, room / (0.52 * len(words) + 1e-9)), 0.6 * size)


def _zorder(mark: Mark) -> float:
    """As in matplotlib, lines lie over areas."""
    return mark.look.get("zorder", 2 if mark.kind == "line" else 1)


class _Panel:
    def __init__(self, sketch: Sketch, width: float, height: float) -> None:
        self.sketch, self.width, self.height = sketch, width, height
        for scale in (sketch.x, sketch.y):
            scale.fixed = scale.limits()
        self.placed = [(mark, *self._place(mark)) for mark in sketch.marks]

    def _share(self, scale: Scale, values: Array) -> Array:
        low, high = scale.forward(np.array(scale.limits()))
        return ((scale.forward(values) - low) / (high - low)).clip(-50, 50)

    def _place(self, mark: Mark) -> tuple[Array, Array]:
        x = mark.x if "x" in mark.transform else self._share(self.sketch.x, mark.x)
        y = mark.y if "y" in mark.transform else self._share(self.sketch.y, mark.y)
        return self.width * x, self.height * (1 - y)

    def svg(self) -> str:
        layers = sorted(self.placed, key=lambda placed: _zorder(placed[0]))
        drawn = [(mark.kind, DRAW[mark.kind](x, y, mark.look)) for mark, x, y in layers]
        shapes = "".join(svg for kind, svg in drawn if kind != "text")
        texts = "".join(svg for kind, svg in drawn if kind == "text")
        face = element("rect", width=self.width, height=self.height, fill=self.sketch.face)
        clipped = element("svg", face + shapes, width=self.width, height=self.height)
        return clipped + texts + self._frame() + self._legend()

    def _frame(self) -> str:
        sketch, width, height = self.sketch, self.width, self.height
        across, up = sketch.x, sketch.y
        most = most_steps(width / 72, max(map(abs, across.limits())), across.name)
        below = across.ticks
        if below is None:
            below = ticks(*across.limits(), across.name, across.log, most)
        beside = ticks(*up.limits(), up.name, up.log, 5 if height > 80 else 4)
        lines, elements = [f"M0 0V{height:.1f}H{width:.1f}"], []
        for value, words in below:
            x = width * float(self._share(across, np.array(value)))
            lines.append(f"M{x:.1f} {height:.1f}v3.5")
            elements.append(text(x, height + 14, words, 9.5, "middle"))
        letters = max((len(words) for _, words in beside), default=0)
        size = min(9.5, 72 / max(letters, 1))  # long numbers must leave room for the axis's name
        for value, words in beside:
            y = height * (1 - float(self._share(up, np.array(value))))
            lines.append(f"M0 {y:.1f}h-3.5")
            elements.append(text(-6, y + 3.3, words, size, "end"))
        left = -min(_LEFT - 10, 13 + 5.1 * letters)
        title, x_name, y_name = sketch.title, across.name, up.name
        elements += [
            element("path", d="".join(lines), fill="none", stroke=INK, stroke_width=0.8),
            text(0, -7, title, _fitting(title, 11, width + 5), font_weight="bold"),
            text(width / 2, height + 28, x_name, _fitting(x_name, 10, width + 24), "middle"),
            upright(left, height / 2, y_name, _fitting(y_name, 10, height + 44), "middle"),
        ]
        return "".join(elements)

    def _legend(self) -> str:
        named = self.sketch.named
        if self.sketch.key is None or not named:
            return ""
        place, columns = self.sketch.key
        longest = max(len(str(mark.look["label"])[:34]) for mark in named)
        size = min(8.5, max(5.5, (self.width / columns - 22) / (0.57 * longest)))
        rows, step, pitch = -(-len(named) // columns), 1.25 * size, 22 + 0.57 * size * longest
        wide, tall = columns * pitch, rows * step + 2

        def corner(name: str) -> tuple[float, float]:
            share = {"left": 0.0, "center": 0.5, "right": 1.0}[name.split()[1]]
            top = 1 if name.startswith("upper") else self.height - tall - 2
            return 2 + share * (self.width - wide - 4), top

        def covered(name: str) -> int:
            left, top = corner(name)
            return sum(
                int(((x > left) & (x < left + wide) & (y > top) & (y < top + tall)).sum())
                for _, x, y in self.placed
            )

        left, top = corner(min(_PLACES, key=covered) if place == "best" else place)
        elements = [
            element("rect", x=left, y=top, width=wide, height=tall, fill="white", opacity=0.75)
        ]
        for i, mark in enumerate(named):
            x, y = left + i // rows * pitch + 2, top + (i % rows + 0.6) * step
            width = min(mark.look.get("linewidth", 1.5), 6)
            look = mark.look | {"markevery": [1], "linewidth": width}
            if mark.kind == "line":
                elements.append(line(x + np.array([0, 7, 14]), np.full(3, y), look))
            else:
                elements.append(
                    area(x + np.array([0, 14, 14, 0]), y + np.array([-3, -3, 3, 3]), look)
                )
            elements.append(text(x + 17, y + size / 3, str(look["label"])[:34], size))
        return "".join(elements)
