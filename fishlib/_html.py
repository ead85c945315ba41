"""HTML fragments for notebooks and apps. Every text passed in is escaped."""

from html import escape
from typing import Literal

import pandas as pd

from fishlib._text import number

Tone = Literal["good", "bad", "neutral"]

_COLOURS = {"good": "0,158,115", "bad": "213,94,0", "neutral": "128,128,128"}


def text(value: object) -> str:
    """`value` as inert text. Jupyter would otherwise typeset what lies between two `$`."""
    return escape(str(value)).replace("$", "<span>$</span>")


def attribute(value: str) -> str:
    return escape(value, quote=True).replace("$", "&#36;")


def paragraph(value: str) -> str:
    return f'<p style="margin:4px 0;line-height:1.4">{text(value)}</p>'


def notice(heading: str, message: str, tone: Tone) -> str:
    """A message with a coloured edge. The heading carries the meaning without the colour."""
    colour = _COLOURS[tone]
    return (
        f'<div role="status" style="border-left:4px solid rgb({colour});'
        f'background:rgba({colour},.09);padding:4px 10px;margin:4px 0;line-height:1.4">'
        f"<b>{text(heading)}</b> {text(message)}</div>"
    )


def table(frame: pd.DataFrame) -> str:
    def cell(value: object) -> str:
        return f"<td>{text(number(value) if isinstance(value, float) else value)}</td>"

    def labels(label: object) -> str:
        return "".join(
            f"<th>{text(part)}</th>" for part in (label if isinstance(label, tuple) else [label])
        )

    head = labels((*(name or "" for name in frame.index.names), *frame.columns))
    body = "".join(
        f"<tr>{labels(label)}{''.join(map(cell, row))}</tr>" for label, *row in frame.itertuples()
    )
    return (
        f'<table style="margin-left:0"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
    )


def failed_checks(checks: pd.DataFrame) -> str:
    return "".join(
        notice(f"Check failed: {name}.", message, "bad")
        for name, message in checks.loc[~checks["passed"], "message"].items()
    )
