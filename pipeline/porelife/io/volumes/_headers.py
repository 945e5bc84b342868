"""The header files that scanners and their software write beside a volume."""

import re
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from porelife._core import InputError, Shape, Vector
from porelife.io._limits import HEADER_BYTES, check_shape, read_limited
from porelife.io._text import decode
from porelife.io._units import any_micrometres_per, is_plausible_voxel

Sections = dict[str, dict[str, str]]
_DAT_TYPES = {
    "uchar": "u1",
    "char": "i1",
    "ushort": "u2",
    "short": "i2",
    "uint": "u4",
    "int": "i4",
    "float": "f4",
    "double": "f8",
}
_PCR_TYPES = {"1": "u1", "5": "u2", "10": "f4"}  # as SlicerMorph's GEVolImport reads them


@dataclass(frozen=True)
class Header:
    """What a header says. `voxel_source` names the key that gave `voxel_um`, or says why none did."""

    format: str
    voxel_um: Vector | None
    voxel_source: str
    shape: Shape | None = None
    dtype: np.dtype[Any] | None = None
    data_name: str | None = None
    offset: int = 0
    slice_prefix: str | None = None
    slice_step: int = 1
    projections: int | None = None
    warnings: tuple[str, ...] = ()
    passed_over: tuple[str, ...] = ()  # of other headers beside it, which cannot be read
    path: Path = Path()


def read_header(path: Path) -> Header:
    return parse_header(read_limited(path, HEADER_BYTES, "a header"), path)


def parse_header(data: bytes, path: Path) -> Header:
    try:
        if data.startswith(b"\x1f\x8b"):  # a .vgl has more bytes after its gzip stream
            data = zlib.decompressobj(31).decompress(data, HEADER_BYTES)
        header = _PARSERS[path.suffix.lower()](decode(data, path)[0])
    except KeyError as missing:
        raise InputError(
            f"{path} has no {missing.args[0]}, which a {path.suffix} header needs. Check that it is whole."
        ) from None
    except (ValueError, zlib.error) as error:
        raise InputError(
            f"{path} cannot be read as a {path.suffix} header: {error}. Check that it is whole."
        ) from None
    if header.shape:
        check_shape(header.shape, path)
    source = f"{header.voxel_source} in {path.name}"
    if header.voxel_um and not is_plausible_voxel(header.voxel_um):
        return replace(
            header,
            path=path,
            voxel_um=None,
            voxel_source=f"the {source} is a default, or no voxel of a CT scan",
        )
    return replace(
        header,
        path=path,
        voxel_source=source,
        data_name=header.data_name and PureWindowsPath(header.data_name).name,
    )


def _sections(text: str, separator: str = "=") -> Sections:
    """Keys and section names in lower case. A .vgi's {groups} prefix the sections within them."""
    sections: Sections = {"": {}}
    group = ""
    keys = sections[""]
    for line in map(str.strip, text.splitlines()):
        if line.startswith("{") and line.endswith("}"):
            group = line[1:-1].lower() + "/"
        elif line.startswith("[") and line.endswith("]"):
            keys = sections.setdefault(group + line[1:-1].strip().lower(), {})
        elif separator in line:
            key, value = (part.strip() for part in line.split(separator, 1))
            keys[key.lower()] = value
    return sections


def _numbers(text: str, count: int) -> list[float]:
    if len(numbers := [float(word.replace(",", ".")) for word in text.split()]) != count:
        raise ValueError(f"{text[:60]!r} should be {count} number{'s' if count > 1 else ''}")
    return numbers


def _shape(xyz: str) -> Shape:
    x, y, z = (int(word) for word in xyz.split()) if len(xyz.split()) == 3 else _numbers(xyz, 3)
    return (int(z), int(y), int(x))


def _voxel(xyz: str, unit: str | None) -> Vector | None:
    x, y, z = (float(f"{side * (any_micrometres_per(unit) or 0):.9g}") for side in _numbers(xyz, 3))
    return (z, y, x) if any_micrometres_per(unit) else None


def _xyz(keys: Mapping[str, str], stem: str) -> str:
    return " ".join(keys[stem + axis] for axis in "xyz")


def _known(types: Mapping[str, str], name: str) -> np.dtype[Any]:
    if name.lower() not in types:
        raise ValueError(f"its data type {name[:40]!r} is unknown")
    return np.dtype("<" + types[name.lower()])


