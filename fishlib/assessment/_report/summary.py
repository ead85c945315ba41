"""An answer in words, for the terminal, a notebook and the first screen of the report."""

import re
import textwrap
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from fishlib._failures import Failure, failures
from fishlib._text import number, year_list
from fishlib.assessment._analysis.answer_checks import SCALE
from fishlib.assessment._analysis.draft import ADVICE
from fishlib.assessment._analysis.refits import counted
from fishlib.assessment._analysis.slips import FALLEN, OF_DATA
from fishlib.data import AgeStock, Stock
from fishlib.scaa._agreement import MODELS

if TYPE_CHECKING:
    from fishlib.assessment._answer import Answer

HEADINGS = ("What was read", "How the stock is doing", "Can it be trusted?", "What to try next")
_NEAR = 1.1  # an estimate within this factor of its reference point leans neither way
_WIDTH = 100
_BY_PRIOR = ", but it rests on a prior more than on the data"
_ASSURANCES = {
    "converged": "the fit converged",
    "independent residuals": "its residuals show no pattern",
    "status known": "the data tell the status",
    SCALE.name: "no prior sets the scale",
    "assumptions": "no refit leaves the intervals",
}
_FURTHER = (
    "In Python, the answer's .fit has acceptance(), which tests it on years held back, and "
    "risk_table(), which compares catches over ten years."
)
_OF_THE_MODEL = (
    "To change an option of the model, such as its steepness, put it in a table named settings "
    "beside the files, or in Python give it to answer.fit.refit."
)


class Options(NamedTuple):
    heading: str
    table: pd.DataFrame
    notes: str


@dataclass(frozen=True, kw_only=True)
class Summary:
    """`doubts` are the failed checks, each with what it found. `steps` are what they advise."""

    read: list[str]
    status: list[str]
    verdict: str
    doubts: list[Failure]
    steps: list[str]
    options: Options | None

    def as_text(self, title: str) -> str:
        doubts = [f"- {doubt.problem}. {doubt.message}".strip() for doubt in self.doubts]
        sections = self.read, self.status, [self.verdict, *doubts], [f"- {s}" for s in self.steps]
        lines = [title]
        for heading, passages in zip(HEADINGS, sections, strict=True):
            lines += ["", heading, *map(_wrapped, passages)]
        if self.options:
            heading, table, notes = self.options
            rows = [] if table.empty else table.to_string(index_names=False).splitlines()
            lines += ["", heading, *(f"  {row}" for row in rows), _wrapped(notes)]
        return "\n".join(lines)


def summarise(answer: "Answer") -> Summary:
    doubts, steps = [], []
    for failure in failures(answer.checks):
        finding, step = _split(failure.problem, answer._worded(failure.message))
        # Beside a stop, a caution's figures would be the very ones that are withheld.
        in_full = answer.usable or failure.severity == "stop" or failure.name in OF_DATA
        doubts.append(failure._replace(message=finding if in_full else ""))
        steps += [step] * (in_full and bool(step))
    if answer.usable:
        status = _status(answer)
        verdict = f"Yes. All {len(answer.checks)} checks passed: {_passed(answer)}."
        verdict = f"{verdict} {answer._unchecked()}".strip()
        if doubts:
            verdict = f"Only with {'this caveat' if len(doubts) == 1 else 'these caveats'}:"
        if not answer.sensitivity.empty:
            status.append(_range(answer))
        status.append(_sentences(answer.method)[0])
        if answer.checks["passed"].get(MODELS.name):
            status.append(answer.checks["message"][MODELS.name])
        steps.append("Check that the data were read as you meant, and the model suits your stock.")
        if isinstance(answer.stock, Stock):
            steps.append(_FURTHER)
    else:
        status = ["The figures are withheld, because they must not be used."]
        verdict = "No:"
    if isinstance(answer.stock, AgeStock) and answer.fit is not None and doubts:
        steps.append(_OF_THE_MODEL)
    read = [answer.stock._heading() + ".", *map(answer._worded, answer.notes)]
    steps, options = list(dict.fromkeys(steps)), _options(answer)
    return Summary(
        read=read, status=status, verdict=verdict, doubts=doubts, steps=steps, options=options
    )


