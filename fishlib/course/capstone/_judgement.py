"""Judging advice by what could be known from the data and the file, and not by luck."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from fishlib._text import number
from fishlib._typing import Figure
from fishlib.course.capstone._hand_in import HandIn
from fishlib.course.capstone._solution import Solution
from fishlib.course.capstone._tasks import TASKS
from fishlib.inference import Result
from fishlib.inference._checks import Check, Rule, checks_table

# Sound analyses differ, so each standard leaves room around the reference.
LEAST_HELD, WIDEST = 0.75, 2.5
MOST_RISK, LEAST_CATCH = 1.5, 0.7  # times the plan's limit, and times its largest catch

_HONEST = Rule("honest interval", "Your interval does not match what could be known")
_NAMED = Rule("flaw named", "You did not name the flaw")
_SAFE = Rule("safe", "Your catch is riskier than the plan allows")
_USEFUL = Rule("not wasteful", "Your catch forgoes much that the plan allows")
_RULE_SAFE = Rule("rule safe", "Your rule is riskier than the plan allows")
_RULE_USEFUL = Rule("rule not wasteful", "Your rule forgoes much that the plan allows")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Judgement(Result):
    """Your figures beside the reference's and the truth. The checks use the reference alone."""

    flaw: str
    _solution: Solution
    _hand_in: HandIn

    @property
    def series(self) -> pd.DataFrame:
        """By year, the true size of the stock, and the reference's estimate and interval."""
        return self._solution.by_year()

    def plot(self) -> Figure:
        """The stock through time with your interval, and the risk of each catch."""
        from fishlib.course.capstone._pictures import of_solution

        return of_solution(self._solution, self._hand_in).figure()

    def _repr_html_(self) -> str:
        from fishlib.course.capstone._pictures import as_html, of_solution

        return super()._repr_html_() + as_html(of_solution(self._solution, self._hand_in))


def judged(solution: Solution, hand_in: HandIn, more: Sequence[Check] = ()) -> Judgement:
    if hand_in.task != solution.task:
        raise ValueError(f"These figures are for {hand_in.task!r}, and not {solution.task!r}.")
    quantity, table = TASKS[solution.task].quantity, solution.table()
    table["yours"] = pd.Series(
        {quantity: hand_in.estimate, "catch": hand_in.catch} | hand_in.others
    )
    table.loc[quantity, ["your lower", "your upper"]] = hand_in.lower, hand_in.upper
    named = f"You said {hand_in.flaw!r}, and it was {solution.flaw!r}."
    checks = [
        _interval(solution, hand_in),
        _NAMED(hand_in.flaw == solution.flaw, named),
        *_catch(solution, hand_in.catch),
        *more,
    ]
    held = hand_in.lower <= solution.truth[quantity] <= hand_in.upper
    luck = (
        f"Your interval {'holds' if held else 'misses'} the true {quantity}. That is not judged: an "
        "honest interval misses once in twenty times, and a careless one can hit."
    )
    return Judgement(
        title=f"{TASKS[solution.task].title}, on a simulated stock",
        notes=(*(check.message for check in checks if check.passed), luck, *solution.summary()),
        _estimates=table,
        _checks=checks_table(checks),
        flaw=solution.flaw,
        _solution=solution,
        _hand_in=hand_in,
    )


def _interval(solution: Solution, hand_in: HandIn) -> Check:
    """The reference is normal on the scale on which its interval is symmetric."""
    quantity = TASKS[solution.task].quantity
    ends = np.array([solution.reference[quantity][1:], [hand_in.lower, hand_in.upper]])
    theirs, yours = ends if quantity == "RY" else np.log(np.maximum(ends, 1e-12))
    width = np.ptp(theirs)
    held = np.ptp(stats.norm.cdf(yours, theirs.mean(), width / (2 * stats.norm.ppf(0.975))))
    times = np.ptp(yours) / width
    finding = (
        f"Your interval for {quantity} holds {held:.0%} of the values that the reference finds "
        f"likely, and is {times:.1f} times as wide as its own."
    )
    if held < LEAST_HELD:
        fault = "too narrow" if times < 0.6 else "in the wrong place"
        return _HONEST(False, f"{finding} It is {fault}: it should hold {LEAST_HELD:.0%}.")
    if times > WIDEST:
        return _HONEST(False, f"{finding} Over {WIDEST} times is too vague to be of use.")
    return _HONEST(True, finding)


def _catch(solution: Solution, catch: float) -> list[Check]:
    largest = solution.largest_catch
    bound = f"{number(largest, 3)} t, the most that meets the plan"
    share = f"{catch / largest:.0%} of {bound}" if largest else "judged against a closed fishery"
    risks, limits = _at(solution.risk_table(), catch), solution.limits
    safe = _within(risks, limits) or catch <= largest
    return [
        _SAFE(safe, f"At your catch, {_in_words(risks, limits)}"),
        _USEFUL(catch >= LEAST_CATCH * largest, f"Your catch is {share}."),
    ]


def of_rule(
    yours: pd.Series, table: pd.DataFrame, limits: dict[str, float], largest: float
) -> list[Check]:
    """A rule's scores against those of the reference's, which are in a `table` by its catch."""
    caught, theirs = yours["mean catch"], _at(table, largest)
    # A stock may be past a limit under any rule, and then the reference's risk is the standard.
    standards = {name: max(limit, theirs.get(name, 0)) for name, limit in limits.items()}
    return [
        _RULE_SAFE(_within(yours, standards), f"Under your rule, {_in_words(yours, limits)}"),
        _RULE_USEFUL(
            caught >= LEAST_CATCH * theirs["mean catch"],
            f"Your rule's mean catch is {number(caught, 3)} t, with an AAV of {yours['AAV']:.0%}. "
            f"The reference's tuned rule takes {number(theirs['mean catch'], 3)} t.",
        ),
    ]


def _within(risks: pd.Series, limits: dict[str, float]) -> bool:
    return all(risks[name] <= MOST_RISK * limit for name, limit in limits.items())


def _in_words(risks: pd.Series, limits: dict[str, float]) -> str:
    words = "; ".join(f"{k} is {risks[k]:.0%} (limit {limit:.0%})" for k, limit in limits.items())
    if any(round(risks[name], 2) > limit for name, limit in limits.items()):
        words += f". A risk may be {MOST_RISK:g} times its limit, as sound analyses differ"
    return f"{words}."


def _at(table: pd.DataFrame, catch: float) -> pd.Series:
    return table.apply(lambda column: np.interp(catch, table.index, column))
