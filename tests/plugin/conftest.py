"""The window that each test of the plugin works in."""

import pytest

from window import Window


@pytest.fixture
def window(display, request, monkeypatch, tmp_path):
    opened = Window(request.getfixturevalue("qtbot"), monkeypatch, tmp_path)
    yield opened
    opened.close()
    assert opened.errors == []
