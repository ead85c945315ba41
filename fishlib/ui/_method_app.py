"""The frame of a method's app: its heading, its menu of stocks and the upload of a user's own."""

from collections.abc import Iterable, Mapping
from typing import Any

import ipywidgets as widgets

from fishlib import _html
from fishlib.ui._app import Action, App, classed
from fishlib.ui._controls import Controls, choice, reveal
from fishlib.ui._formats import Format
from fishlib.ui._upload import Upload
from fishlib.ui._view import View


class MethodApp(App):
    """A method subclasses this with a title, a sentence, a format, its controls and its view.

    The first control is the menu of `stocks`, named "stock".
    """

    _title: str
    _sentence: str
    _format: Format  # the kind of files that a user may add to the menu
    _height = 4.9
    _remedies: Mapping[str, str] = {}
    _stock: Any = None

    def __init__(self, stocks: Iterable[Any], heading: bool, opening: Mapping[str, Any]) -> None:
        title = f"<h1>{_html.text(self._title)}</h1>{_html.paragraph(self._sentence)}"
        super().__init__(
            {"stock": self._make_menu(stocks), **self._make_controls()},
            self._make_view,
            height=self._height,
            heading=title if heading else "",
            actions=self._make_actions(),
            opening=opening,
        )
        self._opening_stocks = self.controls["stock"].options
        self._upload = classed(widgets.VBox(layout={"display": "none"}), "upload")
        self._results.children = [self._upload, *self._results.children]
        self._yours = widgets.ToggleButton(description="Your data")
        self._yours.observe(lambda _: self._offer_upload(), "value")
        self._actions.children += (self._yours,)

    def _make_menu(self, stocks: Iterable[Any]) -> widgets.Widget:
        named: dict[str, Any] = {}
        for position, stock in enumerate(stocks, start=1):
            named[f"{stock.name} ({position})" if stock.name in named else stock.name] = stock
        return choice("Stock", named)

    def _make_controls(self) -> Controls:
        raise NotImplementedError

    def _make_actions(self) -> dict[str, Action]:
        return {}

    def _make_view(self, *_: Any, **values: Any) -> View:
        """Called with each control's value, by name."""
        raise NotImplementedError

    def _on_stock(self, stock: Any) -> None:
        """Fit the controls to a stock that has just been chosen."""

    def _on_change(self) -> None:
        """Before each frame, enable or re-range the controls that depend on others."""

    def _adjust(self) -> None:
        if self.controls["stock"].value is not self._stock:
            self._stock = self.controls["stock"].value
            self._on_stock(self._stock)
        self._on_change()

    def _offer_upload(self) -> None:
        if not self._upload.children:
            self._upload.children = [Upload(self._format, self._use)]
        reveal(self._upload, self._yours.value)

    def _use(self, stock: Any) -> None:
        """Put an uploaded stock in the menu, in place of any earlier one, and show it."""
        self._busy = True
        self.controls["stock"].options = [*self._opening_stocks, (f"{stock.name} (yours)", stock)]
        self._yours.value = False
        self.set(stock=stock)
        self._opening = self._values()  # so that Reset keeps to it