def _options(answer: "Answer") -> Options | None:
    if (advice := answer.advice) is None:
        if not (reason := answer.not_run.get(ADVICE)):
            return None
        return Options(ADVICE, pd.DataFrame(), answer._worded(f"None. {reason}"))
    failed = failures(advice.checks)
    if not advice.usable:
        return Options(ADVICE, pd.DataFrame(), f"None. {failed[0].problem}. {failed[0].message}")
    notes = list(advice.notes[:-1])
    notes += [failure.message for failure in failed if failure.name.endswith("supplied")]
    if SCALE.name in answer.checks.index[~answer.checks["passed"]]:
        notes.insert(0, "These catches rest on a prior, as MSY does.")
    unit = f" ({answer.stock.unit})" * bool(answer.stock.unit)
    notes = [note.replace(".future(fit,", ".future(answer.fit,") for note in notes]
    table = advice._shown().rename(columns={"catch": f"catch{unit}"})
    return Options(f"{ADVICE} for {advice.year}", table, " ".join(map(answer._worded, notes)))


def _wrapped(passage: str) -> str:
    return textwrap.fill(
        passage,
        _WIDTH,
        initial_indent="  ",
        subsequent_indent="    ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def _passed(answer: "Answer") -> str:
    return "; ".join(words for name, words in _ASSURANCES.items() if name in answer.checks.index)


def _sentences(text: str) -> list[str]:
    return re.split(r"(?<=\.) (?=[A-Z])", text)


def _split(problem: str, message: str) -> tuple[str, str]:
    """What a check found, less any echo of its problem, and its last sentence: what to try."""
    sentences = _sentences(message)
    step = sentences.pop() if len(sentences) > 1 else ""
    return " ".join(s for s in sentences if not s.startswith(problem)), step


def _status(answer: "Answer") -> list[str]:
    table, series = answer.estimates, answer.series
    year, unit = series.index[-1], f" {answer.stock.unit}".rstrip()
    biomass, fishing, msy = (table.loc[name] for name in ("B/Bmsy", "F/Fmsy", "MSY"))
    failed = {failure.name for failure in failures(answer.checks)}
    by_prior = SCALE.name in failed
    sentences = [
        f"In {year_list([year])} the stock was {_side(biomass)} the biomass that gives the maximum "
        f"sustainable yield (MSY): B/Bmsy is {_with_interval(biomass, '', '95% interval ')}."
    ]
    reversible = "assumptions" in failed and biomass["lowest"] < 1 < biomass["highest"]
    if reversible or failed & {*OF_DATA, FALLEN.name, MODELS.name}:
        sentences[0] += " There is reason to doubt this: see the caveats."
    if fishing["estimate"] == 0:
        sentences.append("There was no fishing.")
    elif pd.notna(fishing["estimate"]):
        # F/Fmsy is the catch over MSY and B/Bmsy, so it is known no better than MSY is.
        sentences.append(
            f"Fishing was {_side(fishing)} the rate that gives MSY: F/Fmsy is {_with_interval(fishing)}"
            f"{_BY_PRIOR * by_prior}."
        )
    yields = f"MSY is {_with_interval(msy, unit)}"
    yields += " in the units of the catch" * (not unit)
    yields += _BY_PRIOR * by_prior
    if "catch" in series and pd.notna(catch := series["catch"].iloc[-1]):
        yields += f". The catch of {year} was {number(catch, 3)}{unit}"
    return [*sentences, f"{yields}."]


def _side(row: pd.Series) -> str:
    side = "above" if row["estimate"] > 1 else "below"
    if not (row["lower"] <= 1 <= row["upper"] or row["lowest"] < 1 < row["highest"]):
        return side
    return "near" if 1 / _NEAR < row["estimate"] < _NEAR else f"probably {side}"


def _figure(value: float) -> str:
    """To three significant figures, or two below 1: the intervals warrant no more."""
    digits = 2 if value < 1 else 3
    return number(float(f"{value:.{digits}g}"), digits)


def _with_interval(row: pd.Series, unit: str = "", label: str = "") -> str:
    estimate, lower, upper = row[["estimate", "lower", "upper"]].map(_figure)
    return f"{estimate}{unit} ({label}{lower} to {upper})"


def _range(answer: "Answer") -> str:
    ends = answer.estimates[["lowest", "highest"]].map(_figure).agg(" to ".join, axis=1)
    used, tried = len(counted(answer.sensitivity)), len(answer.sensitivity)
    others = f" ({tried - used} more could not be fitted, or fitted badly)" * (used < tried)
    return (
        f"Under {used} other assumptions{others}, B/Bmsy runs from {ends['B/Bmsy']}, and MSY from "
        f"{ends['MSY']} {answer.stock.unit}".strip()
        + "."
    )
