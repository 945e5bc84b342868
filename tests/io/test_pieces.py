"""Slices and compressed stacks are decoded piece by piece, into a cache of bounded size."""

import pickle
import threading
import tracemalloc
import weakref
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import h5py
import numpy as np
import pytest
import tifffile
import zarr
from PIL import Image

import porelife
from porelife._core._blocks import Box, tiles
from porelife.io.volumes import _cache, _decoded, open_volume
from porelife.io.volumes._decoded import DecodedSource, block_shape_for

GREY = np.random.default_rng(0).integers(0, 60_000, (9, 70, 45)).astype(np.uint16)


@pytest.fixture
def small_pieces(monkeypatch):
    """Each grain is a piece of its own, as in a wide scan."""
    monkeypatch.setattr(_decoded, "_PIECE_BYTES", 1)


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
    source = pickle.loads(pickle.dumps(open_volume(write(tmp_path)).voxels))
    corners = np.random.default_rng(1).integers(0, GREY.shape, (12, 2, 3))
    boxes = [*map(Box.around, corners), Box.whole(GREY.shape)]
    with ThreadPoolExecutor(3) as pool:
        for box, found in zip(boxes, pool.map(source.read, boxes), strict=True):
            np.testing.assert_array_equal(found, GREY[box.slices], strict=True)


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
        ({"suffix": ".png"}, lambda data: data[:-100]),
        ({"suffix": ".png"}, lambda data: data[:-100] + bytes(50) + data[-50:]),
    ],
)
def test_a_damaged_slice_is_named_once(tmp_path, options, damage):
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
    tracemalloc.start()
    try:
        for source in sources:
            for box in tiles(source.shape, (2, 256, 256)):
                source.read(box)
        held, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert 0.8 < held / (1 << 20) < peak / (1 << 20) < 1.5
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


def test_blocks_span_the_strips_of_a_scan_too_large_to_keep():
    usual = (192, 512, 512)
    for shape, grain, expected in [
        ((440, 2000, 2000), (1, 64, 2000), 2016),
        ((40, 2000, 2000), (1, 64, 2000), 512),
        ((11_000, 400, 400), (1, 400, 400), 512),
    ]:
        block = block_shape_for(counting(shape, grain)[0], usual)
        assert (block[2], np.prod(block) <= np.prod(usual)) == (expected, True)
