"""porelife's own window, and starting it without a terminal."""

import subprocess
import sys
from types import SimpleNamespace

import pytest

from porelife.session import _desktop

# napari and its dependencies warn of their own affairs.
pytestmark = pytest.mark.filterwarnings("ignore")


def test_every_panel_is_found_explains_its_controls_and_fits_a_small_screen(window):
    from qtpy.QtWidgets import QMenu, QScrollArea, QTabWidget

    from porelife_napari._home import furnish

    furnish(window.viewer)
    (menu,) = (each for each in window.frame.menuBar().findChildren(QMenu) if each.title() == "porelife")
    actions = {action.text().partition(":")[0]: action for action in menu.actions()}
    actions["Try a simulated fracture surface"].trigger()
    assert window.panel("Fractography").banner.text() == "Click the origin."
    for name in ("Run", "Build", "Calibrate", "Fractography"):
        window.panel(name).parent().destroyOnClose()
        window.click_image((0, 0))  # what the closed panel has left behind must not fail
        actions[name].trigger()
        panel = window.viewer.window.dock_widgets[f"{name} (porelife)"]
        window.settle()
        assert panel.isVisible() and window.unexplained(panel) == []
        for tabs in panel.findChildren(QTabWidget):
            for index in range(tabs.count()):
                tabs.setCurrentIndex(index)
                window.settle()
                if isinstance(page := tabs.widget(index), QScrollArea):
                    assert page.widget().size() == page.viewport().size(), tabs.tabText(index)
    assert (window.frame.width(), window.frame.height()) == (1366, 768)


def test_a_scan_is_read_without_any_streams(tmp_path):
    """ITK's reader redirects the stream of errors. Python has none if it starts with them closed."""
    if sys.platform == "win32":
        pytest.skip("the streams are closed by a POSIX shell")
    program = """
import pathlib, sys, numpy, SimpleITK, porelife
from porelife.session import _desktop
assert sys.stdout is sys.stderr is None
SimpleITK.WriteImage(SimpleITK.GetImageFromArray(numpy.ones((4, 5, 6), "uint8")), "scan.mha")
def review():
    print("√area")
    pathlib.Path("shape").write_text(str(porelife.read_volume("scan.mha", voxel_um=10).shape))
_desktop.review = review
_desktop.main()
"""
    subprocess.run(
        ["sh", "-c", '"$0" -c "$1" <&- >&- 2>&-', sys.executable, program], cwd=tmp_path, check=True
    )
    assert (tmp_path / "shape").read_text("utf-8") == "(4, 5, 6)"


def test_without_napari_windows_shows_a_box(monkeypatch):
    shown = []
    user32 = SimpleNamespace(MessageBoxW=lambda _, message, *__: shown.append(message))
    monkeypatch.setattr("ctypes.windll", SimpleNamespace(user32=user32), raising=False)
    monkeypatch.setattr("porelife.session._window.find_spec", lambda _: None)
    monkeypatch.setattr(
        _desktop, "sys", SimpleNamespace(**vars(sys) | {"platform": "win32", "argv": ["gui"]})
    )
    with pytest.raises(SystemExit, match="2"):
        _desktop.main()
    assert len(shown) == 1 and "Install porelife again, with [gui]" in shown[0]
