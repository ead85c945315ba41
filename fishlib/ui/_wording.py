"""The library's messages speak of arguments. An app's must speak of its own controls."""

import re
from collections.abc import Mapping

IN_PYTHON = "'Show code' gives this analysis in Python, which has more remedies."
_NO_SUCH_PLOT = {
    "Look at the residual plots, and question": "Question",
    "responsible in the residual plots": "that fit worst",
}

OPTIONS = {  # the label of the menu for each of the readers' options
    "se_scale": "Scale of the standard errors",
    "M": "Natural mortality M",
    "spawning_time": "Time of spawning (share of the year)",
    "survey_plus_group": "Last survey age is a plus group",
    "unit": "Unit of SSB and catch",
    "recruit_unit": "Unit of recruits",
    "recruit_age": "Age of recruits",
}
_MENUS = {name: f"the menu {label!r}" for name, label in OPTIONS.items()}
_MENUS |= dict.fromkeys(["catch", "indices", "cv", "columns", "timing", "year"], "the menus")
_MENUS["decimal"] = "the menu 'Decimal mark'"
_ARGUMENT = re.compile(r"(\b[Pp]ass |(?:, as)? with |: )(\w+)=.*")

_QUOTED = r"(?<![\w=])'[^']*'"  # a name, which may be the user's own text
_SENTENCE = re.compile(rf"(?s)(?:{_QUOTED}|.)+?(?:[.?](?= +(?:[A-Z'`]|[a-z]+_[a-z]))|$)")
# An argument, a call or a name from the library; or an order that only an argument could obey.
_NEEDS_PYTHON = re.compile(
    r"`|\w=|\bfl\.|\bstock\.[a-z]|\w\(\)|\bsets the ages\b"
    r"|^(Fix|Hold|Widen|Narrow|Refit|Raise|Allow|Let|Ask|Give|Pass|Use more|Add a prior)\b"
)


def in_app(message: str, remedies: Mapping[str, str]) -> str:
    """`remedies` has the app's words for some of the library's. Other remedies are left to Python."""
    sentences, remedies = (
        list(map(str.strip, _SENTENCE.findall(message))),
        {**remedies, **_NO_SUCH_PLOT},
    )
    kept = []
    for position, sentence in enumerate(sentences):
        own = sentence
        for theirs, ours in remedies.items():
            own = own.replace(theirs, ours)
        # The first sentence is the finding.
        if (
            own != sentence
            or not position
            or not _NEEDS_PYTHON.search(re.sub(_QUOTED, "", sentence))
        ):
            kept.append(own)
    return " ".join(filter(None, [*kept, IN_PYTHON * (len(kept) < len(sentences))]))


def in_upload(message: str) -> str:
    """A reader's message, with the menu that stands for each argument that it names."""

    def menu(match: re.Match[str]) -> str:
        lead, name = match.groups()
        if name not in _MENUS:
            return f"{match[0].removesuffix('.')} (in Python)."
        verb = {"Pass ": "Use", "pass ": "use"}.get(lead, " with")
        return f"{verb} {_MENUS[name]}."

    return " ".join(_ARGUMENT.sub(menu, one.strip()) for one in _SENTENCE.findall(message))
