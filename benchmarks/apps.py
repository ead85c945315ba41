"""Every slider of every view of each app and lesson in Chromium, from key press to new picture.

The baseline is the same view by `ipywidgets.interact`: its fit is made afresh, and drawn on a new
figure in seaborn's style. The baseline for opening is a Voila page with one figure.
Usage: python benchmarks/apps.py [-v] [app's name, or 'lessons'...]. -v prints each slider's times.
"""

import io
import re
import sys
import tempfile
from contextlib import redirect_stdout
from itertools import pairwise
from pathlib import Path
from statistics import median
from time import perf_counter

import nbformat
from common import Row, browser_on, show

from fishlib.course._delivery.copy import copy_course

APPS = sorted(path.stem for path in Path(__file__).parents[1].glob("notebooks/*.ipynb"))
PRESSES, OPENINGS = 5, 3
LAPTOP = {"width": 1366, "height": 768}
OLDER = [  # the sliders that only students' older copies of the lessons use
    "spm.sliders.by_hand(fl.load('namibian_hake'))",
    "spm.sliders.hold_r(fl.load('namibian_hake'), b0=2)",
    "spm.sliders.risk(fl.load('namibian_hake'))",
    "spm.sliders.hold_msy(fl.load('redfish_3ln').between(1959, 2013))",
    "spm.sliders.prior(fl.load('south_atlantic_albacore'))",
    "per_recruit.sliders.mesh_and_mortality(fl.load('gulf_of_maine_cod'))",
]
BARE = "import matplotlib.pyplot as plt\nplt.plot([1, 3, 2])\nplt.show()"
QUIETLY = """
import matplotlib.pyplot
from IPython.utils.capture import capture_output
with capture_output():
    exec({code!r})
matplotlib.pyplot.close("all")
"""
# A limit that does not bind changes no picture, so each frame is numbered, as the baseline's are.
NUMBERED = """
import itertools, fishlib.drawing._svg as svg
def numbered(*arguments, render=svg.render, frames=itertools.count()):
    drawn = render(*arguments)
    return drawn._replace(svg=drawn.svg + b"<!--%d-->" % next(frames))
svg.render = numbered
app
"""
INTERACT = """
import fishlib as fl, sys, ipywidgets, matplotlib.pyplot as plt, seaborn
from fishlib.scaa import _pictures as ages
seaborn.set_theme()
opening, cases = app._values(), {cases!r}
base = fl.scaa.fit(opening["stock"]) if "survey_weight" in opening else None
kept = ("load", "_entries", "_grid", "_models", "_halibut", "_graph")  # no slider changes these
caches = [f for k, m in list(sys.modules.items()) if k.startswith("fishlib") for f in vars(m).values()
          if hasattr(f, "cache_clear") and f.__name__ not in kept]

def draw(case, presses):
    menus, name, step = cases[case]
    values = opening | menus | {{name: round(opening[name] + presses * step, 6)}}
    values[name] = type(opening[name])(values[name])
    for cache in caches:
        cache.cache_clear()
    app._fits = {{}}
    if base is None:
        picture = app._compute(**values).picture
    else:  # one plain fit, without the app's search for a second optimum
        fit = fl.scaa.fit(values["stock"], **{{name: values[name]}})
        kind = values["picture"]
        picture = ages.against(fit, base) if kind == "against" else ages.of_fit(fit, kind)
    picture.fill(plt.figure()).set_size_inches(8.6, app._height)
    plt.suptitle(f"{{case}} {{presses}}")  # so that each press changes the image
    plt.show()

ipywidgets.interact(draw, case=range(len(cases)), presses=ipywidgets.IntSlider(0, 0, 20));
"""
PRESS = """async (handle, key = 'ArrowRight') => {
    const picture = () => [...document.querySelectorAll('img')].find(img => img.naturalWidth > 300);
    const shown = () => picture()?.src + document.querySelector('.fishlib-results')?.textContent;
    const frame = () => new Promise(requestAnimationFrame);
    const before = shown(), began = performance.now();
    handle.dispatchEvent(new KeyboardEvent('keydown', {key, bubbles: true}));
    while (!picture() || shown() == before || !picture().complete) {
        if (performance.now() - began > 30000) throw Error('The picture did not change.');
        await frame();
    }
    await frame();
    return (performance.now() - began) / 1000 }"""
CHANGED = "before => (document.querySelector('img')?.src ?? before) != before"
SHOWN = (
    "[...document.querySelectorAll('img')].some(img => img.naturalWidth > 300 && img.offsetWidth)"
)


def write(path, source):
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    cell = nbformat.v4.new_code_cell(source, metadata={"tags": ["app"]})
    nbformat.write(nbformat.v4.new_notebook(cells=[cell], metadata=kernel), path)


def made(folder, name):
    """The code that makes a notebook's app, under the name `app`."""
    *setup, call = nbformat.read(folder / f"{name}.ipynb", 4).cells[2].source.splitlines()
    return "\n".join([*setup, f"app = {call}"])


