"""What the comparison with a CAD model means for the verdict."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from porelife._core import Doubt, cad_findings_text
from porelife.verdict._evidence import ScanEvidence

_LOST = ("missing_strut", "broken_strut", "missing_metal")
_ADDED = ("extra_metal", "powder")
_MOST_TOO_THIN = 0.002  # of the model's surface. Its sharp edges take up less.
_NOTABLE_OFFSET_VOXELS = 1.0  # the scan's own bias is less


def _with_place(cad: Mapping[str, Any], kinds: Collection[str]) -> str:
    found = [each for each in cad["findings"] if each["kind"] in kinds]
    if not found:
        return ""
    place = ", ".join(f"{axis} {found[0][f'{axis}_um']:,.0f}" for axis in "zyx")
    where = "at" if len(found) == 1 else "one at"
    return f"Against {cad['file']}, the part has {cad_findings_text(cad, kinds)} ({where} {place} µm)."


def lost_metal_doubts(scan: ScanEvidence) -> Iterator[Doubt]:
    if (cad := scan.facts.get("cad")) and (text := _with_place(cad, _LOST)):
        step = "Repair or scrap the part, or show by analysis that it holds without that metal."
        yield Doubt("margin", f"{text} Its strength without that metal is not assessed.", step, True)


def thin_wall_doubts(scan: ScanEvidence) -> Iterator[Doubt]:
    if (cad := scan.facts.get("cad")) and cad["too_thin_share"] > _MOST_TOO_THIN:
        message = (
            f"On {cad['too_thin_share']:.1%} of its surface, {cad['file']} is too thin for the scan to show "
            "whether metal is missing."
        )
        yield Doubt("complete", message, "Rescan with smaller voxels.")


def cad_warnings(scan: ScanEvidence) -> list[str]:
    if not (cad := scan.facts.get("cad")):
        return []
    warnings = [text for kinds in (_LOST, _ADDED) if (text := _with_place(cad, kinds))]
    offset_um = cad["deviation_um"]["median"]
    if abs(offset_um) > _NOTABLE_OFFSET_VOXELS * max(scan.segmented.voxel_um):
        effect = " The smaller section raises the stress, which is not allowed for." if offset_um < 0 else ""
        side = "under" if offset_um < 0 else "over"
        warnings.append(f"The surface lies {abs(offset_um):,.0f} µm {side} that of the CAD model.{effect}")
    if cad["in_frame_share"] < 0.99:
        warnings.append(
            f"The scan shows {cad['in_frame_share']:.0%} of the CAD model. The rest is not compared."
        )
    return warnings
