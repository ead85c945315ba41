"""The frame that every app and lesson slider shares."""

import os
from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as widgets

from fishlib import _html, _progress
from fishlib._arguments import one_of
from fishlib._errors import FitError
from fishlib._paths import APP_STYLE
from fishlib.drawing import _svg
from fishlib.inference import Result
from fishlib.ui import _download
from fishlib.ui._controls import Controls, reveal
from fishlib.ui._view import View
from fishlib.ui._wording import IN_PYTHON, in_app

Action = Callable[[dict[str, Any]], dict[str, Any]]
_NO_CODE = "Try other settings, or press Reset."


class App(widgets.VBox):
    """Controls on the left, and on the right the `View` that `compute` makes of their values.

    Parameters
    ----------
    controls
        Widgets by the name of the argument of `compute` that each sets.
    heading
        HTML to go above the app.
    actions
        Buttons by label. Each takes the controls' values, and gives new values for some.
    opening
        Values to open on, in place of the controls' own.
    slow
        Words for the wait, if a frame is slow. A slider then draws nothing until Run is pressed.
    """

    controls: Controls
    _remedies: Mapping[str, str] | None = None  # its own words for some of the library's

    def __init__(
        self,
        controls: Controls,
        compute: Callable[..., View],
        *,
        height: float = 3.3,
        heading: str = "",
        actions: Mapping[str, Action] | None = None,
        opening: Mapping[str, Any] | None = None,
        slow: str = "",
    ) -> None:
        self.controls, self._compute = controls, compute
        self._view: View | None = None
        self._busy = self._behind = False
        self._height, self._slow = height, slow
        self._adjust()
        for name, value in (opening or {}).items():
            one_of(name, "A control", self.controls)
            self.controls[name].value = value
            self._adjust()
        self._opening = self._drawn = self._values()

        self._numbers, self._files, self._code = widgets.HTML(), widgets.HTML(), widgets.HTML()
        self._messages = classed(widgets.HTML(), "messages")
        self._picture = classed(widgets.Image(format="svg+xml"), "picture")
        self._overlay = widgets.HTML()
        self._run = widgets.Button(description="Run", button_style="primary")
        reveal(self._run, False)
        self._words = classed(widgets.HTML(), "remark")
        self._reset = widgets.Button(description="Reset")
        self._download = widgets.ToggleButton(description="Download")
        self._show_code = widgets.ToggleButton(description="Show code")
        buttons = classed(widgets.HBox([self._reset, self._download, self._show_code]), "buttons")
        actions_row = [self._button(label, action) for label, action in (actions or {}).items()]
        self._actions = classed(widgets.HBox(actions_row), "buttons")
        left = [*controls.values(), self._actions, buttons, self._files]
        status = classed(widgets.HBox([self._run, self._messages]), "status")
        figure = classed(widgets.Box([self._picture, self._overlay]), "figure")
        # On a short screen it shrinks a little, to fit under the heading, numbers and checks.
        fitting = f"(100vh - 290px) * {_svg.WIDTH / height:.3f}"
        figure.layout.max_width = f"clamp(640px, {fitting}, {100 * _svg.WIDTH:.0f}px)"
        right = [self._code, self._numbers, status, figure, self._words]
        self._results = classed(widgets.VBox(right), "results")
        body = widgets.HBox([classed(widgets.VBox(left), "controls"), self._results])
        style, labels = (
            APP_STYLE.with_name(f).read_text("utf-8") for f in ("app.css", "labels.js")
        )
        top = widgets.HTML(f'<style onload="{_html.attribute(labels)}">{style}</style>{heading}')
        super().__init__([top, classed(body, "body")])
        classed(self, "app")

        # ipywidgets sends a control's next value only when the last has been handled, so drawing
        # inside the callback is what keeps a drag from queueing stale frames.
        for name, control in controls.items():
            control.observe(lambda _, name=name: self._follow(name), "value")
        self._run.on_click(lambda _: self._refresh())
        self._reset.on_click(lambda _: self.set(**self._opening))
        self._download.observe(lambda _: self._offer_files(), "value")
        self._show_code.observe(lambda _: self._offer_code(), "value")
        self._refresh()

    @property
    def result(self) -> Result | None:
        """What is on screen; None while an error is shown."""
        self._catch_up()
        return self._view.result if self._view else None

    @property
    def code(self) -> str:
        """The calls that reproduce what is on screen."""
        self._catch_up()
        return self._view.code if self._view else ""

    def set(self, **values: Any) -> None:
        """Move several controls, and draw once."""
        self._busy = True
        try:
            for name, value in values.items():
                self.controls[name].value = value
                self._adjust()
        finally:
            self._busy = False
            self._refresh()

    def _button(self, label: str, action: Action) -> widgets.Button:
        button = widgets.Button(description=label, button_style="primary")
        button.on_click(lambda _: self.set(**action(self._values())))
        return button

    def _adjust(self) -> None:
        """Bring controls into line with those that they depend on."""

    def _waiting(self, values: dict[str, Any]) -> str:
        """The words to show while a slow frame is made; "" if it is quick."""
        return self._slow

    def _in_own_words(self, message: str) -> str:
        """A message from the library, as this app puts it."""
        return message if self._remedies is None else in_app(message, self._remedies)

    def _values(self) -> dict[str, Any]:
        values = {name: control.value for name, control in self.controls.items()}
        # A slider's steps add up to numbers such as 0.30000000000000004.
        return {k: float(f"{v:.12g}") if isinstance(v, float) else v for k, v in values.items()}

    def _follow(self, name: str) -> None:
        """A choice is one act, and is drawn at once. A drag is many, so slow ones wait for Run."""
        if self._busy:
            return
        values, is_slider = self._values(), hasattr(self.controls[name], "step")
        if is_slider and values[name] == self._drawn[name]:
            return  # the browser has only rounded it in its own way, or it is waiting for Run
        if not (is_slider and self._waiting(values)):
            self._refresh()
        elif not self._behind:
            self._behind, self._download.value, self._download.disabled = True, False, True
            self._fade("Not drawn yet.", "Set the sliders, and then press Run.", "neutral")
            reveal(self._run, True)

    def _catch_up(self) -> None:
        if self._behind:
            self._refresh()

    def _refresh(self) -> None:
        if self._busy:
            return
        self._busy, self._behind, self._download.value = True, False, False
        reveal(self._run, False)
        try:
            self._adjust()
            self._drawn = self._values()
            self._show(self._computed(self._drawn))
        except (ValueError, FitError) as error:
            self._show_error(self._in_own_words(str(error)).replace(IN_PYTHON, _NO_CODE))
        except Exception as error:  # Voila would hide it, and leave a picture that is out of date
            self._show_error(f"Something unexpected went wrong ({error!r}). Try other settings.")
        finally:
            self._busy = False
        self._download.disabled = self._view is None
        self._offer_code()

    def _computed(self, values: dict[str, Any]) -> View:
        if not (waiting := self._waiting(values)):
            return self._compute(**values)
        notice = _html.notice("Working…", waiting, "neutral")

        def show(done: float) -> None:
            amount = f' value="{round(20 * done)}"' if done else ""  # with none, the bar sweeps
            self._messages.value = (
                f'{notice}<progress aria-label="Done" max="20"{amount}></progress>'
            )

        show(0)
        with _progress.watched(show):
            return self._compute(**values)

    def _show(self, view: View) -> None:
        self._picture.value, _, self._overlay.value = _svg.render(view.picture, self._height)
        self._results.remove_class("fishlib-stale")
        self._numbers.value, self._messages.value = view.cards(), view.verdict(self._in_own_words)
        self._words.value = view.words(self._in_own_words)
        self._view = view

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """In an exported page there is no kernel, so the opening view stands for the app."""
        if not os.environ.get("FISHLIB_STATIC"):
            return super()._repr_mimebundle_(**options)
        visible = [c for c in self.controls.values() if c.layout.display != "none"]
        listed = "; ".join(f"{c.description} = {getattr(c, 'label', c.value)}" for c in visible)
        image = _html.image(bytes(self._picture.value), "svg+xml", "")
        parts = [
            self.children[0].value,
            _html.notice("In the live course this has controls.", f"Here: {listed}.", "neutral"),
            self._numbers.value,
            f'<div class="fishlib-messages">{self._messages.value}</div>',
            f'<div class="fishlib-figure">{image}{self._overlay.value}</div>',
            self._words.value,
        ]
        return {"text/html": f'<div class="fishlib-results">{"".join(parts)}</div>'}

    def _fade(self, heading: str, message: str, tone: _html.Tone) -> None:
        """Say why the picture is not that of the controls, and take its numbers away."""
        self._view = None
        self._numbers.value = '<div class="fishlib-numbers"></div>'
        self._messages.value = _html.notice(heading, message, tone)
        self._results.add_class("fishlib-stale")
        self._words.value = self._code.value = ""

    def _show_error(self, message: str) -> None:
        self._fade("No result.", message, "bad")

    def _offer_files(self) -> None:
        view = self._view
        if view is None or not self._download.value:
            self._files.value = ""
            return
        self._files.value = "Preparing the files…"
        self._files.value = _download.links(
            _download.files(view.downloads(), view.picture, view.code)
        )

    def _offer_code(self) -> None:
        code = self._show_code.value and self.code
        self._code.value = f'<pre class="fishlib-code">{_html.text(code)}</pre>' if code else ""


def classed(widget: widgets.Widget, name: str) -> widgets.Widget:
    widget.add_class(f"fishlib-{name}")
    return widget
