"""Uploads, reports, copies of the course, the export and the capstone."""

import datetime
import hashlib
import io
import json
import re
from xml.etree import ElementTree

import nbformat
import numpy as np
import pandas as pd
import pytest
from app_support import (
    app_of,
    assert_code_reproduces,
    button,
    descendants,
    downloads,
    page,
    picture,
)
from support import APPS, LESSONS, ROOT, best, changed, failed, name_of

import fishlib as fl
from fishlib.cli import main
from fishlib.course import capstone
from fishlib.course._answers.numbered.lessons_10_to_15 import SHARED
from fishlib.ui._upload import Upload

NASTY = "=1+1 <script>'\"$x$ \\frac{$"


def upload(app, name, content):
    button(app, "Your data").value = True
    panel = next(w for w in descendants(app) if isinstance(w, Upload))
    now = datetime.datetime.now(datetime.UTC)
    panel.picker.value = [
        {"name": name, "type": "", "size": 0, "content": memoryview(content), "last_modified": now}
    ]
    return panel


@pytest.mark.parametrize("path", APPS, ids=lambda path: path.stem)
def test_every_app_takes_its_own_template_and_names_stay_text(path):
    app = app_of(path)
    panel = upload(app, "empty.csv", b"")
    assert "Not read." in page(app) and button(app, "Use these data").disabled
    upload(app, "large.csv", bytes(8_000_001))
    assert "which is the limit" in page(app)
    name, content = panel._form.template()
    upload(
        app,
        NASTY + name,
        content.replace(b"spring", NASTY.encode()) if name.endswith("csv") else content,
    )
    button(app, "Use these data").click()
    assert app.controls["stock"].label.endswith("(yours)")
    if path.stem == "index_method":
        assert "randomization" in failed(app.result)
    assert_code_reproduces(app)
    ElementTree.fromstring(picture(app))
    button(app, "Show code").value = True
    assert (
        "<script>" not in page(app) and "$x$" not in page(app) and b"<script>" not in picture(app)
    )
    for name, content in downloads(app).items():
        if name.endswith(".csv"):
            cells = pd.read_csv(io.BytesIO(content), header=None, dtype=str).stack().dropna()
            assert not cells.str.startswith("=").any()


def test_the_user_can_correct_the_roles():
    app = app_of(ROOT / "notebooks/rebuilding.ipynb")
    folder, buffer = ROOT / "data/gulf_of_maine_cod", io.BytesIO()
    with pd.ExcelWriter(buffer) as book:
        pd.read_csv(folder / "recruitment.csv").rename(columns={"ssb": "Adults"}).to_excel(
            book, sheet_name="a"
        )
        pd.read_csv(folder / "schedule.csv").to_excel(book, sheet_name="b")
    panel = upload(app, "cod.xlsx", buffer.getvalue())
    assert "no column &#x27;ssb" in page(app)
    panel.menus["By year", "Adults"].value = "ssb"
    panel.menus["Option", "spawning_time"].value = "0.25"
    before = app.result.estimates
    button(app, "Use these data").click()
    assert "yours" in app.controls["stock"].label and app.result.estimates.equals(before)
    button(app, "Reset").click()
    assert "yours" in app.controls["stock"].label


def test_a_report_is_whole_and_replaces_only_a_report(hake, tmp_path):
    fit = fl.spm.fit(
        changed(hake, indices=hake.indices.set_axis([NASTY], axis=1), name=NASTY), b0=2
    )
    fit.report(tmp_path / "r.html")
    text = fit.bootstrap(99, seed=4321).report(tmp_path / "r.html").read_text("utf-8")
    assert all(
        phrase in text
        for phrase in [
            fl.__version__,
            "4321",
            "<th>b0</th><td>2",
            "<th>1965</th>",
            "data:image/png",
            "converged",
        ]
    )
    assert "<script" not in text and not re.search(r'(src|href)="(?!data:)', text)
    (tmp_path / "mine.html").write_text("my work")
    with pytest.raises(FileExistsError):
        fit.report(tmp_path / "mine.html")


def test_a_copy_keeps_its_edition_and_a_students_work(tmp_path):
    def lesson(number):
        return next(tmp_path.glob(f"lessons/{number:02d}_*"), None)

    assert main(["course", str(tmp_path), "--lessons", "1-2,6", "--no-solutions"]) == 0
    lesson(2).write_text("my work")
    assert main(["course", str(tmp_path)]) == 0
    assert "Worked solution" not in lesson(1).read_text("utf-8") and lesson(3) is None
    nbformat.validate(nbformat.read(lesson(6), 4))
    for number in (0, 1, 6):
        links = re.findall(r"\]\(([^)]+\.ipynb)\)", lesson(number).read_text("utf-8"))
        assert all((tmp_path / "lessons" / link).is_file() for link in links)
    assert main(["course", str(tmp_path), "--lessons", "1", "--solutions"]) == 0
    assert "Worked solution" in lesson(1).read_text("utf-8") and lesson(6) is None
    assert (
        lesson(2).read_text() == "my work"
        and json.loads((tmp_path / ".fishlib-course.json").read_text())["format"] == 2
    )
    assert main(["course", str(tmp_path), "--lessons", "17"]) == 1


def lessons_in(folder):
    return [name_of(path) for path in sorted(folder.glob("lessons/*.ipynb"))][1:]


