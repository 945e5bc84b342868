"""Time the Fractography panel on simulated images of 2048² pixels: `python click_speed.py`.

Each time runs from a real mouse event or key to the redrawn window.
"""

import tempfile
import time
from pathlib import Path

import napari
import numpy as np
import tifffile
from qtpy.QtCore import QPoint, Qt
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QApplication

from porelife.simulate import fractograph

SIDE_PIXELS = 2048
DIAMETERS_PIXELS = (240, 40, 120, 500, 240)
LOOKING_SECONDS = 3  # a person looks at an image before the first click


def timed(action, *arguments):
    start = time.perf_counter()
    action(*arguments)
    for _ in range(3):
        QApplication.processEvents()
    return time.perf_counter() - start


def wait(seconds):
    """Unlike QTest.qWait, this lets Python's other threads run."""
    end = time.perf_counter() + seconds
    while time.perf_counter() < end:
        QApplication.processEvents()
        time.sleep(0.01)


def on_canvas(point):
    camera = viewer.scene.camera
    x, y = (np.array(point) - camera.center[:-3:-1]) * camera.zoom
    return QPoint(round(x + canvas.width() / 2), round(y + canvas.height() / 2))


def click(point):
    QTest.mouseClick(canvas, Qt.LeftButton, pos=on_canvas(point))


def drag_seconds(start, end):
    QTest.mousePress(canvas, Qt.LeftButton, pos=on_canvas(start))
    QTest.mouseMove(canvas, on_canvas(end))
    wait(0.05)
    return timed(lambda: QTest.mouseRelease(canvas, Qt.LeftButton, pos=on_canvas(end)))


def time_steps(path, simulated):
    from porelife_napari._opening import open_in

    panel = open_in(viewer, path)
    wait(LOOKING_SECONDS)
    seconds = {"Click": timed(click, simulated.at)}
    if not panel.tracing.assessment:
        raise SystemExit(f"The click on {path.name} gave no outline.")
    panel.form.load.stress.setText("500")
    panel.form.load.ratio.setText("0.1")
    seconds["New load"] = timed(panel.form.load.changed.emit)
    places = np.argwhere(simulated.defect)[:, ::-1]
    panel.tools.take("Box")
    seconds["Box"] = drag_seconds(places.min(axis=0) - 5, places.max(axis=0) + 5)
    seconds["Undo"] = timed(panel.buttons["Undo"].click)
    panel.tools.take("Lasso")
    click(places[0])
    seconds["Point of the lasso"] = timed(click, places[-1])
    return seconds


viewer = napari.Viewer()
viewer.window.resize(1920, 1080)
canvas = viewer.window._qt_viewer.canvas.native
rounds = []
with tempfile.TemporaryDirectory() as folder:
    for seed, diameter_pixels in enumerate(DIAMETERS_PIXELS):
        simulated = fractograph(side_pixels=SIDE_PIXELS, diameter_pixels=diameter_pixels, seed=seed)
        path = Path(folder, f"{seed}.tif")
        tifffile.imwrite(path, simulated.grey, imagej=True, resolution=(2, 2), metadata={"unit": "um"})
        rounds.append(time_steps(path, simulated))
print(f"First click after the start: {rounds[0]['Click']:.2f} s")
for name in rounds[0]:
    times = [each[name] for each in rounds]
    print(f"{name}: median {np.median(times):.2f} s, slowest {max(times):.2f} s")
viewer.close()
