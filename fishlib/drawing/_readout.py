"""What a picture says under the pointer: its numbers, for the script that finds the nearest."""

import json
from base64 import b64encode
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from fishlib import _html
from fishlib._typing import Array
from fishlib.drawing._sketch import Mark, Scale, Sketch


def overlay(layouts: Sequence[dict[str, Any]], sketches: Sequence[Sketch], words: str) -> str:
    """HTML to lie over the image, which takes its shape from it. `layouts` are wide and narrow."""
    panels = [
        {
            "x": _scale(s.x),
            "y": _scale(s.y),
            "marks": list(filter(None, map(_mark, [*s.marks, *s.bars]))),
        }
        for s in sketches
    ]
    wide, narrow = (f"{layout['width']:.0f}/{layout['height']:.0f}" for layout in layouts)
    attributes = {
        "class": "fishlib-readout",
        "style": f"--wide:{wide};--narrow:{narrow}",
        "role": "img",
        "aria-label": words,
        "aria-description": "The arrow keys read out its values.",
        "tabindex": "0",
        "data-picture": json.dumps({"layouts": layouts, "panels": panels}, separators=(",", ":")),
        # A notebook runs no script that a widget sends, but it does run a handler.
        "onpointermove": _script(),
        **dict.fromkeys(
            ["onpointerdown", "onpointerleave", "onkeydown", "onblur"], "this.onpointermove(event)"
        ),
    }
    listed = " ".join(f'{name}="{_html.attribute(value)}"' for name, value in attributes.items())
    return f'<div {listed}><i hidden></i></div><output class="fishlib-tip" hidden></output>'


@cache
def _script() -> str:
    return Path(__file__).with_name("readout.js").read_text("utf-8")


def _scale(scale: Scale) -> dict[str, Any]:
    names = {f"{at:g}": name for at, name in scale.ticks or ()}
    return {"name": scale.name, "log": scale.log, "limits": scale.limits(), "names": names}


def _mark(mark: Mark) -> dict[str, Any] | None:
    if mark.kind not in ("line", "circles") or mark.transform == "xy":
        return None
    columns = {"x": mark.x, "y": mark.y, **mark.extras}
    return {
        "label": str(mark.look.get("label") or ""),
        "joined": mark.kind == "line" and mark.look.get("linestyle") != "none",
        "spans": mark.look.get("spans", ""),
        "shares": mark.transform,
        "columns": {name: _packed(values) for name, values in columns.items()},
    }


def _packed(values: Array) -> str:
    """Writing each number out would take longer than drawing it."""
    return b64encode(values.astype("<f8").tobytes()).decode()
