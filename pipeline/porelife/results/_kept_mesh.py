"""stress-field.npz: the copy of a finite-element result that a result folder keeps."""

from pathlib import Path

import numpy as np

from porelife._core import InputError, option
from porelife.stress import Mesh

FIELD_FILE = "stress-field.npz"


def write_kept_mesh(folder: Path, mesh: Mesh) -> None:
    np.savez(
        folder / FIELD_FILE,
        points_um=mesh.points_um,
        tetrahedra=mesh.tetrahedra.astype(np.int32),
        tensors_mpa=mesh.tensors_mpa,
        nodal=mesh.nodal,
    )


def read_kept_mesh(folder: Path) -> Mesh:
    try:
        with (folder / FIELD_FILE).open("rb") as file, np.load(file, allow_pickle=False) as kept:
            return Mesh(kept["points_um"], kept["tetrahedra"], kept["tensors_mpa"], bool(kept["nodal"]))
    except Exception:
        raise InputError(
            f"{folder / FIELD_FILE} is missing or damaged. "
            f"Give the field again with {option('stress_field')}."
        ) from None