def _vgi(text: str) -> Header:
    sections = _sections(text)
    if any(name.startswith("volume2/") for name in sections):
        raise ValueError("it describes several volumes")
    # [file1] describes the bytes on disk, and [representation] only what VGSTUDIO makes of them.
    file = sections["volume1/file1"]
    shown = sections.get("volume1/representation", {})
    geometry = next(
        (keys for name, keys in sections.items() if name.endswith("/geometry") and "resolution" in keys), {}
    )
    voxel_um = _voxel(geometry["resolution"], geometry.get("unit")) if geometry else None
    source = "resolution" if voxel_um else "there is no resolution with a unit"
    if file.get("fileformat", "raw").lower() != "raw" or "volume1/file2" in sections:
        return Header("VGSTUDIO .vgi", voxel_um, source, _shape(shown["size"]))
    shape = _shape(file["size"])
    loaded = shape
    if "regionofinterestend" in file:
        first, last = (_shape(file[f"regionofinterest{end}"]) for end in ("start", "end"))
        loaded = (last[0] - first[0] + 1, last[1] - first[1] + 1, last[2] - first[2] + 1)
    if ("size" in shown and _shape(shown["size"]) not in (shape, loaded)) or _numbers(
        geometry.get("scale", "1 1 1"), 3
    ) != [1, 1, 1]:
        voxel_um = None
        source = "the volume is resampled or scaled after loading, by the settings"
    kinds = {"unsigned integer": "u", "signed integer": "i", "integer": "i", "float": "f"}
    types = {
        f"{name} {8 * size}": f"{kind}{size}"
        for name, kind in kinds.items()
        for size in (1, 2, 4, 8)
        if (kind, size) != ("f", 1)
    }
    dtype = _known(types, f"{file['datatype']} {file['bitsperelement']}")
    if any("big" in value.lower() for key, value in file.items() if "endian" in key or "byteorder" in key):
        dtype = dtype.newbyteorder(">")
    return Header(
        "VGSTUDIO .vgi", voxel_um, source, shape, dtype, file["name"], abs(int(file.get("skipheader", 0)))
    )


def _vgl(text: str) -> Header:
    """Searched as text, since the XML brings a document type of its own that a safe parser refuses."""

    def values(name: str, within: str) -> list[str]:
        return re.findall(rf'name="{name}"[^<>]{{0,200}}>\s{{0,200}}<\w+>([^<]{{1,2000}})<', within)

    unit = re.search(
        r'<unit quantity="Length"[^<>]{0,200}abbreviation="([^"]{1,20})"[^<>]{0,200}isInternalUnit="1"', text
    )
    grids = {" ".join(grid.split()[:3]) for grid in values("GridSize", text)}
    spacings = {
        spacing
        for spacing in values("SamplingDistance", text)
        if len(spacing.split()) == 3 and spacing != "1 1 1"
    }
    if len(grids) != 1 or len(spacings) > 1:
        raise ValueError("it describes no volume, or several of different sizes")
    voxel_um = _voxel(spacings.pop(), unit[1]) if unit and spacings else None
    header = Header(
        "VGSTUDIO .vgl",
        voxel_um,
        "SamplingDistance" if voxel_um else "there is no SamplingDistance with a unit",
        _shape(grids.pop()),
    )
    files = text.split('class="VGLVolumeImportSettings::FileInfo"')[1:]
    if "VGLSampleGridImportRaw" not in text or len(files) != 1:
        return header
    types = {
        f"{name}{8 * size}": f"{kind}{size}"
        for name, kind in (("uint", "u"), ("int", "i"))
        for size in (1, 2, 4)
    }
    name, kind = ([*values(key, files[0]), ""][0] for key in ("FileName", "SampleDataType"))
    return replace(header, data_name=name, dtype=_known(types | {"float": "f4"}, kind))


def _xtekct(text: str) -> Header:
    keys = _sections(text)["xtekct"]
    voxel_um = _voxel(_xyz(keys, "voxelsize"), keys.get("units", "mm"))
    projections = int(keys["projections"]) if "projections" in keys else None
    return Header(
        "Nikon .xtekct",
        voxel_um,
        "VoxelSize",
        _shape(_xyz(keys, "voxels")),
        data_name=keys.get("name", "") + ".vol",
        projections=projections,
    )


def _pcr(text: str) -> Header:
    keys = _sections(text)["volumedata"]
    voxel_um = _voxel(f"{keys['voxelsizerec']} " * 3, "mm")
    return Header(
        "Waygate .pcr",
        voxel_um,
        "VoxelSizeRec",
        _shape(_xyz(keys, "volume_size")),
        _known(_PCR_TYPES, keys["format"]),
        keys.get("vol_file"),
    )


