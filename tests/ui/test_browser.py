"""The course in a real browser, with every request beyond this machine refused."""

import io
import re
import time

import nbformat
import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from nbconvert.filters.markdown_mistune import MarkdownWithMath
from playwright.sync_api import TimeoutError as NotInTimeError
from playwright.sync_api import expect
from scipy.ndimage import binary_erosion
from servers import chromium, server, status_of
from support import APPS, LESSONS, has_sliders, name_of, prose

import fishlib as fl
from fishlib import _html
from fishlib.course._delivery.copy import copy_course
from fishlib.course._delivery.export import Renderer

pytestmark = pytest.mark.xdist_group("browser")
expect.set_options(timeout=60_000)
LAPTOP = {"width": 1366, "height": 680}  # what a browser leaves of a screen 768 high
PHONE = {"width": 390, "height": 750}
# Whatever reaches past the screen, or past a box that hides or scrolls it sideways or within itself.
CUT_OFF = """() => [...document.querySelectorAll('.fishlib-app *')].filter(element => {
    const box = element.getBoundingClientRect();
    const meant = 'table, .noUi-target, summary span, details:not([open]) > p';
    if (box.width < 3 || element.closest(meant)) return false;
    for (let up = element.parentElement; up.closest('.fishlib-app'); up = up.parentElement) {
        const outer = up.getBoundingClientRect(), clips = getComputedStyle(up).overflow != 'visible';
        const past = Math.max(box.right - outer.right, box.bottom - outer.bottom, outer.left - box.left);
        if (clips && past > 2 && !up.hasAttribute('tabindex')) return true;
    }
    const hasWords = element.matches('label, button, .fishlib-numbers div');
    const isClipped = hasWords && element.scrollWidth > element.clientWidth + 1;
    return isClipped || box.right > innerWidth + 1 || box.left < -1;
}).map(element => element.className + ': ' + element.textContent.slice(0, 40))"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    context = browser.new_context(viewport=LAPTOP)
    context.set_default_timeout(90_000)
    page = context.new_page()
    yield page
    page.goto("about:blank")
    context.close()


@pytest.fixture(scope="module")
def voila(browser, tmp_path_factory):
    """A server whose lessons keep all their text, but no code after their first slider.

    That halves the time, and test_notebooks.py runs the rest.
    """
    folder = tmp_path_factory.mktemp("voila")
    copy_course(folder)
    for path in folder.glob("lessons/*.ipynb"):
        notebook, kept = nbformat.read(path, 4), []
        for cell in notebook.cells:
            if cell.cell_type == "markdown" or not any(map(has_sliders, kept)):
                kept.append(cell)
        notebook.cells = kept
        nbformat.write(notebook, path)
    notebook.cells = [nbformat.v4.new_markdown_cell(prose(name_of(path))) for path in LESSONS]
    nbformat.write(notebook, folder / "lessons/all_prose.ipynb")
    # With this seed, ipywidgets by itself sends a slider's new value before its new range.
    with server(["apps", str(folder)], folder, PYTHONHASHSEED="1") as running:
        yield running


def visit(page, voila, path):
    """Open a notebook. If no widget comes, the failure says what the browser and the server saw."""
    address, log = voila
    said = []
    page.on("console", lambda message: said.append(message.text))
    page.on("requestfailed", lambda request: said.append(f"{request.url}: {request.failure}"))
    page.goto(f"{address}/voila/render/{path}")
    try:
        page.locator(".fishlib-app").first.wait_for(state="attached")
    except NotInTimeError:
        pytest.fail("\n".join([f"{path} is blank.", *said, log()[-2000:]]))


def move_first_slider(app):
    """Move a slider by keyboard. The picture must change, and stay where it is."""
    picture, numbers = app.locator("img.fishlib-picture"), app.locator(".fishlib-numbers")
    slider = app.locator("[role=slider]:visible").first
    expect(picture).to_have_js_property("complete", True)
    slider.focus()
    source = picture.get_attribute("src")
    text = numbers.text_content()
    place = picture.bounding_box()
    at_end = slider.get_attribute("aria-valuenow") == slider.get_attribute("aria-valuemin")
    for _ in range(3):
        slider.press("ArrowRight" if at_end else "ArrowLeft")
    expect(numbers).not_to_have_text(text)
    if not numbers.text_content():  # a slow view, which waits
        app.get_by_role("button", name="Run", exact=True).press("Enter")
    expect(picture).not_to_have_attribute("src", source)
    expect(picture).to_have_count(1)
    after = picture.bounding_box()
    assert after["height"] == place["height"] > 100 and after["width"] == place["width"]


def test_the_landing_page_leads_to_an_app_that_works(page, voila, hake_fit):
    address, log = voila
    page.goto(address)
    expect(page.get_by_text("What it is for")).to_be_visible()
    page.goto(
        page.get_by_role("link", name="Surplus production", exact=True).evaluate("a => a.href")
    )
    numbers = page.locator(".fishlib-numbers")
    expect(numbers).to_contain_text("2,823")
    expect(page.get_by_text("import fishlib")).to_have_count(0)
    move_first_slider(page.locator(".fishlib-app"))

    page.get_by_role("button", name="Reset").click()
    expect(numbers).to_contain_text("2,823")
    page.get_by_role("button", name="Download").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="estimates.csv").click()
    saved = pd.read_csv(download.value.path(), index_col=0)
    pd.testing.assert_frame_equal(saved, hake_fit.estimates)
    page.get_by_role("button", name="Show code").click()
    namespace = {}
    exec(page.locator(".fishlib-code").inner_text(), namespace)
    assert namespace["result"].estimates.equals(hake_fit.estimates)

    stopped = log().count("Kernel shutdown")
    page.goto("about:blank")
    deadline = time.monotonic() + 30
    while log().count("Kernel shutdown") == stopped:
        assert time.monotonic() < deadline, "Leaving the page did not stop its kernel."
        time.sleep(0.2)


def test_a_page_outlives_scripts_that_the_network_drops(page, voila):
    dropped = set()

    def drop_once(route):
        if route.request.url in dropped:
            return route.continue_()
        dropped.add(route.request.url)
        return route.abort("connectionreset")

    page.route(re.compile(r"voila/static/(\d*2\.)?voila\.js|remoteEntry"), drop_once)
    visit(page, voila, "notebooks/surplus_production.ipynb")
    move_first_slider(page.locator(".fishlib-app"))
    assert len(dropped) > 4


def test_a_page_outlives_a_first_connection_that_fails(page, voila):
    """The browser then tries again in an older protocol, which must not stop the server."""
    page.add_init_script(
        """window.sockets = [];
        window.WebSocket = class extends WebSocket { constructor(url, protocols) {
            super(sockets.length ? url : url.replace('/channels', '/nowhere'), protocols);
            sockets.push(this) } }"""
    )
    visit(page, voila, "notebooks/surplus_production.ipynb")
    move_first_slider(page.locator(".fishlib-app"))
    assert page.evaluate("sockets.map(socket => socket.protocol)") == ["", ""]


def test_a_drag_does_not_queue_stale_frames(page, voila):
    visit(page, voila, "notebooks/surplus_production.ipynb")
    expect(page.locator(".fishlib-numbers")).to_contain_text("2,823")
    page.evaluate(
        """() => { window.frames_drawn = 0; new MutationObserver(() => window.frames_drawn++)
        .observe(document.querySelector('img.fishlib-picture'), {attributeFilter: ['src']}) }"""
    )
    # Thirty changes in one turn of the browser's event loop: faster than any kernel can answer.
    page.locator(".widget-slider", has_text="Starting biomass").get_by_role("slider").evaluate(
        """handle => { for (let i = 0; i < 30; i++)
        handle.dispatchEvent(new KeyboardEvent('keydown', {key: 'ArrowRight', bubbles: true})) }"""
    )
    expect(page.locator(".fishlib-remark")).to_contain_text("b0 = 2.5")
    assert 1 <= page.evaluate("window.frames_drawn") <= 3


def test_year_sliders_follow_a_change_of_stock(page, voila):
    visit(page, voila, "notebooks/index_method.ipynb")
    page.get_by_role("button", name="Show code").click()
    for picture in ("Randomization test", "Projection", "Six panels"):
        page.get_by_label("Picture").select_option(label=picture)
    for name in ("witch_flounder", "namibian_hake", "gulf_of_maine_haddock"):
        stock = fl.load(name)
        first, last = stock.indices.index[[0, -1]]
        page.get_by_label("Stock").select_option(label=stock.name)
        expect(page.locator(".fishlib-code")).to_contain_text(name)
        # The kernel answers in order, so this comes after anything that the sliders sent back.
        for window, key in ((6, "ArrowRight"), (5, "ArrowLeft")):
            page.locator(".widget-slider", has_text="Years in").get_by_role("slider").press(key)
            expect(page.locator(".fishlib-code")).to_contain_text(f"window={window}")
        assert f"between({first}, {last})" in page.locator(".fishlib-code").inner_text()
        for label, year in (("First year", first), ("Last year", last)):
            slider = page.locator(".widget-slider", has_text=label)
            assert slider.locator(".widget-readout").inner_text() == str(year)
            assert float(slider.get_by_role("slider").get_attribute("aria-valuenow")) == year


def assert_nothing_is_cut_off(page):
    for screen in (PHONE, LAPTOP):
        page.set_viewport_size(screen)
        page.wait_for_timeout(150)
        assert page.evaluate(CUT_OFF) == []


def assert_controls_are_named_and_reached_by_tab(page):
    roles = "slider|textbox|combobox|checkbox|button"
    controls = re.findall(rf"- '?({roles})\b(.*)", page.locator(".fishlib-app").aria_snapshot())
    assert [role for role, rest in controls if not re.match(r' "\w', rest)] == []
    page.locator(".fishlib-app select").first.focus()
    reached = 0
    while page.evaluate("!!document.activeElement.closest('.fishlib-app')") and reached < 99:
        reached += page.evaluate(
            "document.activeElement.matches('select, input, button, [role=slider], [role=textbox]')"
        )
        page.keyboard.press("Tab")
    assert reached == sum("[disabled]" not in rest for _, rest in controls) > 5


@pytest.mark.parametrize("path", APPS, ids=lambda path: path.stem)
def test_an_app_fits_both_screens_and_works_from_the_keyboard(page, voila, path):
    errors = []
    page.on("pageerror", lambda error: errors.append(error.message))
    visit(page, voila, f"notebooks/{path.name}")
    move_first_slider(page.locator(".fishlib-app"))
    expect(page.get_by_role("img", name=re.compile(" against "))).to_be_visible()
    box = page.locator("img.fishlib-picture").bounding_box()
    assert page.get_by_role("heading").first.bounding_box()["y"] > 0  # it has not scrolled
    assert box["y"] + box["height"] <= LAPTOP["height"]
    expect(page.get_by_role("link", name="Course map")).to_be_visible()
    expect(page.get_by_text("Shift+Enter")).to_have_count(0)
    page.get_by_role("button", name="Your data").press("Enter")
    expect(page.get_by_role("button", name="Choose files")).to_be_visible()
    assert_nothing_is_cut_off(page)
    assert_controls_are_named_and_reached_by_tab(page)
    assert errors == []


def test_hovering_reads_out_a_year_and_its_value(page, voila, hake):
    visit(page, voila, "notebooks/surplus_production.ipynb")
    page.get_by_label("Picture").select_option(label="Data")
    expect(page.get_by_role("img", name=re.compile("Catch: Catch"))).to_be_visible()
    picture, tip = page.locator(".fishlib-readout"), page.locator(".fishlib-tip")
    for screen in (LAPTOP, PHONE):
        page.set_viewport_size(screen)
        picture.scroll_into_view_if_needed()
        # The top of the tallest bar, found from the pixels on screen and not from the readout's data.
        pixels = imread(io.BytesIO(picture.screenshot()))[..., :3]
        grey = (abs(pixels - 0x8C / 255) < 0.005).all(axis=-1)
        y, x = np.argwhere(binary_erosion(grey, np.ones((4, 3))))[0]
        picture.hover(position={"x": int(x) + 1, "y": int(y)})
        expect(tip).to_have_text(f"Year: {hake.catch.idxmax()} Catch (kt): {hake.catch.max():.0f}")
        page.mouse.move(0, 0)
        expect(tip).to_be_hidden()
    for _ in range(2):
        picture.press("ArrowRight")
    expect(tip).to_have_text(f"Year: 1966 Catch (kt): {hake.catch[1966]:.0f}")


def test_every_lessons_equations_are_typeset(page, voila):
    page.goto(f"{voila[0]}/voila/render/lessons/all_prose.ipynb")
    displayed = sum(prose(name_of(path)).count("$$") // 2 for path in LESSONS)
    expect(page.locator("mjx-container[display=true]")).to_have_count(displayed)
    expect(page.locator("mjx-merror")).to_have_count(0)
    assert "$" not in "".join(page.locator(".jp-RenderedMarkdown").all_inner_texts())


# One with each kind of control: sliders, the same on a button, and the game.
@pytest.mark.parametrize(
    "path", [p for p in LESSONS if name_of(p) in ("1", "12", "13")], ids=lambda path: path.stem
)
def test_a_lesson_under_voila_has_equations_code_and_working_sliders(page, voila, path):
    visit(page, voila, f"lessons/{path.name}")
    app = page.locator(".fishlib-app").first
    if "manager" in path.name:  # the game's sliders show nothing until a turn is played
        for words in [*(f"turn {turn} of 15" for turn in (4, 7, 10, 13)), "You lose."]:
            app.get_by_role("button", name="Set for 3 years").click()
            expect(app).to_contain_text(words)
    else:
        move_first_slider(app)
    expect(page.locator("mjx-container[display=true]").first).to_be_visible()
    expect(page.locator("mjx-merror")).to_have_count(0)
    expect(page.get_by_text("import fishlib as fl").first).to_be_visible()
    assert "$" not in "".join(page.locator(".jp-RenderedMarkdown").all_inner_texts())
    expect(page.get_by_role("link", name="Course map", exact=True)).to_be_visible()
    assert "There was an error when executing" not in page.content()


def test_an_upload_is_previewed_corrected_and_kept_from_other_users(
    page, browser, voila, hake, tmp_path
):
    name, address = "<b>$x$</b>", f"{voila[0]}/voila/render/notebooks/surplus_production.ipynb"
    table = (
        hake.to_frame()
        .rename(columns={"cpue": name, "catch": "Tonnes"})
        .assign(effort=range(5, 53, 2))
    )
    table.to_excel(tmp_path / "unpublished.xlsx")
    outside = []
    page.on(
        "request",
        lambda r: outside.append(r.url) if re.match("https?://(?!127.0.0.1)", r.url) else None,
    )
    page.goto(address)
    page.get_by_role("button", name="Your data").click()
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose files").click()
    chooser.value.set_files(tmp_path / "unpublished.xlsx")
    expect(page.get_by_text("Mark one column as the catch")).to_be_visible()
    page.get_by_label("Column Tonnes").select_option(label="catch")
    expect(page.get_by_text("that were not read: 'effort'")).to_be_visible()
    assert_nothing_is_cut_off(page)
    assert_controls_are_named_and_reached_by_tab(page)
    page.get_by_role("button", name="Use these data").click()
    expect(page.locator(".fishlib-remark")).to_contain_text(f"Fitted to '{name}'")
    expect(page.locator(".fishlib-numbers")).to_contain_text("2,823")
    expect(page.locator(".fishlib-app mjx-container")).to_have_count(0)
    assert outside == []
    with browser.new_context() as context:
        other = context.new_page()
        other.goto(address)
        expect(other.locator(".fishlib-numbers")).to_contain_text("2,823")
        assert "unpublished" in page.content() and "unpublished" not in other.content()
        other.goto("about:blank")


def test_no_exported_equation_is_clipped(page):
    markdown = MarkdownWithMath(renderer=Renderer(escape=False))
    page.set_content(_html.page("", "".join(markdown.render(prose(name_of(p))) for p in LESSONS)))
    page.evaluate("document.querySelectorAll('details').forEach(folded => folded.open = true)")
    spare = """() => [...document.querySelectorAll('.equation')].map(
        box => [box.scrollWidth - box.clientWidth, box.scrollHeight - box.clientHeight])"""
    assert np.shape(hidden := page.evaluate(spare))[0] > 50 and np.max(hidden) == 0
    page.set_viewport_size(PHONE)  # where a long one may scroll sideways, but the page must not
    assert np.max(page.evaluate(spare), axis=0)[1] == 0
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]


def test_lesson_1_in_jupyterlab(page, tmp_path):
    with server(["lab", "course"], tmp_path) as (address, log):
        assert status_of(f"{address}/api/contents") == 403
        token = re.search(r"token=(\w{16,})", log())[1]
        page.goto(f"{address}/?token={token}")
        way_in = page.get_by_role("link", name="Start lesson 1")
        expect(way_in).to_be_in_viewport()
        expect(page.get_by_text("Binder")).to_have_count(0)
        way_in.click()
        expect(page.locator(".jp-mod-current[title*='01_surplus']").first).to_be_visible()
        expect(page.get_by_text("| Idle")).to_be_visible()
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator(".lm-Menu [data-command='runmenu:run-all']").click()
        notebook = page.locator(".jp-NotebookPanel", has_text="Nobody counted the fish")
        expect(notebook.get_by_text("Exercise 1.quota: not yet answered.")).to_be_attached()
        app = notebook.locator(".fishlib-app").first
        notebook.locator(".jp-WindowedPanel-outer").evaluate("panel => panel.scrollTo(0, 0)")
        for _ in range(40):  # JupyterLab shows only the cells near the viewport
            if "sum of squares" in (app.inner_text() if app.is_visible() else ""):
                break
            notebook.locator(".jp-WindowedPanel-outer").evaluate("panel => panel.scrollBy(0, 300)")
            page.wait_for_timeout(200)
        expect(app.locator(".fishlib-numbers")).to_contain_text("2.79")
        expect(page.get_by_text("Jupyter news")).to_have_count(0)
        for _ in range(2):
            app.locator(".fishlib-readout").press("ArrowRight")
        expect(app.locator(".fishlib-tip")).to_contain_text("Year: 1966")
        move_first_slider(app)
