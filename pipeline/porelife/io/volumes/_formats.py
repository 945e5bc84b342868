"""The formats that hold a whole scan in one file. A reader's library is imported only for its own files."""

import itertools
from collections.abc import Callable
from functools import partial
from pathlib import Path

from porelife.io.volumes._dicom import is_dicom
from porelife.io.volumes._headers import HEADER_SUFFIXES
from porelife.io.volumes._nifti2 import is_nifti2, open_nifti2
from porelife.io.volumes._raw import RAW_SUFFIXES, Layout
from porelife.io.volumes._rek import open_rek
from porelife.io.volumes._sources import OpenedVolume
from porelife.io.volumes._tiff import open_tiff

Reader = Callable[[Path, Layout], OpenedVolume]


def _hdf5(path: Path, layout: Layout) -> OpenedVolume:
    from porelife.io.volumes._hdf5 import open_hdf5

    return open_hdf5(path, layout.dataset)


def _itk(kind: str, path: Path, layout: Layout) -> OpenedVolume:
    from porelife.io.volumes._itk import open_itk

    return open_itk(path, kind)


def _nifti(path: Path, layout: Layout) -> OpenedVolume:
    return open_nifti2(path) if is_nifti2(path) else _itk("NIfTI", path, layout)


def _avizo(path: Path, layout: Layout) -> OpenedVolume:
    from porelife.io.volumes._avizo import open_avizo

    return open_avizo(path)


def _dicom(path: Path, layout: Layout) -> OpenedVolume:
    from porelife.io.volumes._dicom_frames import open_frames

    return open_frames(path)


# These are plain data after a header, and may also be described from outside.
ALSO_RAW = (".am", ".rek")
_READERS: dict[tuple[str, ...], Reader] = {
    (".tif", ".tiff", ".btf", ".tf8"): lambda path, layout: open_tiff(path),
    (".h5", ".hdf5", ".hdf", ".nxs", ".nx"): _hdf5,
    (".mhd", ".mha"): partial(_itk, "MetaImage"),
    (".nrrd", ".nhdr"): partial(_itk, "NRRD"),
    (".nii", ".nii.gz"): _nifti,
    (".am",): _avizo,
    (".rek",): lambda path, layout: open_rek(path),
}
# All that a scan can be opened by, for file dialogs.
VOLUME_SUFFIXES = (*itertools.chain(*_READERS), *RAW_SUFFIXES, *HEADER_SUFFIXES, ".dcm", ".zarr")


def reader_for(path: Path) -> Reader | None:
    """By the file's ending. A DICOM file is known by its content, since it often has none."""
    name = path.name.lower()
    for suffixes, reader in _READERS.items():
        if name.endswith(suffixes):
            return reader
    return _dicom if is_dicom(path) else None
