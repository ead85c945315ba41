"""Every picture of every app: it opens, its code draws it, and its words fit the app."""

import json
import re
from base64 import b64decode
from html import unescape

import ipywidgets as widgets
import numpy as np
import pytest
from app_support import (
    app_of,
    assert_code_draws_the_picture,
    assert_speaks_of_its_controls,
    button,
    descendants,
    ends,
    page,
    picture,
)
from support import APPS, ROOT

import fishlib as fl
from fishlib import _progress
from fishlib.drawing._ticks import ticks
from fishlib.inference import _mcmc
from fishlib.scaa import app as ages
from fishlib.spm import app as production
from fishlib.ui._wording import IN_PYTHON, in_app, in_upload

each_app = pytest.mark.parametrize("path", APPS, ids=lambda path: path.stem)


@pytest.fixture(autouse=True)
def short_chains(monkeypatch):
    monkeypatch.setattr(_mcmc, "doublings", lambda most: [80])


def views(app):
    if "show" in app.controls:
        return [{"show": name} for name in ("", "BH", "PARK")]
    menus = (
        [{"picture": v} for v in ends(app.controls["picture"])]
        if "picture" in app.controls
        else [{}]
    )
    return menus + [
        menu | {"model": "state_space"} for menu in menus if "year_effects" in app.controls
    ]


def readout(app):
    return json.loads(unescape(re.search('data-picture="(.*?)"', page(app))[1]))["panels"]


@each_app
def test_each_picture_opens_and_its_code_draws_it(path):
    app = app_of(path)
    for view in views(app):
        app.set(**app._opening | view)
        assert_code_draws_the_picture(app)
        assert_speaks_of_its_controls(app)
        assert " ()" not in app._numbers.value + picture(app).decode()
        assert any(panel["marks"] for panel in readout(app))


@each_app
def test_a_remedy_replaces_the_librarys_words_and_names_real_controls(path):
    app = app_of(path)
    source = " ".join(
        p.read_text("utf-8")
        for p in ROOT.glob("fishlib/**/*.py")
        if p.stem not in ("app", "remedies")
    )
    source = re.sub(r'"\s+f?"', "", source)
    names = [getattr(widget, "description", "") for widget in descendants(app)]
    for menu in filter(lambda widget: isinstance(widget, widgets.Dropdown), descendants(app)):
        names += [label for label, _ in menu.options]
    for theirs, ours in app._remedies.items():
        assert theirs in source
        for quoted in re.findall(r"(?<!\w)'(.+?)'(?!\w)", ours):
            assert quoted in names


def test_a_remedy_that_no_control_offers_is_left_to_python():
    message = "The residuals of 'a=b. Fix' are odd. Refit with sigma_R='estimate'. Report both."
    assert in_app(message, {}) == f"The residuals of 'a=b. Fix' are odd. Report both. {IN_PYTHON}"
    assert (
        in_app("It failed. Ask for more steps.", {"Ask for more steps.": "Wait."})
        == "It failed. Wait."
    )
    assert in_app("It fits. The SD of 'q=1' is 2.", {}) == "It fits. The SD of 'q=1' is 2."


def test_the_picture_and_the_model_give_way_to_each_other(hake):
    app = production.build(hake)
    app.controls["picture"].value = "process"
    assert isinstance(app.result, fl.spm.StateSpaceFit) and app.controls["more"].value
    app.controls["more"].value = False
    assert isinstance(app.result, fl.spm.Fit) and app.controls["picture"].value == "overview"


def test_a_slow_view_waits_for_run_and_shows_no_old_numbers(hake):
    app, said = production.build(hake, picture="retrospective"), []
    before = bytes(app._picture.value)
    app.controls["b0"].value = 2
    assert "press Run" in page(app) and "Mohn" not in app._numbers.value + app._words.value
    assert bytes(app._picture.value) == before and button(app, "Download").disabled
    app._messages.observe(lambda change: said.append(change.new), "value")
    button(app, "Run").click()
    assert re.findall(r'<progress.*?value="(\d+)"', "".join(said)) == ["4", "8", "12", "16"]
    assert bytes(app._picture.value) != before and button(app, "Run").layout.display == "none"
    app.controls["b0"].value = 1.5  # a program that moves it need press nothing
    assert app.result.estimates.equals(fl.spm.fit(hake, b0=1.5).retrospective().estimates)


