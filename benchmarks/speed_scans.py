"""The simulated scans on which speed is measured."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import tifffile
from scipy import ndimage

from porelife._core import Box
from porelife.results._simulated import write_scene
from porelife.simulate import BuiltPart, BuiltScene, Ellipsoid, Imaging, Part, Pore, Scene, scatter_pores
from porelife.simulate._pores import bounds, occupancy, scatter_within

VOXEL_UM = 11.0
ROD = (1100, 400, 400)
ROUND = ("sphere", "ellipsoid")
MIXED = (*ROUND, "lack_of_fusion")
SQ_VOXELS = 2.2
PERIOD = 110  # slices, after which a rough skin or a lattice repeats itself


@dataclass(frozen=True)
class Recipe:
    form: str = "smooth"
    shape: tuple[int, int, int] = ROD
    n_pores: int = 1000
    diameter_voxels: tuple[float, float] = (4, 14)
    kinds: tuple[str, ...] = MIXED
    copies: int = 1  # laid end to end


RECIPES = {
    "rod": Recipe(),
    "as-built": Recipe("rough"),
    "8,000 pores": Recipe(n_pores=8000, kinds=ROUND),
    "lattice": Recipe("lattice", n_pores=400),
    "long rod": Recipe(copies=10),
    "long as-built": Recipe("rough", copies=10),
    "wide rod": Recipe(shape=(440, 2000, 2000), n_pores=10_000),
    "200,000 pores": Recipe(n_pores=20_000, diameter_voxels=(4, 7), kinds=ROUND, copies=10),
    "50,000 pores": Recipe(n_pores=5000, kinds=ROUND, copies=10),
    "crack": Recipe("cracked"),
}
STORED_RODS = ("slices", "compressed")


def scan_in(folder: Path, name: str) -> Path:
    """It is simulated on first use."""
    stem = name.replace(",", "").replace(" ", "-")
    path = folder / (stem if name == "slices" else f"{stem}.tif")
    if path.exists():
        return path
    if name == "slices":
        path.mkdir()
        for number, layer in enumerate(tifffile.imread(scan_in(folder, "rod"))):
            tifffile.imwrite(path / f"slice_{number:04}.tif", layer)
    elif name == "compressed":
        tifffile.imwrite(path, tifffile.imread(scan_in(folder, "rod")), compression="zlib")
    else:
        _simulate(RECIPES[name], path)
    return path


def truth_in(folder: Path, name: str) -> pd.DataFrame:
    return pd.read_csv(scan_in(folder, "rod" if name in STORED_RODS else name).with_suffix(".truth.csv"))


def _simulate(recipe: Recipe, path: Path) -> None:
    part = Part("rod", recipe.shape)
    if recipe.form in ("smooth", "cracked"):
        pores = scatter_pores(
            part, recipe.n_pores, diameter_voxels=recipe.diameter_voxels, kinds=recipe.kinds
        )
        if recipe.form == "cracked":
            pores += _crack(part)
        write_scene(Scene(part, pores, voxel_um=VOXEL_UM), path, overwrite=True)
    else:
        _write_built(recipe, part, path)
    if recipe.copies > 1:
        _repeat(path, recipe.copies)


def _struts(z: np.ndarray, y: np.ndarray, x: np.ndarray, _: float) -> np.ndarray:
    """A cubic lattice of 4 × 4 upright struts, 44 voxels thick, which fills the frame."""
    a, b, c = (each % PERIOD - PERIOD / 2 for each in (z + PERIOD / 2, y, x))
    strut = 0.2 * PERIOD - np.minimum(np.minimum(np.hypot(a, b), np.hypot(a, c)), np.hypot(b, c))
    return np.minimum(strut, 1.7 * PERIOD - np.maximum(np.abs(y), np.abs(x)))


def _write_built(recipe: Recipe, rod: Part, path: Path) -> None:
    """These scans are too large to project, so they get the blur, cupping and noise of the smooth rod."""
    period = (PERIOD, *recipe.shape[1:])
    if recipe.form == "lattice":
        part = BuiltPart(_struts, period)
    else:
        sa_voxels = SQ_VOXELS * np.sqrt(2 / np.pi)
        part = BuiltPart(lambda z, y, x, _: rod.radius_voxels - np.hypot(y, x), period, sa_voxels, 4.0, 200)
    kinds = [recipe.kinds[index % len(recipe.kinds)] for index in range(recipe.n_pores)]
    skin_voxels = 4 * part.sa_voxels
    pores = scatter_within(
        lambda centre: part.form_depth(*centre[:, None])[0] - skin_voxels,
        recipe.shape,
        kinds,
        recipe.diameter_voxels,
        1.0,
        0,
    )
    metal = np.tile(part.density(), (recipe.shape[0] // PERIOD, 1, 1))
    for pore in pores:
        box = bounds(pore).clipped(Box.whole(recipe.shape))
        metal[box.slices] *= 1 - occupancy(pore, None, box)
    tifffile.imwrite(path, _imaged(metal, rod), shape=recipe.shape, dtype=np.uint16)
    BuiltScene(part, pores, VOXEL_UM).truth().to_csv(path.with_suffix(".truth.csv"), index=False)


def _imaged(metal: np.ndarray, rod: Part) -> Iterator[np.ndarray]:
    imaging = Imaging()
    below = rod.depth_voxels(*np.ogrid[: metal.shape[1], : metal.shape[2]]).clip(0)
    gain = 1 - imaging.cupping * (1 - (1 - below / below.max()) ** 2)
    random = np.random.default_rng(0)
    for layer in ndimage.gaussian_filter(metal, imaging.blur_voxels):
        level = gain * layer + imaging.noise * random.standard_normal(layer.shape)
        yield np.rint(15_000 + 25_000 * level).astype(np.uint16)


def _repeat(path: Path, copies: int) -> None:
    grey = tifffile.imread(path)
    truth = pd.read_csv(path.with_suffix(".truth.csv"))
    slices = (layer for _ in range(copies) for layer in grey)
    tifffile.imwrite(
        path, slices, shape=(copies * len(grey), *grey.shape[1:]), dtype=grey.dtype, bigtiff=True
    )
    shifted = (truth.assign(z_um=truth["z_um"] + copy * len(grey) * VOXEL_UM) for copy in range(copies))
    pd.concat(shifted).to_csv(path.with_suffix(".truth.csv"), index=False)


def _crack(part: Part) -> tuple[Pore, ...]:
    """A band 3 voxels thick that winds from one end of the rod to the other, through every quadrant."""
    depth = part.shape[0]
    middle = (part.shape[1] - 1) / 2
    reach = 0.6 * part.radius_voxels
    turns = [(z, 2 * np.pi * z / 120) for z in np.arange(2.0, depth - 2, 1.0)]
    return tuple(
        Pore(
            (Ellipsoid((z, middle + reach * np.sin(turn), middle + reach * np.cos(turn)), (1.5, 12, 12)),),
            "lack_of_fusion",
        )
        for z, turn in turns
    )
