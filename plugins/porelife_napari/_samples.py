"""Simulated sample data."""

from typing import Any

from porelife_napari._layers import UNITS


def simulated_rod() -> list[Any]:
    from porelife.session import demo_scene

    scene = demo_scene()
    return [
        (
            scene.render(),
            {
                "name": "Simulated rod",
                "scale": (scene.voxel_um,) * 3,
                "units": UNITS,
                "axis_labels": ("z", "y", "x"),
            },
            "image",
        )
    ]


def simulated_fracture() -> list[Any]:
    from porelife.simulate import fractograph

    grey = fractograph(side_pixels=640, diameter_pixels=130, look="bright", seed=3).grey
    return [(grey, {"name": "Simulated fracture", "metadata": {"pixel_um": 0.5}}, "image")]
