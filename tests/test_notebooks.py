"""Every notebook, run in a real kernel."""

import itertools
import re

import nbformat
import pytest
from nbclient import NotebookClient
from support import APPS, LESSONS, ROOT, prose

from fishlib.course import check

EVERY = sorted(ROOT.glob("lessons/*.ipynb")) + APPS


def by_name(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.stem)


def run(notebook, folder):
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": folder}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    state = notebook.metadata.get("widgets", {})
    assert "No result." not in str(state)


def shown(cell):
    return cell.outputs[-1].data["text/plain"]


@by_name(LESSONS)
def test_a_lesson_runs_unanswered_then_refuses_wrong_answers_and_accepts_its_solutions(
    path, tmp_path
):
    notebook = nbformat.read(path, 4)
    cells = list(notebook.cells)
    expected = []
    for cell, following in itertools.pairwise(cells):
        if "exercise" not in cell.metadata.get("tags", []):
            continue
        assert following.metadata.tags == ["solution"] and "<details>" in following.source
        solution = re.search(r"```python\n(.*?)```", following.source, re.DOTALL)[1]
        call = cell.source.splitlines()[-1]
        name = re.fullmatch(r'check\(".+", (\w+)\)', call)[1]
        spoil = f"{name} = 'ab'[{name} == 'a'] if isinstance({name}, str) else 1.3 * {name} + 0.1"
        solved, spoiled = (nbformat.v4.new_code_cell(f"{s}\n{call}") for s in (solution, spoil))
        notebook.cells += [solved, spoiled]
        expected += [(cell, "not yet answered"), (solved, "right"), (spoiled, "not right yet")]
    assert len(expected) >= 9
    run(notebook, tmp_path)
    for cell, verdict in expected:
        assert re.match(rf"Exercise [\d.]+: {verdict}\.", shown(cell)), cell.source


@by_name(APPS)
def test_an_app_notebook_runs(path, tmp_path):
    notebook = nbformat.read(path, 4)
    run(notebook, tmp_path)
    assert notebook.cells[0].metadata.tags == ["app"]
    assert "application/vnd.jupyter.widget-view+json" in notebook.cells[0].outputs[-1].data


@by_name(EVERY)
def test_a_notebook_is_stored_without_outputs_and_its_links_work(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    for cell in notebook.cells:
        for target in re.findall(r"\]\(([^)]+\.ipynb)\)", cell.source):
            assert (path.parent / target).is_file()


@by_name(LESSONS + APPS)
def test_the_start_page_lists_it(path):
    assert path.name in prose(0)


@by_name(LESSONS)
def test_each_likely_mistake_gets_its_own_hint(path):
    from fishlib.course._check import _answers_to

    for name, make in _answers_to(f"lesson_{path.name[:2]}").items():
        exercise = make()
        for answer, hint in getattr(exercise, "mistakes", ()):
            feedback = check(name, answer)
            assert (feedback.status, feedback.message) == ("wrong", hint)


@pytest.mark.parametrize("answer", ["1238", [1, 2], {}, True, float("nan"), print, [[1], [1, 2]]])
def test_an_answer_of_the_wrong_kind_is_refused_without_an_error(answer):
    assert check("1.1", answer).status == check("1.5", answer).status == "wrong"


def test_a_rounded_answer_counts_only_if_no_mistake_is_as_near():
    assert check("7.1", 590).status == "right"
    assert check("2.3", 260).status == "wrong"


def test_an_unknown_exercise():
    with pytest.raises(ValueError, match="no exercise '99.1'"):
        check("99.1", 1)
