"""The course's look, for plots that a lesson or a student draws by hand."""

from typing import TYPE_CHECKING, cast

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def show(ax: "Axes", title: str, x: str, y: str) -> None:
    """Name and style a finished plot of amounts, from zero up, and show it with a text alternative."""
    from fishlib.ui import _figures, _style

    _style.label(ax, title, x, y, from_zero=True)
    _style.legend(ax)
    figure = cast("Figure", ax.figure)
    figure.set_size_inches(7.5, 3.6)
    figure.set_layout_engine("constrained")
    figure.set_label(f"{title}: {y} against {x}")
    _figures.show_once(figure)
