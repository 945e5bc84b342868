"""geometry.npz: outlines and surface, from which a result is assessed again without its scan."""

import os
import struct
from dataclasses import fields
from pathlib import Path
from typing import Any, BinaryIO
from zipfile import BadZipFile, ZipInfo

import numpy as np

from porelife._core import Array, InputError, Ragged
from porelife.segment import Bodies, Pores, SegmentedScan, Surface, SurfaceTexture


def write_geometry(path: Path, segmented: SegmentedScan, runs: Ragged) -> None:
    groups = {
        "pores": segmented.pores,
        "outlines": segmented.pores.outlines,
        "surface": segmented.surface,
        "runs": runs,
        "part": segmented,
        "texture": segmented.texture,
        "bodies": segmented.bodies,
    }
    arrays: dict[str, Any] = {
        f"{prefix}.{field.name}": getattr(group, field.name)
        for prefix, group in groups.items()
        if group is not None
        for field in fields(group)  # type: ignore[arg-type]
        if field.name not in groups
    }
    np.savez(path, **arrays)


def _mapped(path: Path, file: BinaryIO, member: ZipInfo) -> Array:
    """An array of the archive, which is not compressed, left on disk until it is used."""
    file.seek(member.header_offset + 26)
    file.seek(sum(struct.unpack("<HH", file.read(4))), os.SEEK_CUR)  # past the entry's name and extra field
    np.lib.format.read_magic(file)
    shape, _, dtype = np.lib.format.read_array_header_1_0(file)
    return np.asarray(np.memmap(path, dtype, "r", file.tell(), shape)) if shape[0] else np.zeros(shape, dtype)


def read_geometry(path: Path, *, lazily: bool = False) -> tuple[SegmentedScan, Ragged]:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            groups: dict[str, dict[str, Any]] = {}
            for key in stored:
                prefix, _, name = key.partition(".")
                mapped = (
                    lazily and key == "outlines.rows" and os.name == "posix"
                )  # Windows would lock the file
                value = _mapped(path, file, stored.zip.getinfo(f"{key}.npy")) if mapped else stored[key]
                groups.setdefault(prefix, {})[name] = value if value.ndim else value.item()
        part: dict[str, Any] = groups["part"] | {"voxel_um": tuple(groups["part"]["voxel_um"].tolist())}
        # Older results have no valleys, texture or bodies.
        groups["pores"] = Pores.plain(len(groups["pores"]["voxels"])) | groups["pores"]
        part["texture"] = SurfaceTexture(**groups["texture"]) if "texture" in groups else None
        part["bodies"] = Bodies(**groups["bodies"]) if "bodies" in groups else None
        pores = Pores(outlines=Ragged(**groups["outlines"]), **groups["pores"])
        return SegmentedScan(pores=pores, surface=Surface(**groups["surface"]), **part), Ragged(
            **groups["runs"]
        )
    except (OSError, BadZipFile, EOFError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is missing or damaged ({error}). Restore it, or run `porelife scan` again."
        ) from None
