"""How answers are judged. The lessons' solutions show that differently written ones pass."""

import math

import numpy as np
import pandas as pd
import pytest
from support import LESSONS, ROOT, name_of

from fishlib.course import check, use
from fishlib.course._answers import numbered
from fishlib.course._exercises import student_code
from fishlib.course._exercises.check import named_exercises, worked
from fishlib.course._exercises.function import Function
from fishlib.course.sliders.lesson_01 import fit_by_hand

NAMED = [name for path in LESSONS for name in named_exercises(name_of(path))]

each_function = pytest.mark.parametrize(
    "name", [name for name in NAMED if isinstance(worked(name), Function)]
)


def path(r, K, catch):
    biomass = [K]
    for removed in catch[:-1]:
        biomass.append(biomass[-1] * (1 + r - r * biomass[-1] / K) - removed)
    return biomass


@each_function
def test_no_constant_passes(name):
    exercise = worked(name)
    assert len(exercise.cases) >= 3
    for case in exercise.cases:
        constant = exercise.reference(*exercise.arguments(case))
        assert check(name, lambda *_, constant=constant: constant).status == "wrong"


@each_function
def test_each_slip_is_refused_with_its_own_hint(name):
    slips = worked(name).slips
    assert len(slips) >= 3
    for slip, hint in slips:
        feedback = check(name, slip)
        assert feedback.status == "wrong" and feedback.message.endswith(hint), feedback
        assert len(feedback.message) < 520, feedback


@each_function
@pytest.mark.parametrize("kind", [np.array, np.ndarray.tolist, pd.Series])
def test_a_list_an_array_and_a_series_are_all_fine(name, kind):
    def converted(result):
        if isinstance(result, tuple):
            return [converted(values) for values in result]
        return kind(np.asarray(result)) if np.ndim(result) == 1 else result

    reference = worked(name).reference
    assert check(name, lambda *case: converted(reference(*case))).status == "right"


def test_a_wrong_answer_gets_one_input_both_values_and_a_hint():
    assert repr(check("1.path", lambda r, K, catch: path(r, K, [*catch[1:], 0]))) == (
        "Exercise 1.path: not right yet. With r = 0.3, K = 1000 and catch = [100, 150, 80], year 2 "
        "should be 900, and yours is 850. It looks as if you take next year's catch."
    )
    nearly = check("1.path", lambda *case: np.array(path(*case)) * 1.00001)
    assert "should be 1000, and yours is 1000.01." in nearly.message


def test_an_exception_is_a_sentence_with_the_students_line():
    def biomass_path(r, K, catch):
        return [K + catch[3]]

    message = check("1.path", biomass_path).message
    assert "`return [K + catch[3]]`, with IndexError: index 3 is out" in message
    assert f"line {biomass_path.__code__.co_firstlineno + 1}" in message


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ([1000, 900, 777], "the function itself"),
        (lambda r, K: [K], "def biomass_path(r, K, catch)"),
        (lambda r, K, catch: catch.sort(), "returns nothing"),
        (lambda r, K, catch: ["1000", "900", "777"], "should return numbers"),
        (lambda r, K, catch: {"B": K}, "should return numbers"),
        (lambda r, K, catch: [K, [K, K]], "should return numbers"),
        (lambda r, K, catch: K, "should be 3 values, [1000, 900, 777], and yours is the single"),
        (lambda r, K, catch: catch * np.nan, "yours is nan"),
        (lambda r, K, catch: catch ^ 2, "a power is written **"),
        (lambda r, K, catch: catch[len(catch)], "from 0 to n − 1"),
        (lambda r, K, catch: [K] * r, "np.array(...)"),
        (lambda r, K, catch: math.log(catch), "np.log"),
        (lambda r, K, catch: __import__("sys").exit(1), "SystemExit"),
    ],
)
def test_a_function_of_the_wrong_kind_is_told_so(answer, words):
    feedback = check("1.path", answer)
    assert feedback.status == "wrong" and words in feedback.message


