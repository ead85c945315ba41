"""Taking a user's files, showing how they were read, and letting the user correct that.

The files stay in the memory of this page's own kernel. Nothing is written to disk.
"""

from collections.abc import Callable
from pathlib import PurePath
from typing import Any

import ipywidgets as widgets

from fishlib import _html
from fishlib.data import _limits
from fishlib.data._readers.files.sources import Source, gather, in_memory
from fishlib.ui import _controls, _download
from fishlib.ui._app import classed
from fishlib.ui._formats import YEAR_MENU, Format, Key
from fishlib.ui._wording import OPTIONS, in_upload

_MOST_MENUS = 60
_MOST_NOTES = 20
_MOST_MB = 8  # JupyterLab passes no message over 10 MB


class Upload(widgets.VBox):
    """`use` is called with the stock, once the user accepts the preview."""

    def __init__(self, form: Format, use: Callable[[Any], None]) -> None:
        self._form, self._stock = form, None
        self._sources: list[Source] = []
        self._name = ""
        self.menus: dict[Key, widgets.Widget] = {}
        self.picker = widgets.FileUpload(description="Choose files", multiple=True, icon="")
        self.decimal = _controls.choice(
            "Decimal mark", {"Work it out": "", "Point": ".", "Comma": ","}
        )
        self._roles = classed(widgets.Box(), "menus")
        self._verdict, self._preview = widgets.HTML(), widgets.HTML()
        self._accept = widgets.Button(
            description="Use these data", button_style="primary", disabled=True
        )
        name, content = form.template()
        needs = _html.paragraph(
            f"Give {form.needs}. Text files, Excel workbooks and zips are read, up to "
            f"{_MOST_MB} MB in all."
        )
        intro = widgets.HTML(needs + _download.links({name: content}, "An example to fill in:"))
        toolbar = classed(widgets.Box([self.picker, self.decimal, self._accept]), "menus")
        super().__init__([intro, toolbar, self._verdict, self._roles, self._preview])
        self.picker.observe(lambda _: self._guarded(self._receive), "value")
        self.decimal.observe(lambda _: self._guarded(self._offer), "value")
        self._accept.on_click(lambda _: use(self._stock))

    def _guarded(self, step: Callable[[], None]) -> None:
        self._accept.disabled = True
        try:
            step()
        except Exception as error:  # Voila would hide it
            unexpected = f"Something unexpected went wrong ({error!r})."
            cause = in_upload(str(error)) if isinstance(error, ValueError) else unexpected
            self._verdict.value, self._preview.value = _html.notice("Not read.", cause, "bad"), ""

    def _receive(self) -> None:
        self._sources, self._roles.children = [], ()
        if self.picker.value:
            files = [in_memory(file["name"], bytes(file["content"])) for file in self.picker.value]
            _limits.at_most(sum(len(file.content) for file in files), _MOST_MB * 10**6, "bytes")
            self._name = PurePath(files[0].name).stem if len(files) == 1 else "Your stock"
            self._sources = gather(files)[0]
            self._offer()

    def _offer(self) -> None:
        for menu in self.menus.values():
            menu.close()
        self.menus, self._roles.children = {}, ()
        if self._sources:
            self._read()

    def _chosen(self) -> dict[Key, str]:
        return {key: menu.value for key, menu in self.menus.items()}

    def _arrange(self) -> None:
        """Show the menus that the choices so far call for, and keep those already shown."""
        choices = self._form.choices(self._sources, self.decimal.value or None, self._chosen())
        if sum(kind != "Timing of" for kind, _ in choices) > _MOST_MENUS:
            raise ValueError(
                f"An app takes up to {_MOST_MENUS} columns or tables. Leave some out, or use Python."
            )
        for key in self.menus.keys() - choices.keys():
            self.menus.pop(key).close()
        for (kind, name), options in choices.items():
            if (kind, name) not in self.menus:
                label = OPTIONS[name] if kind == "Option" else f"{kind} {name}"
                # A label is typeset as mathematics between two dollar signs, so they are shown wide.
                menu = _controls.choice(label.replace("$", "＄")[:80], {o: o for o in options})
                step = self._read_anew if (kind, name) == YEAR_MENU else self._read
                menu.observe(lambda _, step=step: self._guarded(step), "value")
                self.menus[kind, name] = menu
        self._roles.children = tuple(self.menus[key] for key in choices)

    def _read_anew(self) -> None:
        """With other years, the other columns are judged again."""
        for key in self.menus.keys() - {YEAR_MENU}:
            self.menus.pop(key).close()
        self._roles.children = tuple(self.menus.values())
        self._read()

    def _read(self) -> None:
        self._arrange()
        stock = self._form.read(self._sources, self.decimal.value or None, self._chosen())
        self._stock = stock = stock._with(name=self._name)
        self._verdict.value = _html.notice("Read as:", stock._heading(), "good")
        remarks = stock._remarks()
        blocks = [_html.paragraph(in_upload(remark)) for remark in remarks[:_MOST_NOTES]]
        if (more := len(remarks) - _MOST_NOTES) > 0:
            blocks.append(_html.paragraph(f"There are {more} more such notes."))
        blocks.append(_html.scrolling(_html.table(stock._preview()), "11em"))
        self._preview.value = "".join(blocks)
        self._accept.disabled = False
