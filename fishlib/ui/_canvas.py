"""A figure that is kept, and drawn on again for each frame of an app."""

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator
from PIL import Image

from fishlib.ui._picture import Picture, describe

WIDTH = 8.6  # inches
_DPI = 120


class Canvas:
    """Making axes and their ticks costs more than drawing on them, so they are reused."""

    def __init__(self, height: float) -> None:
        self._height = height
        self._kept: dict[tuple[int, int], tuple[FigureCanvasAgg, list[Axes]]] = {}

    def render(self, picture: Picture) -> tuple[bytes, str]:
        """The picture as a PNG of constant size, and in words."""
        grid = (picture.rows, picture.columns)
        if grid not in self._kept:
            self._kept[grid] = self._new(*grid)
        canvas, axes = self._kept[grid]
        for ax in axes:
            _wipe(ax)
        picture.draw(axes)
        canvas.draw()
        buffer = io.BytesIO()
        pixels = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        pixels.save(buffer, "png", compress_level=1)
        return buffer.getvalue(), describe(picture.title, axes)

    def _new(self, rows: int, columns: int) -> tuple[FigureCanvasAgg, list[Axes]]:
        # Fixed margins, in inches, so that panels stay put as their tick labels change.
        left, right, top, bottom = 0.93, 0.2, 0.32, 0.52
        width, height = WIDTH / columns, self._height / rows
        figure = Figure((WIDTH, self._height), _DPI)
        axes = [
            figure.add_axes(
                (
                    (column * width + left) / WIDTH,
                    1 - ((row + 1) * height - bottom) / self._height,
                    (width - left - right) / WIDTH,
                    (height - top - bottom) / self._height,
                )
            )
            for row in range(rows)
            for column in range(columns)
        ]
        return FigureCanvasAgg(figure), axes


def _wipe(ax: Axes) -> None:
    """Return `ax` to its first state, but keep its ticks, which `Axes.clear` would rebuild."""
    for artist in [*ax.lines, *ax.collections, *ax.patches, *ax.texts, ax.get_legend()]:
        if artist is not None:
            artist.remove()
    ax.containers.clear()
    if (ax.get_xscale(), ax.get_yscale()) != ("linear", "linear"):
        ax.set(xscale="linear", yscale="linear")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(AutoLocator())
    ax.set(visible=True, facecolor="white", xlim=(0, 1), ylim=(0, 1))
    ax.relim()
    ax.set_autoscale_on(True)
