"""A job's stress field: built in, from its file, or from an earlier result's copy."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from porelife.settings import BUILT_IN_FIELDS, Settings

if TYPE_CHECKING:
    from porelife.stress import StressField


def read_field(settings: Settings, kept: Mapping[str, Any] | None, home: Path | None) -> "StressField":
    """`kept` describes the copy in the result folder `home`, if that is still the one asked for."""
    from porelife.io.meshes import MeshChoices, read_mesh
    from porelife.results import read_kept_mesh
    from porelife.stress import FieldSettings, Mesh, StressField

    given = settings.filled(FieldSettings)
    if settings.stress_field in BUILT_IN_FIELDS:
        return StressField(given, None, {"kind": settings.stress_field})
    if kept and home:
        return StressField(given, read_kept_mesh(home), kept)
    path = Path(str(settings.stress_field))
    read = read_mesh(path, settings.filled(MeshChoices))
    digest = hashlib.sha256(read.points_um.tobytes() + read.tensors_mpa.tobytes()).hexdigest()
    facts = {"kind": "mesh", "file": path.name, **read.facts, "digest": digest}
    return StressField(given, Mesh(read.points_um, read.tetrahedra, read.tensors_mpa, read.nodal), facts)