def in_lessons(folder):
    """The same for each set of sliders in the lessons, which run on the worked solutions."""
    for path in sorted(folder.glob("*.ipynb")):
        earlier = []
        for cell, following in pairwise(nbformat.read(path, 4).cells):
            tags, (*setup, last) = cell.metadata.get("tags", []), cell.source.split("\n")
            if "exercise" in tags:
                earlier.append(re.search(r"(?s)```python\n(.*?)```", following.source)[1])
            elif "sliders" in tags:
                earlier += setup
                if "app.build" not in last and "be_the_manager" not in last:  # it plays on buttons
                    code = QUIETLY.format(code="\n".join(earlier))
                    yield f"{path.name[:3]}_{last.partition('(')[0]}", f"{code}app = {last}"
            elif cell.cell_type == "code":
                earlier.append(cell.source)
    for call in OLDER:
        module, _, name = call.partition("(")[0].rpartition(".")
        yield f"older_{name}", f"import fishlib as fl, fishlib.{module}\napp = fl.{call}"


def cases_of(app):
    """The menus, name and step of each slider that draws at once; and the views on a button."""
    key = next((name for name in ("picture", "show") if name in app.controls), None)
    options = app.controls[key].options if key else [("", None)]
    cases, waiting = [], []
    for label, value in options[: 2 if key == "show" else None]:  # every model's picture is alike
        menus = {key: value} if key else {}
        app.set(**app._opening)
        app.set(**menus)  # which may choose the model that the picture needs
        if app._waiting(app._values()):
            waiting.append(label)
            continue
        for name, control in app.controls.items():
            if hasattr(control, "step") and control.layout.display != "none":
                has_room = control.value + PRESSES * control.step <= control.max
                if has_room or control.value - PRESSES * control.step >= control.min:
                    cases.append((menus, name, control.step if has_room else -control.step))
    return cases, waiting


def opening(page, address, name):
    page.goto("about:blank")
    page.wait_for_timeout(700)  # for the last kernel to stop
    began = perf_counter()
    page.goto(f"{address}/voila/render/notebooks/{name}.ipynb")
    page.wait_for_function(SHOWN, timeout=120_000)
    return perf_counter() - began


def side_by_side(pages, address, name, app, cases):
    """The baseline's time and ours for each case. The two pages are pressed in turn."""
    theirs, ours = pages
    opening(theirs, address, f"slow_{name}")
    shown = None
    for position, (menus, slider, step) in enumerate(cases):
        if menus != shown:  # a new page, so that no view gains from what another has cached
            opening(ours, address, f"quick_{name}")
        ours.get_by_role("button", name="Reset").click()
        for key, value in (shown := menus).items():
            label = next(label for label, v in app.controls[key].options if v == value)
            ours.get_by_label("Picture", exact=True).select_option(label=label)
        if position:  # each change must be drawn before the next, or its frame would be timed
            theirs.locator("[role=slider]").evaluate(PRESS, "Home")
            before = theirs.locator("img").get_attribute("src")
            theirs.get_by_label("case").select_option(index=position)
            theirs.wait_for_function(CHANGED, arg=before)
        theirs.wait_for_timeout(1000)
        label = app.controls[slider].description
        rounds = [(press(theirs, "presses", 1), press(ours, label, step)) for _ in range(PRESSES)]
        yield tuple(map(median, zip(*rounds, strict=True)))


def press(page, label, step):
    page.wait_for_timeout(200)
    slider = page.locator(".widget-slider", has=page.get_by_text(label, exact=True))
    key = "ArrowRight" if step > 0 else "ArrowLeft"
    return slider.locator("[role=slider]").evaluate(PRESS, key)


def timed(pages, address, folder, name, code):
    """Pairs of the baseline's time and ours, and the number of views on a button."""
    namespace = {}
    with redirect_stdout(io.StringIO()):
        exec(code, namespace)
    cases, waiting = cases_of(namespace["app"])
    if not cases:
        return [], len(waiting)
    write(folder / f"quick_{name}.ipynb", code + NUMBERED)
    write(folder / f"slow_{name}.ipynb", code + INTERACT.format(cases=cases))
    pairs = list(side_by_side(pages, address, name, namespace["app"], cases))
    for case, (theirs, own) in zip(cases, pairs, strict=True) if "-v" in sys.argv else ():
        print(f"{name} {case}: {theirs:.3f} / {own:.3f} = {theirs / own:.1f}", flush=True)
    return pairs, len(waiting)


def worst(job, pairs, waiting, more=""):
    ratios = [theirs / own for theirs, own in pairs]
    remark = f"the worst of {len(pairs)} sliders, whose median is {median(ratios):.1f}"
    remark += f"; {waiting} view{'s' * (waiting > 1)} on a button" * bool(waiting)
    return Row(job, "interact", *pairs[ratios.index(min(ratios))], remark + more)


def rows():
    chosen = [name for name in [*APPS, "lessons"] if name in sys.argv] or [*APPS, "lessons"]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "notebooks"
        copy_course(folder.parent)
        write(folder / "bare.ipynb", BARE)
        with browser_on(folder.parent) as (browser, address, _):
            page, _ = pages = [browser.new_page(viewport=LAPTOP) for _ in range(2)]
            bare = median(opening(page, address, "bare") for _ in range(2 + OPENINGS))
            for name in filter(APPS.__contains__, chosen):
                first = median(opening(page, address, name) for _ in range(OPENINGS))
                opens = f"; opens in {first:.1f} s, {first / bare:.1f} × a bare page"
                found = timed(pages, address, folder, name, made(folder, name))
                yield worst(f"App: {name.replace('_', ' ')}", *found, opens)
            if "lessons" in chosen:
                each = [
                    timed(pages, address, folder, *one)
                    for one in in_lessons(folder.parent / "lessons")
                ]
                pairs = [pair for some, _ in each for pair in some]
                yield worst("The lessons' own sliders", pairs, sum(waiting for _, waiting in each))


if __name__ == "__main__":
    show(rows)
