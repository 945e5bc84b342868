"""Time the review window on a result: `python window_speed.py RESULT`. Each time includes drawing."""

import resource
import sys
import time
from pathlib import Path

import napari
import numpy as np
from qtpy.QtWidgets import QApplication


def timed(action):
    start = time.perf_counter()
    outcome = action()
    for _ in range(3):
        QApplication.processEvents()
    while panel and panel.slices.is_reading:
        time.sleep(0.005)
        QApplication.processEvents()
    return time.perf_counter() - start, outcome


def opened():
    from porelife_napari._opening import open_in

    return open_in(viewer, Path(sys.argv[1]))


def retype_load():
    panel.load.stress.setText("500")
    panel.load.changed.emit()


viewer = napari.Viewer()
panel = None
timed(lambda: viewer.window.resize(1920, 1080))
seconds, panel = timed(opened)
panel.reviewer.setText("benchmark")
print(f"Opening {panel.review.summary['n_pores']:,} pores: {seconds:.2f} s after napari's own start")
steps = [timed(lambda: panel.step(1))[0] for _ in range(30)]
print(f"Next defect: median {np.median(steps):.2f} s, slowest {max(steps):.2f} s")
others = {
    "Confirm and go on": lambda: panel.judge("accept"),
    "Dismiss and go on": lambda: panel.judge("dismiss", "an artefact"),
    "New load": retype_load,
    "To 3D": lambda: setattr(viewer.dims, "ndisplay", 3),
}
for name, action in others.items():
    print(f"{name}: {timed(action)[0]:.2f} s")
print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GiB")
viewer.close()
