"""Scoring of reported pores against simulated truth, and against the masks of synthetic scans by others."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import ndimage
from scipy.spatial import cKDTree

from porelife.simulate import Imaging, Part, Scene, scatter_pores

# Scans and tables made by others, which may not be redistributed. See CONTRIBUTING.md.
OUTSIDE_DATA = Path(
    os.environ.get("PORELIFE_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data"
)
POSITION = ["z_um", "y_um", "x_um"]


@dataclass(frozen=True)
class Accuracy:
    """Errors are in per cent, without sign, for true pores of 5 voxels' diameter or more."""

    found_pct: float
    false_pores: int
    diameter_errors: np.ndarray
    sqrt_area_errors: np.ndarray

    def __str__(self) -> str:
        spreads = (
            f"{name} median {np.median(errors):.1f} %, "
            f"95th {np.percentile(errors, 95):.1f} %, worst {errors.max():.1f} %"
            for name, errors in (("diameter", self.diameter_errors), ("√area", self.sqrt_area_errors))
        )
        return f"found {self.found_pct:.1f} %, {self.false_pores} false; " + "; ".join(spreads)


def accuracy(pores: pd.DataFrame, truth: pd.DataFrame, voxel_um: float) -> Accuracy:
    diameter_um = truth["equivalent_diameter_um"].to_numpy()
    distance_um, nearest = cKDTree(pores[POSITION]).query(truth[POSITION])
    found = distance_um < np.maximum(2 * voxel_um, diameter_um / 2)
    sized = found & (diameter_um >= 5 * voxel_um)
    diameter, sqrt_area = (
        100 * np.abs(pores[column].to_numpy()[nearest] / truth[column].to_numpy() - 1)[sized]
        for column in ("equivalent_diameter_um", "sqrt_area_um")
    )
    found_pct = 100 * found[diameter_um >= 4 * voxel_um].mean()
    return Accuracy(float(found_pct), len(pores) - len(set(nearest[found])), diameter, sqrt_area)


def validation_scene(name: str, seed: int, slices: int = 400) -> Scene:
    """All have 0.8 voxel of blur and 35 % cupping, and mix spheres, ellipsoids and lack of fusion."""
    kind, per_slice, diameters, contrast, imaging = {
        "standard": ("rod", 0.6, (4, 14), 1.0, Imaging()),
        "noisy": ("rod", 0.6, (4, 14), 1.0, Imaging(noise=0.13)),
        "faint": ("rod", 0.1, (10.5, 18), 0.4, Imaging()),
        "rings": ("tube", 0.3, (4, 10), 1.0, Imaging(rings=0.05)),
        "plate": ("plate", 0.3, (4, 14), 1.0, Imaging()),
    }[name]
    part = Part(kind, (slices, 200, 200))  # type: ignore[arg-type]
    pores = scatter_pores(
        part, round(per_slice * slices), diameter_voxels=diameters, contrast=contrast, seed=seed
    )
    return Scene(part, pores, imaging, seed=seed)


def read_stack(folder: Path) -> np.ndarray:
    from PIL import Image

    return np.stack([np.asarray(Image.open(file).convert("L")) for file in sorted(folder.iterdir())])


def detection(pores: pd.DataFrame, scan: Path, voxel_um: float) -> tuple[int, int, float]:
    """Labelled pores of 200 voxels or more that are hit, their number, and the share of calls that hit.

    A call hits when its centroid is within 2 voxels of a labelled pore.
    """
    mask = (read_stack(scan / "mask_pore") > 0) & (read_stack(scan / "mask_inclusion") == 0)
    labels = ndimage.label(mask, np.ones((3, 3, 3)))[0][mask]
    hits = cKDTree(np.argwhere(mask)).query_ball_point(pores[POSITION].to_numpy() / voxel_um, 2)
    large = set(np.flatnonzero(np.bincount(labels) >= 200).tolist())
    hit = {label for near in hits for label in labels[near].tolist()}
    return len(large & hit), len(large), float(np.mean([len(near) > 0 for near in hits]))