@pytest.mark.parametrize(
    ("choice", "names"),
    [
        ("2a", "2a"),
        ("1-2", "1 2"),
        ("1-3", "1 2 2a 3"),
        ("9-6", "6 7 7a 7b 8 9"),
        ("02A-4a, 7b", "2a 3 4 4a 7b"),
    ],
)
def test_a_range_takes_in_the_lettered_lessons_inside_it(tmp_path, choice, names):
    for options in (["--lessons", choice], []):  # the second time, it is remembered
        assert main(["course", str(tmp_path), *options]) == 0
        assert lessons_in(tmp_path) == names.split()
    for path in tmp_path.glob("lessons/*.ipynb"):
        links = re.findall(r"\]\(([^)]+\.ipynb)\)", path.read_text("utf-8"))
        assert all((path.parent / link).is_file() for link in links)
    start = (tmp_path / "lessons/00_start.ipynb").read_text("utf-8")
    assert "### Part 5" not in start and "## Glossary" in start


def test_a_lesson_that_does_not_exist_is_named(tmp_path, capsys):
    assert main(["course", str(tmp_path), "--lessons", "1-3a"]) == 1
    assert "no lesson 3a. They are 1–16, 2a, 4a" in capsys.readouterr().err
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("chosen", [[1, 2, 3, 4], None])
def test_a_format_1_folder_keeps_its_choices_and_its_students_work(tmp_path, capsys, chosen):
    files = {
        "lessons/01_surplus_production.ipynb": "old",
        "lessons/04_process_error.ipynb": "old too",
    }
    (tmp_path / "lessons").mkdir()
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    digests = {
        name: hashlib.sha256(content.encode()).hexdigest() for name, content in files.items()
    }
    record = tmp_path / ".fishlib-course.json"
    record.write_text(
        json.dumps({"format": 1, "lessons": chosen, "solutions": False, "files": digests})
    )
    untouched, worked = (tmp_path / name for name in files)
    worked.write_text("my work")

    assert main(["course", str(tmp_path)]) == 0
    assert worked.read_text() == "my work"
    assert "biomass_path" in untouched.read_text("utf-8")
    assert "Worked solution" not in untouched.read_text("utf-8")
    assert lessons_in(tmp_path) == (["1", "2", "3", "4"] if chosen else list(map(name_of, LESSONS)))
    assert re.findall(r"Lesson (\w+) is new", capsys.readouterr().out) == ["2a", "4a"] * bool(
        chosen
    )
    stored = json.loads(record.read_text())
    assert (stored["format"], stored["solutions"]) == (2, False)
    assert main(["course", str(tmp_path)]) == 0 and worked.read_text() == "my work"
    assert "is new" not in capsys.readouterr().out


def test_the_export_needs_no_kernel_and_no_internet(tmp_path):
    assert main(["export", str(tmp_path), "--lessons", "10"]) == 0
    pages = {path: path.read_text("utf-8") for path in tmp_path.rglob("*.html")}
    text = pages[tmp_path / "lessons/10_per_recruit.html"]
    assert all(
        phrase in text
        for phrase in ["<math", "data:image/svg+xml", "data:image/png", "0.1798", "Worked solution"]
    )
    for path, text in pages.items():
        assert "not yet answered" not in text and "On Binder" not in text
        assert "<script" not in text and "$" not in re.sub(
            "<pre.*?</pre>", "", text, flags=re.DOTALL
        )
        for link in re.findall(r'(?:src|href)="(?!data:)([^"]+)"', text):
            assert f'id="{link[1:]}"' in text if link[0] == "#" else (path.parent / link).is_file()


def test_each_name_has_its_own_stock_and_the_truth_fits_it():
    assert capstone.stock_for(" some  NAME").catch.equals(capstone.stock_for("Some Name").catch)
    truths = {
        f"student {i}": capstone.reveal(f"student {i}", status=1, MSY=1, catch=0) for i in range(30)
    }
    assert len({truth.flaw for truth in truths.values()}) == 4
    assert len({truth.estimates.loc["K", "truth"] for truth in truths.values()}) == 30
    sound = [name for name, truth in truths.items() if truth.flaw == "none"]
    errors = [
        best(fl.spm.fit(capstone.stock_for(name)))["MSY"]
        / truths[name].estimates.loc["MSY", "truth"]
        for name in sound
    ]
    assert np.median(errors) == pytest.approx(1, abs=0.08)
    assert all(failed(truth) == ["not wasteful"] for truth in truths.values())
    sound_truth = truths[sound[0]].estimates["truth"]
    assert "near Bmsy" in failed(
        capstone.reveal(sound[0], status=1, MSY=1, catch=1.3 * sound_truth["MSY"])
    )
    greedy = capstone.reveal("student 1", status=1, MSY=1, catch=1e6)
    assert "safe" in failed(greedy) and "Simulated" in greedy.plot().get_suptitle()


def test_lesson_15():
    plain, drifting = (
        best(fl.spm.fit(capstone.stock_for(SHARED), drift=d))["B/Bmsy"]
        for d in (0, {"cpue": 0.025})
    )
    assert plain > max(1, 4 / 3 * drifting) and drifting < 1
    assert capstone.reveal(SHARED, status=1, MSY=1, catch=0).flaw == "drifting catchability"
