"""The README's examples, the tutorials and the notebook run as written, and print what they quote."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from examples import blocks_of, expanded, steps_of

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs" / "tutorials").glob("*.md"))]


def squeezed(text):
    return " ".join(text.split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page_runs_as_written(page, command, tmp_path, figures):
    steps = steps_of(page)
    assert sum(len(step.commands) for step in steps) >= 3
    for step in steps:
        printed = ""
        for words in step.commands:
            code, output, errors = command(*expanded(words, tmp_path))
            assert code == 0, errors
            printed += output
        assert [line for line in step.quoted if squeezed(line) not in squeezed(printed)] == []
    for language, text in blocks_of(page):
        if language == "python":
            exec(text, {})


def test_the_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(ROOT / "docs" / "tutorials" / "python.ipynb", as_version=4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    printed = "".join(output.get("text", "") for output in outputs)
    assert all(f"MPa: {verdict}" in printed for verdict in ("reject", "inconclusive", "accept"))
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 4
