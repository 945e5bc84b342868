"""Slices and compressed stacks are decoded piece by piece, into a cache of bounded size."""

import pickle
import threading
import weakref
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from types import SimpleNamespace

import h5py
import imagecodecs
import nibabel
import numpy as np
import pydicom
import pytest
import SimpleITK
import tifffile
import zarr
from PIL import Image

import porelife
from porelife._core._blocks import Box, tiles
from porelife._core._engine import Engine
from porelife.io.volumes import _bookmarks, _cache, _decoded, _pictures, _tiff_pages, open_volume
from porelife.io.volumes._decoded import DecodedSource, block_shape_for
from porelife.io.volumes._sources import RawSource
from porelife.io.volumes._whole import WholeSource, readable_anywhere

GREY = np.random.default_rng(0).integers(0, 60_000, (9, 70, 45)).astype(np.uint16)


@pytest.fixture
def small_pieces(monkeypatch):
    """Each grain is a piece of its own, as in a wide scan."""
    monkeypatch.setattr(_decoded, "_PIECE_BYTES", 1)


@pytest.fixture
def wide(small_pieces, monkeypatch):
    """A slice that is one deflate stream is read in bands of a few rows."""
    for module in (_pictures, _tiff_pages):
        monkeypatch.setattr(module, "WIDE_SLICE_BYTES", 0)
        monkeypatch.setattr(module, "INPUT_BYTES", 200)
    monkeypatch.setattr(_tiff_pages, "_CODINGS", {})
    monkeypatch.setattr(_bookmarks, "_BAND_BYTES", 400)
    monkeypatch.setattr(_bookmarks, "_MOST_RECENT", 20)


def assert_boxes(source, grey):
    source = pickle.loads(pickle.dumps(source))
    corners = np.random.default_rng(1).integers(0, grey.shape, (12, 2, 3))
    boxes = [*map(Box.around, corners), Box.whole(grey.shape)]
    with ThreadPoolExecutor(3) as pool:
        for box, found in zip(boxes, pool.map(source.read, boxes), strict=True):
            np.testing.assert_array_equal(found, grey[box.slices], strict=True)


def stack(folder, grey=GREY, **options):
    tifffile.imwrite(folder / "a.tif", grey, **options)
    return folder / "a.tif"


def slices(folder, grey=GREY, suffix=".tif", **options):
    (folder / "a").mkdir()
    for z, layer in enumerate(grey):
        path = folder / "a" / f"s{z}{suffix}"
        tifffile.imwrite(path, layer, **options) if suffix == ".tif" else Image.fromarray(layer).save(path)
    return folder / "a"


def unlike_slices(folder):
    """With a preview, in other strips, and as three equal colours."""
    place = slices(folder, rowsperstrip=8)
    tifffile.imwrite(place / "s1.tif", GREY[1, ::4, ::4], append=True, subfiletype=1)
    tifffile.imwrite(place / "s2.tif", GREY[2], compression="lzw", rowsperstrip=11, byteorder=">")
    tifffile.imwrite(place / "s3.tif", np.dstack([GREY[3]] * 3), photometric="rgb")
    return place


def hdf5(folder):
    with h5py.File(folder / "a.h5", "w") as file:
        file.create_dataset("a", data=GREY.astype(">u2"), chunks=(4, 32, 16), compression="gzip")
    return folder / "a.h5"


def chunked(folder):
    zarr.create_array(folder / "a.zarr", data=GREY, chunks=(5, 64, 32))
    return folder / "a.zarr"