def test_a_browser_that_rounds_an_opening_value_changes_nothing(hake):
    app = production.build(hake, picture="surface", b0=0.6)
    app.controls["b0"].value = 0.6000000000000001
    assert "press Run" not in page(app) and "MSY" in app._numbers.value


def test_a_view_with_no_result_names_a_way_on(hake):
    late = hake.indices.assign(survey=hake.indices["cpue"].loc[1980:])
    app = production.build(fl.Stock(catch=hake.catch, indices=late), last=1975)
    assert "Raise 'Last year of data'" in unescape(page(app))
    assert_speaks_of_its_controls(app)


def test_figures_that_must_not_be_used_are_struck_out(hake):
    rising = hake.indices.assign(cpue=np.linspace(1, 3, len(hake.indices)))
    for stock in (hake, fl.Stock(catch=0 * hake.catch + 100, indices=rising)):
        app = production.build(stock)
        assert ("unusable" in app._numbers.value) == (stock is not hake) != app.result.usable
    assert "Estimate the starting biomass" in app._messages.value


def test_a_users_stock_is_told_when_the_two_models_disagree():
    flounder = fl.load("winter_flounder")
    own = flounder._with(name="Mine")
    assert fl.scaa.fit(own).series["SSB"][2010] > 2 * fl.scaa.state_space(own).series["SSB"][2010]
    app = ages.build(own)
    assert "The two models disagree" in page(app) and "models together" in app._messages.value
    assert "disagree" not in page(ages.build(flounder))  # which lesson 9a discusses


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        (
            "If it is whole, pass catch='a b'. If not, go on.",
            "If it is whole, use the menus. If not, go on.",
        ),
        ("Name the indices, as with indices=[...].", "Name the indices with the menus."),
        (
            "Name the mark: decimal='.' or decimal=','.",
            "Name the mark with the menu 'Decimal mark'.",
        ),
        (
            "If names look wrong, pass encoding=.",
            "If names look wrong, pass encoding= (in Python).",
        ),
        ("Two columns are named 'a'. Choose one.", "Two columns are named 'a'. Choose one."),
    ],
)
def test_an_upload_speaks_of_its_menus(theirs, ours):
    assert in_upload(theirs) == ours


def test_a_band_and_a_bar_are_read_out(hake, hake_fit):
    marks = {mark["label"]: mark["columns"] for mark in readout(production.build(hake))[1]["marks"]}
    upper = np.frombuffer(b64decode(marks["Biomass, 95% interval"]["Upper"]))
    np.testing.assert_allclose(upper, hake_fit.series["biomass_upper"])
    np.testing.assert_allclose(np.frombuffer(b64decode(marks["Catch"]["y"]))[1::3], hake.catch)


def test_nested_loops_share_the_progress():
    shares = []
    with _progress.watched(shares.append):
        pairs = [(a, b) for a in _progress.steps("ab") for b in _progress.steps("xy")]
    assert len(pairs) == 4 and sorted(set(shares)) == [0, 0.25, 0.5, 0.75]


def test_a_path_through_the_years_is_read_out_with_them(hake, hake_fit):
    kobe = readout(production.build(hake))[-1]
    columns = next(mark["columns"] for mark in kobe["marks"] if "Year" in mark["columns"])
    years, status = (np.frombuffer(b64decode(columns[name])) for name in ("Year", "x"))
    assert list(years) == list(hake.catch.index)
    np.testing.assert_allclose(status, hake_fit.series["B/Bmsy"][hake.catch.index])


def test_a_narrow_axis_has_more_than_one_year():
    for first in range(1960, 1990):
        for span in (8, 19, 29, 45):
            assert 2 <= len(ticks(first - 1.4, first + span + 1.4, "Year", False, 2)) <= 4
