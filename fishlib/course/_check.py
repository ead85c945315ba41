"""Checking a student's answer."""

import pkgutil
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Literal

from fishlib import _html
from fishlib.course import _answers
from fishlib.course._exercise import Exercise

Status = Literal["right", "wrong", "unanswered"]

_LOOKS: dict[Status, tuple[str, _html.Tone]] = {
    "right": ("right.", "good"),
    "wrong": ("not right yet.", "bad"),
    "unanswered": ("not yet answered.", "neutral"),
}


@dataclass(frozen=True, repr=False)
class Feedback:
    """The verdict on an answer, which shows itself in a notebook."""

    exercise: str
    status: Status
    message: str

    def __repr__(self) -> str:
        return f"Exercise {self.exercise}: {_LOOKS[self.status][0]} {self.message}"

    def _repr_html_(self) -> str:
        verdict, tone = _LOOKS[self.status]
        return _html.notice(f"Exercise {self.exercise}: {verdict}", self.message, tone)


def check(exercise: str, answer: object) -> Feedback:
    """Judge the answer to an exercise such as ``"1.2"``. None or ``...`` is not yet an answer."""
    exercise = str(exercise)
    lesson = f"lesson_{exercise.partition('.')[0].zfill(2)}"
    known = {module.name for module in pkgutil.iter_modules(_answers.__path__)}
    if lesson not in known or exercise not in _answers_to(lesson):
        raise ValueError(f"There is no exercise {exercise!r}. Use the number in its heading.")
    if answer is None or answer is ...:
        return Feedback(exercise, "unanswered", "Put your answer in place of the three dots.")
    right, message = _worked(lesson, exercise).judge(answer)
    return Feedback(exercise, "right" if right else "wrong", message)


def _answers_to(lesson: str) -> dict:
    return import_module(f"{_answers.__name__}.{lesson}").EXERCISES


@cache
def _worked(lesson: str, exercise: str) -> Exercise:
    return _answers_to(lesson)[exercise]()
