"""What F means, which depends on a schedule's catch equation."""

from fishlib.data import Schedule

RATE_AXIS = "F on the most selected age"


def F_axis(schedule: Schedule) -> str:
    return "F, as a share of the most selected age" if schedule._equation == "pope" else RATE_AXIS


def F_note(schedule: Schedule) -> str:
    if schedule._equation == "pope":
        return (
            "F is the share of the most selected age that is caught (Pope's equation), not a rate."
        )
    return "F is the rate per year on the most selected age."
