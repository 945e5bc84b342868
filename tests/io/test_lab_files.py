"""What scanners write gives the same voxels as a clean file, or a message that names the cause."""

import gzip
import shutil

import h5py
import numpy as np
import pydicom
import pytest
import tifffile
import zarr
from PIL import Image

import porelife
from comparisons import assert_same_defects
from phantoms import ball, render, rod, without
from porelife.io.volumes._raw import Layout
from porelife.io.volumes._volume import open_volume
from scanner_files import HEADERS, PCA, SKYSCAN
from test_volumes import IMAGEJ, VOXELS, assert_reads, write_slices

BYTES = (VOXELS // 256).astype(np.uint8)


def voxel_um(path, **layout):
    return porelife.inspect(path, **layout)["voxel_um"]


def refused(path, clue, **settings):
    with pytest.raises(porelife.InputError, match=clue):
        porelife.scan(path, **settings)


@pytest.mark.parametrize(
    ("name", "side_um", "shape", "dtype"),
    [
        ("nikon.xtekct", 35.13462, [2000, 2000, 2000], None),
        ("Amazon echo 40 micron.pca", 40.65708, None, None),
        ("Amazon echo 40 micron.pcr", 40.65708, [2021, 2024, 786], "uint16"),
        ("Amazon echo 40 micron.vgl", 40.65708, [2021, 2024, 786], "uint16"),
        ("Tooth001_rec.log", 8.55949, [2028, 1632, 1632], None),
        ("cisco_70kv_450ua_3.9_w_IR_rec.log", 40.0, [2768, 632, 3124], None),
        ("LB_BH1_01.vgi", 127.1, [2000, 1401, 1374], "float32"),
        ("ideal_nsi.dat", 108.526, [1861, 1474, 1474], "uint16"),
        ("ideal_dragonfly.dat", 108.526, [1861, 1474, 1474], "uint8"),
    ],
)
def test_real_headers_alone(outside_data, name, side_um, shape, dtype):
    found = porelife.inspect(outside_data / "ct-headers" / name)
    assert (found["voxel_um"], found["shape"], found["dtype"]) == (
        pytest.approx([side_um] * 3, rel=1e-5),
        shape,
        dtype,
    )
    refused(outside_data / "ct-headers" / name, "is a header")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", HEADERS)
def test_raw_data_by_header_file_or_folder(tmp_path, name, encoding):
    text, expected = HEADERS[name]
    data = text.replace("\n", "\r\n").encode(encoding)
    (tmp_path / name).write_bytes(gzip.compress(data) + bytes(64) if name == "a.vgl" else data)
    VOXELS.tofile(tmp_path / "a.vol")
    for path in (tmp_path / name, tmp_path / "a.vol", tmp_path):
        assert_reads(path)
        assert voxel_um(path) == pytest.approx(expected)


def test_a_size_that_does_not_fit_is_refused_with_both_numbers(tmp_path):
    (tmp_path / "a.vgi").write_text(HEADERS["a.vgi"][0], encoding="utf-8")
    VOXELS[:11].tofile(tmp_path / "a.vol")
    refused(tmp_path / "a.vgi", "5236 bytes.* 5712")
    refused(tmp_path / "a.vol", "5236 bytes.* 2618", shape="11,14,17", dtype="uint8")


@pytest.mark.parametrize("dtype", ["uint16", "int32", "float32"])
def test_raw_data_with_its_layout_given(tmp_path, grey, reference, dtype):
    path, layout = (
        tmp_path / "scan.bin",
        {"voxel_um": 10, "shape": grey.shape, "dtype": dtype, "header_bytes": 10},
    )
    path.write_bytes(bytes(10) + grey.astype(np.dtype(dtype).newbyteorder(">")).tobytes())
    assert_same_defects(porelife.scan(path, byte_order="big", **layout), reference, rel=1e-4)
    refused(path, 'byte_order="big"', **layout)
    refused(path, "shape=")


def test_sources_that_disagree_are_both_shown_and_the_flag_wins(tmp_path, grey):
    (tmp_path / "a.pcr").write_text(
        HEADERS["a.pcr"][0].replace("=17", "=96").replace("=14", "=96").replace("=12", "=64"),
        encoding="utf-8",
    )
    (tmp_path / "a.pca").write_text(PCA, encoding="utf-8")
    grey.tofile(tmp_path / "a.vol")
    refused(tmp_path / "a.vol", r"8 µm from .*a\.pcr, but 4 µm from .*a\.pca")
    assert porelife.scan(tmp_path / "a.vol", voxel_um=10).summary["n_pores"] == 2


def test_a_slice_folder_with_its_log_previews_and_projections(tmp_path):
    folder = write_slices(tmp_path / "slices")
    (folder / "s_rec.log").write_text(SKYSCAN, encoding="utf-8")
    (folder / "other.log").write_text("started", encoding="utf-8")
    for name in ["s_spr.bmp", *(f"tooth{number:04}.tif" for number in range(30))]:
        Image.fromarray(BYTES[0, :9]).save(folder / name)
    assert_reads(folder)
    found = porelife.inspect(folder / "s_rec.log")
    assert found["voxel_um"] == [8, 8, 8]
    assert "31 images" in found["warnings"][0]
    assert "s_spr.bmp" in found["warnings"][0]
    (folder / "s_rec.log").unlink()
    refused(folder, "two series")


@pytest.mark.parametrize(
    ("change", "clue"),
    [
        ("every second", "steps of 2"),
        ("binned", "binning"),
        ("projections", "projections"),
        ("repeated", r"s007\.png and s7\.png"),
    ],
)
def test_slices_that_are_not_what_their_header_describes(tmp_path, change, clue):
    folder = write_slices(
        tmp_path / "slices",
        voxels={"binned": VOXELS[:, :7, :8], "projections": np.resize(VOXELS, (30, 9, 9))}.get(
            change, VOXELS
        ),
    )
    (folder / "a.xtekct").write_text(HEADERS["a.xtekct"][0], encoding="utf-8")
    if change == "repeated":
        shutil.copy(folder / "s7.png", folder / "s007.png")
    for number in range(1, 13, 2) if change == "every second" else ():
        (folder / f"s{number}.png").unlink()
    refused(folder, clue)


@pytest.mark.parametrize("suffix", [".png", ".bmp", ".tif"])
@pytest.mark.parametrize("mode", ["L", "RGB", "P"])
def test_grey_saved_as_colour(tmp_path, suffix, mode):
    for number, layer in enumerate(BYTES):
        image = Image.fromarray(255 - layer if mode == "P" else layer)
        if mode == "P":
            image.putpalette([255 - index for index in range(256) for _ in "rgb"])
        image.convert(mode).save(tmp_path / f"s{number}{suffix}")
    assert_reads(tmp_path, BYTES)


def test_jpeg_is_read_with_a_warning_and_true_colour_is_refused(tmp_path, grey, reference):
    result = porelife.scan(
        write_slices(tmp_path / "lossy", ".jpg", (grey // 256).astype(np.uint8)), voxel_um=10
    )
    assert_same_defects(result, reference, rel=0.05)
    assert any("JPEG" in warning for warning in result.warnings)
    tifffile.imwrite(tmp_path / "grey.tif", np.stack([BYTES] * 3, -1), photometric="rgb")
    assert_reads(tmp_path / "grey.tif", BYTES)
    tifffile.imwrite(tmp_path / "colour.tif", np.stack([BYTES, BYTES, 255 - BYTES], -1), photometric="rgb")
    refused(tmp_path / "colour.tif", "colour")


def test_an_imagej_stack_with_one_directory_as_over_4_gb(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", VOXELS, truncate=True, byteorder=">", **IMAGEJ)
    assert_reads(tmp_path / "a.tif")


def write_dicom(folder, heights_mm, series="1.2.3"):
    folder.mkdir(exist_ok=True)
    for index, height in enumerate(heights_mm):
        image = pydicom.Dataset()
        image.set_pixel_data(VOXELS[index], "MONOCHROME2", 16)
        image.SOPClassUID, image.Modality, image.SeriesInstanceUID = pydicom.uid.CTImageStorage, "CT", series
        image.PixelSpacing, image.SliceThickness = [0.008, 0.005], 1
        image.ImagePositionPatient, image.ImageOrientationPatient = (
            [0, 0, round(height, 6)],
            [1, 0, 0, 0, 1, 0],
        )
        image.RescaleSlope, image.RescaleIntercept = 1, -1000
        image.save_as(folder / f"IM{series[-1]}{(7 * index) % 12}", enforce_file_format=True)
    return folder


def test_dicom_is_ordered_and_spaced_by_position(tmp_path):
    folder = write_dicom(tmp_path / "series", 0.02 * np.arange(12))
    assert_reads(folder, VOXELS.astype(int) - 1000)
    assert voxel_um(folder) == pytest.approx([20, 8, 5])
    (folder / "IM37").write_bytes((folder / "IM37").read_bytes()[:-100])
    refused(folder, "IM37")
    (folder / "IM37").unlink()
    refused(folder, "missing between IM30 and IM32")
    refused(write_dicom(folder, range(5), "1.2.4"), "2 DICOM series")


@pytest.mark.parametrize("storage", [{}, {"chunks": (5, 4, 4), "compression": "gzip"}])
def test_hdf5_and_nexus(tmp_path, storage):
    path = tmp_path / "a.nxs"
    with h5py.File(path, "w") as file:
        file.create_dataset("other", data=VOXELS[::-1].astype(">f4"), **storage).attrs["element_size_um"] = [
            3,
            2,
            1,
        ]
    assert_reads(path, VOXELS[::-1])
    assert voxel_um(path) == [3, 2, 1]
    with h5py.File(path, "a") as file:
        file.create_dataset("entry/data/volume", data=VOXELS[None], compression=storage.get("compression"))
    refused(path, "dataset=")
    assert voxel_um(path, dataset="entry/data/volume") is None
    with h5py.File(path, "a") as file:
        file["entry/data"].attrs.update(signal="volume", axes=[".", "z", "y", "x"])
        for name, size, step in zip("zyx", VOXELS.shape, (0.02, 0.008, 0.005), strict=True):
            file.create_dataset(f"entry/data/{name}", data=step * np.arange(size)).attrs["units"] = "mm"
    assert_reads(path)
    assert voxel_um(path) == pytest.approx([20, 8, 5])


@pytest.mark.parametrize("zarr_format", [2, 3])
@pytest.mark.parametrize("unit", ["millimeter", None])
def test_ome_zarr(tmp_path, zarr_format, unit):
    group = zarr.open_group(tmp_path / "a.zarr", mode="w", zarr_format=zarr_format)
    group.create_array("s0", shape=(1, *VOXELS.shape), dtype="uint16", chunks=(1, 5, 8, 8))[0] = VOXELS
    axes = [{"name": "c"}] + [{"name": name, "type": "space", "unit": unit} for name in "zyx"]
    scales = [
        {
            "axes": axes,
            "datasets": [
                {
                    "path": "s0",
                    "coordinateTransformations": [{"type": "scale", "scale": [1, 0.02, 0.008, 0.005]}],
                }
            ],
        }
    ]
    group.attrs.update({"multiscales": scales} if zarr_format == 2 else {"ome": {"multiscales": scales}})
    assert_reads(tmp_path / "a.zarr")
    assert voxel_um(tmp_path / "a.zarr") == (unit and pytest.approx([20, 8, 5]))


def test_a_results_labels_serve_as_a_mask(tmp_path, grey):
    first = porelife.scan(grey, tmp_path / "out", voxel_um=10, report=False)
    again = porelife.scan(tmp_path / "out" / "labels.zarr", method="labels")
    assert again.pores["voxels"].tolist() == first.pores["voxels"].tolist()


def test_nothing_is_unpickled(tmp_path):
    (tmp_path / ".zarray").write_text(
        '{"zarr_format": 2, "shape": [4, 4, 4], "chunks": [4, 4, 4], "dtype": "<u2", '
        '"order": "C", "fill_value": 0, "filters": null, "compressor": {"id": "pickle"}}',
        encoding="utf-8",
    )
    refused(tmp_path, "pickle", voxel_um=10)


def test_absurd_sizes_are_refused_at_once(tmp_path):
    (tmp_path / "a.xtekct").write_text(HEADERS["a.xtekct"][0].replace("=17", "=999999999"), encoding="utf-8")
    refused(tmp_path / "a.xtekct", "over the limit")
    with (tmp_path / "b.vgi").open("wb") as file:
        file.truncate(20 << 20)
    refused(tmp_path / "b.vgi", "over the limit")
    with h5py.File(tmp_path / "c.h5", "w") as file:
        file.create_dataset("v", (10**6,) * 3, "u1", chunks=(1, 1, 1))
    with pytest.raises(porelife.InputError, match="over the limit"):
        open_volume(tmp_path / "c.h5", Layout())


def test_nan_outside_the_reconstructed_cylinder_is_padding(grey, reference, tmp_path):
    y, x = np.ogrid[:116, :116]
    padded = np.where(
        np.hypot(y - 57.5, x - 57.5) < 56, np.pad(grey, [(0, 0), (10, 10), (10, 10)], "edge"), np.nan
    )
    assert_same_defects(porelife.scan(padded, tmp_path / "out", voxel_um=10), reference)
    padded[30, 50:53, 50:53] = np.nan
    refused(padded, "NaN", voxel_um=10)


@pytest.mark.parametrize(
    "invert",
    [
        lambda v: 65_535 - v,
        lambda v: -v.astype("f4"),
        lambda v: (20_000 - v.astype(int)).astype("i2"),
        lambda v: np.pad(65_535 - v, [(0, 0), (0, 0), (20, 20)]),
    ],
)
def test_inverted_contrast_is_found_and_reported(grey, reference, invert):
    result = porelife.scan(invert(grey), voxel_um=10)
    assert_same_defects(result, reference)
    assert any("inverted" in warning for warning in result.warnings)
    assert porelife.scan(invert(grey), voxel_um=10, invert=True).defects.equals(result.defects)


def test_a_sound_inverted_rod_and_a_bored_block_are_told_apart():
    assert porelife.scan(65_535 - render(rod()), voxel_um=10).summary["scan_quality"]["inverted"]
    block = porelife.scan(
        render(without(lambda z, y, x: x > -9, rod(30), ball((31, 14, 14), 4))), voxel_um=10
    )
    assert (block.summary["scan_quality"]["inverted"], block.summary["n_pores"]) == (False, 1)


@pytest.mark.parametrize("name", ["slice_{0:04}_{1}.png", "z_{2:.2f}mm.png"])
def test_slices_with_a_time_or_position_in_their_names(tmp_path, name):
    for number, layer in enumerate(BYTES):
        Image.fromarray(layer).save(tmp_path / name.format(number, 120_000 + number // 2, 0.7 + number / 20))
    assert_reads(tmp_path, BYTES)


def test_a_word_in_their_name_does_not_lose_the_slices_to_a_few_photographs(tmp_path):
    for name in [*(f"flat_bar_{n:03}.png" for n in range(40)), *(f"photo{n}.png" for n in range(4))]:
        Image.fromarray(BYTES[0]).save(tmp_path / name)
    refused(tmp_path, "two series")


def test_a_header_is_checked_against_any_file_beside_it(tmp_path):
    (tmp_path / "a.xtekct").write_text(HEADERS["a.xtekct"][0], encoding="utf-8")
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("grey", data=VOXELS).attrs["element_size_um"] = 3
    refused(tmp_path / "a.h5", "disagree")
    tifffile.imwrite(
        tmp_path / "a.tif", VOXELS, imagej=True, resolution=(0.04, 0.04), metadata={"unit": "um"}
    )
    refused(tmp_path / "a.tif", "25 µm from the ImageJ pixel width")
    tifffile.imwrite(tmp_path / "a.tif", VOXELS[::2])
    refused(tmp_path / "a.tif", "one slice in 2")


def test_swapped_floats_of_whole_numbers(tmp_path, grey):
    (grey // 256).astype(">f4").tofile(tmp_path / "a.raw")
    refused(tmp_path / "a.raw", 'byte_order="big"', shape=grey.shape, dtype="float32", voxel_um=10)