def test_a_loop_that_never_ends_is_stopped(monkeypatch):
    def endless(r, K, catch):
        while K > 0:
            K += 0

    monkeypatch.setattr(student_code, "SECONDS", 0.05)
    for answer in (endless, lambda *case: student_code.Own(endless)(*case)):
        assert "Does every loop come to an end?" in check("1.path", answer).message
    said = fit_by_hand(endless)._messages.value
    assert "while K &gt; 0" in said or "K += 0" in said
    assert "Does every loop come to an end?" in said


def test_a_function_cannot_spoil_its_inputs():
    def spoiling(r, K, catch):
        result = path(r, K, catch)
        catch[:] = 0
        return result

    catch = np.array([10.0, 20, 5])
    assert use("1.path", spoiling)(0.4, 100, catch).tolist() == pytest.approx([100, 90, 73.6])
    assert catch.tolist() == [10, 20, 5]


def test_the_library_stands_in_and_says_so_but_earns_no_credit(capsys):
    def blank(r, K, catch):
        """Not yet."""
        ...  # fmt: skip

    chosen = use("1.path", use("1.path", blank))
    assert "library’s biomass_path. Yours is not yet written" in capsys.readouterr().out
    assert chosen(0.4, 100, [10, 20, 5]) == pytest.approx([100, 90, 73.6])
    assert check("1.path", chosen).status == "unanswered"
    assert use("1.path", lambda r, K, catch: 1 / 0)(0.4, 100, [10, 20])[1] == 90
    assert "Yours is not right yet" in capsys.readouterr().out


def test_a_wrong_function_runs_with_a_warning(capsys):
    assert use("1.path", lambda r, K, catch: catch)(0.4, 100, [7])[0] == 7
    assert "which is not right yet" in capsys.readouterr().out


def test_a_slider_runs_the_students_function_and_recovers_when_it_fails(hake_fit):
    def fragile(r, K, catch):
        assert K > 2000, "<b>too small</b>"
        return path(r, K, catch)

    app = fit_by_hand(fragile)
    app.set(K=1500)
    assert app.result is None and "Your fragile stopped at line" in app._messages.value
    assert "<b>too small" not in app._messages.value
    app.set(r=0.37, K=2820)
    expected = hake_fit.series["biomass"].to_numpy()
    assert app.result.estimates["biomass"].to_numpy() == pytest.approx(expected, rel=0.01)
    assert "No result" not in app._messages.value and "your fragile" in app._words.value


@pytest.mark.parametrize("name", [*numbered.EXERCISES, *NAMED])
def test_each_likely_mistake_in_a_number_or_a_letter_gets_its_own_hint(name):
    exercise = worked(name)
    mistakes = dict(getattr(exercise, "replies", {}))
    right = getattr(exercise, "best", getattr(exercise, "value", None))
    mistakes.pop(right, None)
    for answer, hint in [*mistakes.items(), *getattr(exercise, "mistakes", ())]:
        feedback = check(name, answer)
        assert (feedback.status, feedback.message) == ("wrong", hint)
    assert check(name, getattr(exercise, "reference", right)).status == "right"


def test_the_numbered_exercises_keep_their_verdicts():
    rows = pd.read_csv(ROOT / "tests/reference/numbered_answers.csv", dtype=str).to_numpy()
    verdicts = [check(name, text if text.isalpha() else float(text)) for name, text in rows]
    assert len(rows) == 53 and [v for v in verdicts if v.status != "right"] == []


@pytest.mark.parametrize("answer", ["1238", [1, 2], {}, True, float("nan"), print, [[1], [1, 2]]])
def test_an_answer_of_the_wrong_kind_is_refused_without_an_error(answer):
    assert check("1.1", answer).status == check("1.5", answer).status == "wrong"


def test_a_rounded_answer_counts_only_if_no_mistake_is_as_near():
    assert check("7.1", 590).status == "right"
    assert check("2.3", 260).status == "wrong"


@pytest.mark.parametrize("name", ["99.1", "1.nothing", "path"])
def test_an_unknown_exercise(name):
    with pytest.raises(ValueError, match=f"no exercise '{name}'"):
        check(name, 1)
