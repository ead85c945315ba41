"""The first pages that a student sees, and the server that shows them."""

import re
import runpy
import sys
import urllib.error
import urllib.request

import nbformat
import psutil
import pytest
from servers import DIRECT, server, status_of
from support import APPS, LESSONS, ROOT
from voila.configuration import VoilaConfiguration

from fishlib.course._delivery.copy import START_PAGE, copy_course
from fishlib.course._delivery.voila_server import CourseVoila

pytestmark = pytest.mark.xdist_group("serving")

TOKEN, SECRET = "a-token-for-this-test", b"unpublished"
KERNEL = "00000000-0000-0000-0000-000000000000"
# These give Voila's own scripts and styles, the way in, and nothing from the course folder.
OPEN = re.compile("/voila/(templates|static|labextensions|api/themes)/|/login|/logout")


def opening(path):
    return nbformat.read(path, 4).cells[0].source


def test_each_lesson_and_its_app_link_to_each_other_and_home():
    apps = {path.name: opening(path) for path in APPS}
    assert all(text.startswith("# ") and "/00_start.ipynb)" in text for text in apps.values())
    for lesson in LESSONS:
        (app,) = re.findall(r"\(\.\./notebooks/(.+?)\)", opening(lesson))
        assert "(00_start.ipynb)" in opening(lesson) and f"/{lesson.name})" in apps[app]


def test_a_copy_opens_on_its_own_first_lesson_and_has_no_dead_link(tmp_path):
    copy_course(tmp_path, lessons=["7a-9"])
    assert opening(tmp_path / START_PAGE).endswith("lesson 7a →](07a_growth_and_maturity.ipynb)")
    for path in tmp_path.glob("*/*.ipynb"):
        links = re.findall(r"\]\(([\w./]+\.ipynb)\)", path.read_text("utf-8"))
        assert links and all((path.parent / link).exists() for link in links), path.name


def test_only_binder_warns_of_binder(tmp_path, monkeypatch):
    copy_course(tmp_path)
    assert "Binder" not in (tmp_path / START_PAGE).read_text("utf-8")
    assert "python binder/warn.py" in (ROOT / "binder/postBuild").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    runpy.run_path(ROOT / "binder/warn.py")
    assert "On Binder, your work is lost" in nbformat.read(START_PAGE, 4).cells[1].source


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guarded")
    copy_course(folder)
    (folder / "figure.png").write_bytes(SECRET)
    with server(["apps", str(folder), f"--token={TOKEN}"], folder) as (address, _):
        yield address, folder


def routes(folder):
    """A path for each of the server's routes, so that one which Voila adds is tried too."""
    app = CourseVoila(root_dir=str(folder))
    app.voila_configuration = VoilaConfiguration(parent=app)
    app.template_paths = app.static_paths = []
    app.init_settings()
    for route, *_ in app.init_handlers():
        route = re.sub(r"\(\?P<kernel_id>.*?\)", KERNEL, route)
        for name in ("figure.png", START_PAGE, ""):
            yield re.sub(r"/?\((\.\*|\?P<path>.*)\)", f"/{name}", route)


def answer(url, method):
    """The status, final address and content."""
    try:
        with DIRECT.open(urllib.request.Request(url, method=method), timeout=60) as response:
            return response.status, response.url, response.read()
    except urllib.error.HTTPError as error:
        return error.code, error.url, error.read()


def test_no_route_gives_anything_without_the_token(guarded):
    address, folder = guarded
    paths = set(routes(folder))
    assert {"/voila/files/figure.png", f"/api/kernels/{KERNEL}/channels", "/"} <= paths
    for path in paths:
        for method, query in [
            ("GET", ""),
            ("HEAD", ""),
            ("GET", "?token=wrong"),
            ("POST", ""),
            ("DELETE", ""),
        ]:
            status, url, content = answer(address + path + query, method)
            assert SECRET not in content and b"Start lesson" not in content
            assert OPEN.match(path) or status in (403, 405) or "/login" in url, (method, path)


def test_the_token_opens_pages_and_images(guarded):
    address, _ = guarded
    browser = urllib.request.build_opener(
        urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor()
    )
    assert b"Start lesson 1" in browser.open(f"{address}/?token={TOKEN}", timeout=120).read()
    assert browser.open(f"{address}/voila/files/figure.png", timeout=60).read() == SECRET
    assert status_of(f"{address}/voila/files/data/SOURCES.md?token={TOKEN}") == 403


def test_a_page_with_an_output_widget_always_comes(guarded):
    """Voila's own client misses the end of such a cell now and then, so there are many."""
    address, folder = guarded
    code = "import ipywidgets\nipywidgets.interact(lambda x: [print(x), display(x)], x=3);"
    notebook = nbformat.read(APPS[0], 4)
    notebook.cells = [
        nbformat.v4.new_code_cell(code, metadata={"tags": ["app"]}) for _ in range(40)
    ]
    nbformat.write(notebook, folder / "notebooks/interact.ipynb")
    url = f"{address}/voila/render/notebooks/interact.ipynb?token={TOKEN}"
    page = b""
    with DIRECT.open(url, timeout=60) as response:
        while chunk := response.read1():
            page += chunk
            assert page.count(b"<script>window.voila_heartbeat()") < 6, "It has hung."
    assert page.count(b"widget-view") >= 40


@pytest.mark.skipif(sys.platform != "linux", reason="Kernels are forked only on Linux.")
def test_forked_kernels_share_no_state_and_end_with_a_killed_server(tmp_path):
    copy_course(tmp_path)
    code = (
        "import os, sys, numpy, ipywidgets\n"
        "print('KERNEL', os.getpid(), numpy.random.rand(), "
        "'fishlib.spm' in sys.modules and 'voila' not in sys.modules, "
        "hasattr(os, 'left_behind'), os.path.basename(os.getcwd()), 'END')\n"
        "os.left_behind = 1"
    )
    notebook = nbformat.read(APPS[0], 4)
    notebook.cells = [nbformat.v4.new_code_cell(code, metadata={"tags": ["app"]})]
    nbformat.write(notebook, tmp_path / "notebooks/probe.ipynb")
    with server(["apps", str(tmp_path)], tmp_path) as (address, _):
        pages = [
            answer(f"{address}/voila/render/notebooks/probe.ipynb", "GET")[2] for _ in range(2)
        ]
        first, second = (re.search("KERNEL (.*) END", page.decode())[1].split() for page in pages)
        assert first[1] != second[1] and first[2:] == second[2:] == ["True", "False", "notebooks"]
        kernel = psutil.Process(int(first[0]))
        kernel.parent().parent().kill()
        psutil.wait_procs([kernel], 20)
        assert not kernel.is_running()