def _pca(text: str) -> Header:
    sections = _sections(text)
    across, along = (sections["geometry"][f"voxelsize{axis}"] for axis in "xy")
    caution = (
        "A .pca file gives the voxel size of the acquisition. "
        "A binned reconstruction has a larger one, which is in its .pcr file."
    )
    projections = sections.get("ct", {}).get("numberimages")
    return Header(
        "Waygate .pca",
        _voxel(f"{across} {across} {along}", "mm"),
        "VoxelSizeX",
        projections=int(projections) if projections else None,
        warnings=(caution,),
    )


def _dat(text: str) -> Header:
    if "<RAWFileData" not in text:
        keys = _sections(text, ":")[""]
        return Header(
            "NSI .dat",
            _voxel(keys["slicethickness"], "mm"),
            "SliceThickness",
            _shape(keys["resolution"]),
            _known(_DAT_TYPES, keys["format"]),
            keys.get("objectfilename"),
        )
    from defusedxml import ElementTree

    try:
        elements = {
            element.tag: element for element in ElementTree.fromstring(text[text.index("<RAWFileData") :])
        }
    except SyntaxError as error:
        raise ValueError(str(error)) from None
    size, spacing = (
        " ".join(elements[tag].attrib[axis] for axis in "XYZ") for tag in ("Resolution", "Spacing")
    )
    kind, name = ((elements[tag].text or "").strip() for tag in ("Format", "ObjectFileName"))
    return Header(
        "Dragonfly .dat", _voxel(spacing, "m"), "Spacing", _shape(size), _known(_DAT_TYPES, kind), name
    )


def _skyscan(text: str) -> Header:
    sections = _sections(text)
    # The log of one part of a stitched scan has a section [Reconstruction] that only prepares one.
    if "pixel size (um)" not in sections.get("reconstruction", {}) and sections.keys() & {
        "reconstruction",
        "acquisition",
    }:
        count = sections.get("acquisition", {}).get("number of files")
        return Header(
            "SkyScan log",
            None,
            "there is no pixel size of a reconstruction",
            projections=int(count) if count else None,
        )
    # The keys of [System] and [Acquisition] that end the same way are those of camera and projections.
    keys = sections["reconstruction"]
    pixel_um = _numbers(keys["pixel size (um)"], 1)[0]
    step = int(keys.get("section to section step", 1))
    sizes = [
        keys.get(key)
        for key in ("result image width (pixels)", "result image height (pixels)", "sections count")
    ]
    if not 0 < step < 1000:
        raise ValueError(f"its section step is {str(step)[:20]}")
    return Header(
        "SkyScan log",
        (pixel_um * step, pixel_um, pixel_um),
        "[Reconstruction] Pixel Size",
        _shape(" ".join(map(str, sizes))) if all(sizes) else None,
        slice_prefix=sections.get("file name convention", {}).get("filename prefix"),
        slice_step=step,
    )


_PARSERS: dict[str, Callable[[str], Header]] = {
    ".vgi": _vgi,
    ".pcr": _pcr,
    ".dat": _dat,
    ".vgl": _vgl,
    ".xtekct": _xtekct,
    ".log": _skyscan,
    ".pca": _pca,
}
HEADER_SUFFIXES = tuple(_PARSERS)
_GENERIC = {".log": (b"[Reconstruction]", b"[Acquisition]"), ".dat": (b"ObjectFileName",)}


def is_header(path: Path) -> bool:
    """Other programs write .log and .dat files too, so those are known by their content."""
    suffix = path.suffix.lower()
    if suffix not in _PARSERS or path.name.startswith(".") or not path.is_file():
        return False
    if suffix not in _GENERIC:
        return True
    with path.open("rb") as file:
        head = file.read(65_536).replace(b"\0", b"").lower()
    return any(mark.lower() in head for mark in _GENERIC[suffix])


def headers_in(folder: Path, data: Path | None = None) -> list[Header]:
    """The folder's headers, most telling first. With `data`, only those that share its name or name it."""
    found = []
    faults = []
    for path in sorted(
        filter(is_header, folder.iterdir()),
        key=lambda path: (HEADER_SUFFIXES.index(path.suffix.lower()), path),
    ):
        namesake = data is None or path.stem.lower() == data.stem.lower()
        try:
            header = read_header(path)
        except InputError as fault:
            if namesake and path.suffix.lower() != ".vgl":  # a project may well hold other volumes too
                faults.append(fault)
            continue
        if namesake or (data and (header.data_name or "").lower() == data.name.lower()):
            found.append(header)
    if faults and not any(header.voxel_um for header in found):
        raise faults[0]
    if faults:
        first = next(header for header in found if header.voxel_um)
        found[found.index(first)] = replace(
            first, passed_over=tuple(f"A header is not used: {each}" for each in faults)
        )
    return found
