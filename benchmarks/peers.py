"""The scripts a user would write without porelife: `python peers.py NAME SCAN.tif OUT.csv VOXEL_UM`.

Each takes Otsu's threshold, fills holes, labels the pores, maps the distance to the surface, and gives
every pore of 22 voxels or more its centre, diameter, √area and depth. Each uses its library's fast way.
"""

import csv
import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import tifffile

MIN_VOXELS = 22
Crops = Iterator[tuple[tuple[slice, ...], np.ndarray, np.ndarray]]  # each pore's box, mask and depths


def otsu_of_sample(grey: np.ndarray) -> float:
    from skimage.filters import threshold_otsu

    return float(threshold_otsu(grey[::4, ::4, ::4]))


def with_scipy(grey: np.ndarray) -> Crops:
    from scipy import ndimage

    # Labelling the dark voxels once is several times faster than binary_fill_holes, and does both jobs.
    labels, _ = ndimage.label(grey <= otsu_of_sample(grey))
    air = labels[0, 0, 0]
    depth = ndimage.distance_transform_edt(labels != air)
    for label, box in enumerate(ndimage.find_objects(labels), 1):
        if label != air:
            yield box, labels[box] == label, depth[box]


def with_simpleitk(grey: np.ndarray) -> Crops:
    import SimpleITK

    metal = SimpleITK.OtsuThreshold(SimpleITK.GetImageFromArray(grey), 0, 1)
    part = SimpleITK.BinaryFillhole(metal)
    labelled = SimpleITK.ConnectedComponent(part - metal)
    distance = SimpleITK.SignedMaurerDistanceMap(part, insideIsPositive=True, squaredDistance=False)
    shapes = SimpleITK.LabelShapeStatisticsImageFilter()
    shapes.ComputePerimeterOff()
    shapes.Execute(labelled)
    labels, depth = SimpleITK.GetArrayViewFromImage(labelled), SimpleITK.GetArrayViewFromImage(distance)
    for label in shapes.GetLabels():
        x, y, z, width, height, length = shapes.GetBoundingBox(label)
        box = np.s_[z : z + length, y : y + height, x : x + width]
        yield box, labels[box] == label, depth[box]


def with_cc3d(grey: np.ndarray) -> Crops:
    import cc3d
    import edt

    labels = cc3d.connected_components(grey <= otsu_of_sample(grey), connectivity=6)
    air = labels[0, 0, 0]
    depth = edt.edt(labels != air, parallel=os.cpu_count())
    for label, box in enumerate(cc3d.statistics(labels)["bounding_boxes"]):
        if label not in (0, air):
            yield box, labels[box] == label, depth[box]


def measure(crops: Crops, voxel_um: float) -> Iterable[list[float]]:
    from scipy.spatial import ConvexHull

    corners = np.array([[0.5, 0], [-0.5, 0], [0, 0.5], [0, -0.5]])
    for box, pore, depth in crops:
        if (voxels := int(pore.sum())) >= MIN_VOXELS:
            centre = np.argwhere(pore).mean(axis=0) + [span.start for span in box]
            area = ConvexHull((np.argwhere(pore.any(axis=0))[:, None] + corners).reshape(-1, 2)).volume
            yield [
                voxel_um * size
                for size in (*centre, np.cbrt(6 * voxels / np.pi), np.sqrt(area), depth[pore].min())
            ]


PEERS = {"scipy": with_scipy, "simpleitk": with_simpleitk, "cc3d": with_cc3d}

if __name__ == "__main__":
    name, scan, table, voxel = sys.argv[1:]
    volume = tifffile.imread(sorted(Path(scan).iterdir()) if Path(scan).is_dir() else scan)
    if name == "floor":
        print(np.count_nonzero(volume < volume[0].mean()))
        sys.exit()
    with Path(table).open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["z_um", "y_um", "x_um", "equivalent_diameter_um", "sqrt_area_um", "depth_um"])
        writer.writerows(measure(PEERS[name](volume), float(voxel)))
