"""geometry.npz: outlines and surface, from which a result is assessed again without its scan."""

from dataclasses import fields
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from porelife._errors import InputError
from porelife.measure._inspected import Inspected
from porelife.measure._pores import Pores, Ragged
from porelife.measure._surface import Surface


def write_geometry(path: Path, inspected: Inspected, runs: Ragged) -> None:
    groups = {
        "pores": inspected.pores,
        "outlines": inspected.pores.outlines,
        "surface": inspected.surface,
        "runs": runs,
        "part": inspected,
    }
    arrays: dict[str, Any] = {
        f"{prefix}.{field.name}": getattr(group, field.name)
        for prefix, group in groups.items()
        for field in fields(group)  # type: ignore[arg-type]
        if field.name not in groups
    }
    np.savez(path, **arrays)


def read_geometry(path: Path) -> tuple[Inspected, Ragged]:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            groups: dict[str, dict[str, Any]] = {}
            for key in stored:
                prefix, _, name = key.partition(".")
                groups.setdefault(prefix, {})[name] = value if (value := stored[key]).ndim else value.item()
        part: dict[str, Any] = groups["part"] | {"voxel_um": tuple(groups["part"]["voxel_um"].tolist())}
        pores = Pores(outlines=Ragged(**groups["outlines"]), **groups["pores"])
        return Inspected(pores=pores, surface=Surface(**groups["surface"]), **part), Ragged(**groups["runs"])
    except (OSError, BadZipFile, EOFError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is missing or damaged ({error}). Restore it, or run `porelife scan` again."
        ) from None