@pytest.mark.parametrize(
    "write",
    [
        slices,
        partial(slices, byteorder=">", bigtiff=True, rowsperstrip=3),
        partial(slices, compression="zlib", predictor=True, rowsperstrip=16),
        partial(slices, tile=(32, 16)),
        partial(slices, suffix=".png"),
        unlike_slices,
        partial(stack, compression="zlib", rowsperstrip=16, byteorder=">"),
        partial(stack, compression="zlib", predictor=True),
        partial(stack, compression="packbits", tile=(32, 32), bigtiff=True),
        partial(stack, compression="zstd", tile=(4, 16, 32), volumetric=True),
        hdf5,
        chunked,
    ],
)
def test_any_box_is_that_of_the_array(tmp_path, small_pieces, monkeypatch, write):
    monkeypatch.setattr(_cache, "BUDGET_BYTES", GREY.nbytes // 3)
    monkeypatch.setattr(_cache, "_LARGE_PIECE_BYTES", 3000)
    monkeypatch.setattr(_cache, "_BAND_ROWS", 8)
    assert_boxes(open_volume(write(tmp_path)).voxels, GREY)


def png_slices(folder, grey):
    """Each with another of PNG's five filters, or with all."""
    (folder / "a").mkdir()
    for z, layer in enumerate(grey):
        packed = imagecodecs.png_encode(layer, filter=[8, 16, 32, 64, 128, 248][z % 6])
        (folder / "a" / f"s{z}.png").write_bytes(packed)
    return folder / "a"


@pytest.mark.parametrize(
    ("write", "dtype"),
    [
        (png_slices, np.uint16),
        (png_slices, np.uint8),
        (partial(slices, suffix=".bmp"), np.uint8),
        (partial(slices, compression="zlib", predictor=True, byteorder=">"), np.int16),
        (partial(stack, compression="zlib"), np.float32),
    ],
)
def test_a_wide_slice_is_read_in_bands(tmp_path, wide, write, dtype):
    grey = np.where(GREY % 3, GREY, 7).astype(dtype)
    source = open_volume(write(tmp_path, grey)).voxels
    assert source.piece_shape[1] < 10
    assert_boxes(source, grey)


def test_a_band_is_inflated_from_a_bookmark_near_it(tmp_path, wide):
    source = open_volume(slices(tmp_path, suffix=".png")).voxels
    source.read(Box((4, 60, 0), (5, 61, 45)))
    with (tmp_path / "a/s4.png").open("r+b") as file:
        file.seek(41)  # the start of its pixels
        file.write(bytes(2000))
    np.testing.assert_array_equal(source.read(Box((4, 33, 0), (5, 70, 45))), GREY[4:5, 33:])


def dicom(path, grey, bits, rescaling, z=None, syntax=pydicom.uid.ExplicitVRLittleEndian):
    """One slice at `z`, or else all as frames."""
    file = pydicom.Dataset()
    file.set_pixel_data(grey, "MONOCHROME2", bits)
    file.file_meta.TransferSyntaxUID = syntax
    file.SeriesInstanceUID = "1.2.3"
    holder = file
    if z is None:
        file.SOPClassUID = pydicom.uid.EnhancedCTImageStorage
        file.PerFrameFunctionalGroupsSequence = [pydicom.Dataset() for _ in grey]
        file.SharedFunctionalGroupsSequence = [pydicom.Dataset()]
        holder = pydicom.Dataset()
        file.SharedFunctionalGroupsSequence[0].PixelValueTransformationSequence = [holder]
    else:
        file.SOPClassUID = pydicom.uid.SecondaryCaptureImageStorage if z % 2 else pydicom.uid.CTImageStorage
        file.InstanceNumber = z
    holder.RescaleSlope, holder.RescaleIntercept = rescaling
    file.save_as(path, enforce_file_format=True)
    return SimpleITK.GetArrayFromImage(SimpleITK.ReadImage(str(path)))


@pytest.mark.parametrize(
    ("grey", "bits", "rescaling", "syntax"),
    [
        (GREY, 16, (1, 0), pydicom.uid.ExplicitVRLittleEndian),
        (GREY, 16, (0.37, -3.1), pydicom.uid.ImplicitVRLittleEndian),
        (GREY % 4096, 12, (1, -1024), pydicom.uid.ExplicitVRLittleEndian),
        ((GREY % 4096).astype(np.int16) - 2048, 12, (2, 5), pydicom.uid.ExplicitVRLittleEndian),
        (GREY[:, :69].astype(np.uint8), 8, (1, 0), pydicom.uid.ImplicitVRLittleEndian),
    ],
)
def test_plain_dicom_is_read_in_place_as_gdcm_reads_it(tmp_path, small_pieces, grey, bits, rescaling, syntax):
    (tmp_path / "a").mkdir()
    layers = [dicom(tmp_path / f"a/{z}.dcm", each, bits, rescaling, z, syntax) for z, each in enumerate(grey)]
    series = open_volume(tmp_path / "a")
    assert series.voxels.grain[1] == 1
    assert_boxes(series.voxels, np.concatenate(layers).astype(series.dtype))
    frames = dicom(tmp_path / "all.dcm", grey, bits, rescaling, syntax=syntax)
    source = open_volume(tmp_path / "all.dcm").voxels
    assert not isinstance(source, WholeSource)
    assert_boxes(source, frames)


def test_compressed_dicom_slices_are_decoded_one_by_one(tmp_path):
    (tmp_path / "a").mkdir()
    for z, layer in enumerate(GREY):
        dicom(path := tmp_path / f"a/{z}.dcm", layer, 16, (1, 0), z)
        file = pydicom.dcmread(path)
        file.compress(pydicom.uid.RLELossless)
        file.save_as(path)
    assert_boxes(open_volume(tmp_path / "a").voxels, GREY)


@pytest.mark.parametrize("dtype", ["<u2", ">i4", "<f4"])
def test_a_scaled_nifti_is_read_in_place_as_itk_reads_it(tmp_path, dtype):
    header = nibabel.Nifti1Header(endianness=dtype[0])
    header.set_data_dtype(dtype)
    image = nibabel.Nifti1Image(GREY.T.astype(dtype), np.eye(4), header)
    image.header.set_slope_inter(0.37, -3.1)
    nibabel.save(image, path := tmp_path / "a.nii")
    source = open_volume(path).voxels
    assert not isinstance(source, WholeSource)
    assert_boxes(source, expected := SimpleITK.GetArrayFromImage(SimpleITK.ReadImage(str(path))))
    np.testing.assert_allclose(expected, 0.37 * GREY - 3.1, atol=0.01)


@pytest.mark.parametrize("write", [slices, partial(stack, compression="zlib")])
def test_a_scan_writes_no_copy_and_gives_what_its_array_gives(tmp_path, grey, reference, write):
    source = write(tmp_path, grey)

    def look(stage, done, total):
        if stage == "Finding pores":
            written.append(sum(file.stat().st_size for file in tmp_path.glob(".out*/**/*") if file.is_file()))

    written = []
    result = porelife.scan(source, tmp_path / "out", voxel_um=10, report=False, progress=look)
    assert set(written) == {0}
    assert result.defects.equals(reference.defects)
    assert result.summary["input"]["digest"] == reference.summary["input"]["digest"]


@pytest.mark.parametrize(
    ("options", "damage"),
    [
        ({}, lambda data: data[:-100]),
        ({}, lambda data: data[:40]),
        ({}, lambda data: b""),
        ({"compression": "zlib"}, lambda data: data[:-100]),
        ({"compression": "zlib"}, lambda data: data[:-100] + bytes(50) + data[-50:]),
        ({"suffix": ".bmp", "grey": GREY.astype(np.uint8)}, lambda data: data[:-100]),
        ({"suffix": ".png"}, lambda data: data[:-100]),
        ({"suffix": ".png"}, lambda data: data[:-100] + bytes(50) + data[-50:]),
    ],
)
@pytest.mark.parametrize("is_wide", [False, True])
def test_a_damaged_slice_is_named_once(tmp_path, request, options, damage, is_wide):
    if is_wide:
        request.getfixturevalue("wide")
    (file,) = slices(tmp_path, **options).glob("s7.*")
    file.write_bytes(damage(file.read_bytes()))
    with pytest.raises(porelife.InputError, match="truncated") as caught:
        porelife.scan(file.parent, voxel_um=10)
    assert str(caught.value).startswith(f"{file} is ")


def test_only_the_strips_of_a_box_are_read(tmp_path, small_pieces):
    path = stack(tmp_path, compression="zlib", rowsperstrip=16)
    with tifffile.TiffFile(path) as tiff, path.open("r+b") as file:
        file.seek(tiff.pages[4].dataoffsets[3] + 20)
        file.write(bytes(20))
    source = open_volume(path).voxels
    np.testing.assert_array_equal(source.read(Box.whole((9, 48, 45))), GREY[:, :48])
    with pytest.raises(porelife.InputError, match=r"a\.tif is truncated, damaged"):
        source.read(Box.whole((9, 49, 45)))


def counting(shape, grain, before=lambda box: None):
    def decode(box):
        decoded[box] += 1
        before(box)
        return np.ones(box.shape, np.uint8)

    decoded = Counter()
    return DecodedSource(shape, np.dtype(np.uint8), grain, decode), decoded


def test_two_threads_share_the_decoding_of_one_box(small_pieces, monkeypatch):
    monkeypatch.setattr(_cache, "BUDGET_BYTES", 0)
    both = threading.Barrier(2, timeout=30)
    source, decoded = counting((2, 4, 4), (1, 4, 4), lambda box: both.wait())
    with ThreadPoolExecutor(2) as pool:
        first = pool.submit(source.read, Box.whole((1, 4, 4)))
        while not decoded:
            pass
        second = pool.submit(source.read, Box.whole((2, 4, 4)))
    assert (first.result().sum(), second.result().sum(), list(decoded.values())) == (16, 32, [1, 1])


def test_scans_share_one_budget_and_free_their_part(small_pieces, monkeypatch):
    monkeypatch.setattr(_cache, "BUDGET_BYTES", 1 << 20)
    sources = [counting((40, 256, 256), (1, 256, 256))[0] for _ in range(3)]
    for source in sources:
        for box in tiles(source.shape, (2, 256, 256)):
            source.read(box)
    held = [
        sum(band.nbytes for kept in each.cache._kept.values() for band in kept.bands.values())
        for each in sources
    ]
    assert 0.9 * (1 << 20) < held[2] == sum(held) <= 1 << 20
    cache = weakref.ref(source.cache)
    del source, sources
    assert cache() is None


def test_a_layer_wider_than_the_cache_is_not_decoded_anew_for_each_crop(small_pieces, monkeypatch):
    """The cache holds half of a layer of 256 crops."""
    monkeypatch.setattr(_cache, "BUDGET_BYTES", 4 * 256 * 256)
    monkeypatch.setattr(_cache, "_LARGE_PIECE_BYTES", 1)
    monkeypatch.setattr(_cache, "_BAND_ROWS", 16)
    source, decoded = counting((8, 256, 256), (1, 256, 256))
    for box in tiles(source.shape, (8, 16, 16)):
        source.read(box)
    assert max(decoded.values()) <= 4


def test_blocks_of_a_wide_raw_scan_are_wider_and_no_larger(tmp_path):
    for width, expected in [(400, (192, 512, 512)), (2000, (192, 256, 1024))]:
        source = RawSource(tmp_path / "scan.raw", (440, 2000, width), np.dtype(np.uint16))
        assert block_shape_for(source, (192, 512, 512)) == expected


def test_blocks_span_the_strips_of_a_scan_too_large_to_keep():
    usual = (192, 512, 512)
    for shape, grain, expected in [
        ((440, 2000, 2000), (1, 64, 2000), 2016),
        ((40, 2000, 2000), (1, 64, 2000), 512),
        ((11_000, 400, 400), (1, 400, 400), 512),
    ]:
        block = block_shape_for(counting(shape, grain)[0], usual)
        assert (block[2], np.prod(block) <= np.prod(usual)) == (expected, True)


@pytest.mark.parametrize(("free_bytes", "is_copied"), [(2 * GREY.nbytes, True), (GREY.nbytes, False)])
def test_wide_slices_that_decode_only_whole_are_copied_if_the_disk_has_room(
    tmp_path, monkeypatch, free_bytes, is_copied
):
    monkeypatch.setattr(_decoded, "BUDGET_BYTES", GREY.nbytes // 2)
    monkeypatch.setattr(_decoded, "_PIECE_BYTES", 1)
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=free_bytes))
    volume = open_volume(slices(tmp_path, compression="lzw", rowsperstrip=GREY.shape[1]))
    assert_boxes(readable_anywhere(volume, tmp_path / "copy.raw", Engine(2)), GREY)
    assert (tmp_path / "copy.raw").exists() == is_copied
