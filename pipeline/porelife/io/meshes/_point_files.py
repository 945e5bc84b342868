"""Writing points for ParaView."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from porelife._core import Array


def write_points(path: Path, points_um: Array, values: Mapping[str, Array]) -> None:
    """For ParaView, as (x, y, z) in µm."""
    import meshio

    vertices = [("vertex", np.arange(len(points_um))[:, None])]
    meshio.write(path, meshio.Mesh(points_um[:, ::-1].astype(float), vertices, point_data=dict(values)))
