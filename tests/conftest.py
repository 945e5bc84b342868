import importlib
import os
import re
import shutil
import subprocess
import sys
from contextlib import suppress

import pytest
from hypothesis import settings

import porelife
from phantoms import ball, render, rod, without
from porelife import cli
from scoring import OUTSIDE_DATA

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.register_profile("fuzz", deadline=None, max_examples=3000, database=None)
settings.load_profile("seeded")
os.environ["MPLBACKEND"] = "agg"


def pytest_addoption(pluginmanager):
    with suppress(ImportError):
        importlib.import_module("qtpy.QtWidgets")
        pluginmanager.import_plugin("pytestqt.plugin")


@pytest.fixture(scope="session")
def needs():
    """Skip a test for what this machine lacks, except in CI, where everything must run."""

    def check(present, reason):
        if not present:
            (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)

    return check


@pytest.fixture(scope="session")
def outside_data(needs):
    needs(OUTSIDE_DATA.is_dir(), f"no outside data in {OUTSIDE_DATA}; see CONTRIBUTING.md")
    return OUTSIDE_DATA


@pytest.fixture
def without_ocr(monkeypatch):
    """As if the extra that reads a scale bar's label were not installed."""
    monkeypatch.setattr("porelife.io.micrographs._lettering._engines", lambda: None)


@pytest.fixture(scope="session")
def grey():
    """A rod with an internal pore of radius 6 and a subsurface one of radius 4."""
    volume = render(without(rod(), ball((20, 40, 44), 6), ball((44, 47.5, 80.5), 4)))
    volume.flags.writeable = False
    return volume


@pytest.fixture(scope="session")
def reference(grey):
    return porelife.scan(grey, voxel_um=10)


@pytest.fixture
def figures():
    """pyplot, with its figures closed afterwards."""
    from matplotlib import pyplot

    yield pyplot
    pyplot.close("all")


@pytest.fixture
def command(monkeypatch, capfd, tmp_path):
    """Run `porelife ...` in a scratch folder, and give its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["porelife", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            cli.run()
        printed, errors = capfd.readouterr()
        # Whichever test comes first on a new machine also gets the notice of compiling.
        return stop.value.code, re.sub(r"(?m)^Compiling for this machine.*\n", "", printed), errors

    return run


@pytest.fixture(scope="session")
def display(needs):
    """A virtual screen on Linux, and the desktop's own elsewhere."""
    if sys.platform != "linux":
        return
    needs(shutil.which("Xvfb"), "no Xvfb; see CONTRIBUTING.md")
    reader, writer = os.pipe()
    arguments = ["Xvfb", "-displayfd", str(writer), "-screen", "0", "1920x1080x24", "-nolisten", "tcp"]
    # It ends by itself after this process, since Qt aborts if its screen goes first.
    os.set_inheritable(writer, True)
    quiet = [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in (1, 2)]
    os.posix_spawnp("Xvfb", [*arguments, "-terminate", "30"], os.environ, file_actions=quiet)
    os.close(writer)
    with os.fdopen(reader, encoding="ascii") as number:
        os.environ.update(DISPLAY=f":{number.readline().strip()}", QT_QPA_PLATFORM="xcb")
    # Qt also aborts if a library is missing, so another process tries first.
    trial = "from qtpy.QtGui import *; app = QGuiApplication([]); assert QOpenGLContext().create()"
    works = subprocess.run([sys.executable, "-c", trial], capture_output=True).returncode == 0
    needs(works, "Qt finds no xcb or OpenGL libraries; see CONTRIBUTING.md")
