"""Every format gives back the voxels and voxel size that its own library wrote."""

import numpy as np
import pytest
import SimpleITK
import tifffile
from PIL import Image

import porelife
from porelife._core._blocks import Box
from porelife.io.volumes._volume import open_volume

VOXELS = np.random.default_rng(0).integers(0, 60_000, (12, 14, 17)).astype(np.uint16)
IMAGEJ = {
    "imagej": True,
    "resolution": (1 / 5, 1 / 8),
    "metadata": {"axes": "ZYX", "unit": "micron", "spacing": 20},
}
OME = {
    "ome": True,
    "metadata": {
        "axes": "ZYX",
        "PhysicalSizeX": 5,
        "PhysicalSizeY": 8,
        "PhysicalSizeZ": 0.02,
        "PhysicalSizeZUnit": "mm",
    },
}
ITK_NAMES = ["a.mhd", "a.mha", "a.nrrd", "a.nhdr", "a.nii", "a.nii.gz"]


def assert_reads(path, voxels=VOXELS):
    source = open_volume(path).voxels
    for box in (Box.whole(voxels.shape), Box((3, 2, 5), (9, 11, 6))):
        np.testing.assert_array_equal(source.read(box), voxels[box.slices])


def write_itk(path, voxels=VOXELS, spacing=(0.005, 0.008, 0.02), compress=False):
    image = SimpleITK.GetImageFromArray(voxels)
    image.SetSpacing(spacing)
    SimpleITK.WriteImage(image, str(path), compress)
    return path


def write_slices(folder, suffix=".png", voxels=VOXELS):
    folder.mkdir()
    for number, layer in enumerate(voxels, 1):
        Image.fromarray(layer).save(folder / f"s{number}{suffix}")
    return folder


@pytest.mark.parametrize(
    ("options", "voxel_um"),
    [
        (IMAGEJ, [20, 8, 5]),
        (OME, [20, 8, 5]),
        (OME | {"bigtiff": True, "compression": "zlib"}, [20, 8, 5]),
        ({"byteorder": ">"}, None),
        ({"compression": "lzw", "tile": (16, 16)}, None),
        ({"resolution": (72, 72), "resolutionunit": "inch"}, None),
        (IMAGEJ | {"metadata": {"axes": "ZYX", "unit": "micron"}}, None),
        (IMAGEJ | {"metadata": {"axes": "ZYX", "unit": "pixel", "spacing": 1}}, None),
        ({"ome": True, "metadata": {"axes": "ZYX"}}, None),
    ],
)
def test_tiff(tmp_path, options, voxel_um):
    tifffile.imwrite(tmp_path / "a.tif", VOXELS, **options)
    assert_reads(tmp_path / "a.tif")
    assert porelife.inspect(tmp_path / "a.tif")["voxel_um"] == (voxel_um and pytest.approx(voxel_um))


def test_a_tiff_written_page_by_page(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as writer:
        for layer in VOXELS:
            writer.write(layer)
    assert_reads(tmp_path / "a.tif")


@pytest.mark.parametrize("compress", [False, True])
@pytest.mark.parametrize("name", ITK_NAMES)
@pytest.mark.parametrize("dtype", [np.uint16, np.float32])
def test_itk_formats_count_spacing_from_x(tmp_path, name, compress, dtype):
    assert_reads(write_itk(tmp_path / name, VOXELS.astype(dtype), compress=compress))
    assert porelife.inspect(tmp_path / name)["voxel_um"] == pytest.approx([20, 8, 5])


@pytest.mark.parametrize(("name", "spacing"), [("a.mhd", 1), ("a.mhd", 10), ("a.nrrd", 0.5), ("a.nii", 1)])
def test_a_default_or_unitless_spacing_is_no_voxel_size(tmp_path, name, spacing):
    with pytest.raises(porelife.InputError, match="voxel_um="):
        porelife.scan(write_itk(tmp_path / name, spacing=(spacing,) * 3))


def test_nrrd_units_are_honoured(tmp_path):
    header = write_itk(tmp_path / "a.nhdr", spacing=(5, 8, 20))
    header.write_bytes(header.read_bytes().replace(b"kinds:", b'space units: "um" "um" "um"\nkinds:'))
    assert porelife.inspect(header)["voxel_um"] == [20, 8, 5]


def test_files_from_other_programs(outside_data):
    assert porelife.inspect(outside_data / "ct-headers" / "A_J_.nrrd")["voxel_um"] == pytest.approx(
        [70.5567] * 3
    )
    assert porelife.inspect(outside_data / "ct-headers" / "5_ROI_Segmented.mhd")["voxel_um"] is None
    assert porelife.inspect(outside_data / "ct" / "block-lof" / "slices")["voxel_um"] is None


@pytest.mark.parametrize("suffix", [".png", ".tif"])
def test_slices_are_in_numeric_order(tmp_path, suffix):
    assert_reads(write_slices(tmp_path / "slices", suffix))


def test_a_missing_or_odd_slice_is_named(tmp_path):
    folder = write_slices(tmp_path / "slices")
    Image.fromarray(VOXELS[0, :5]).save(folder / "s7.png")
    with pytest.raises(porelife.InputError, match=r"s7\.png"):
        porelife.scan(folder, voxel_um=10)
    (folder / "s7.png").unlink()
    with pytest.raises(porelife.InputError, match=r"missing between s6\.png and s8\.png"):
        porelife.scan(folder, voxel_um=10)


@pytest.mark.parametrize("kept", [0.01, 0.6, 0.75])
@pytest.mark.parametrize("options", [{}, IMAGEJ, OME, {"compression": "zlib"}, {"metadata": None}])
def test_a_truncated_tiff_is_refused(tmp_path, options, kept):
    path = tmp_path / "cut.tif"
    tifffile.imwrite(path, np.tile(VOXELS, (1, 4, 4)), **options)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(porelife.InputError, match=r"cut\.tif.* truncated"):
        porelife.scan(path, voxel_um=10)


@pytest.mark.parametrize("compress", [False, True])
@pytest.mark.parametrize("name", ITK_NAMES)
def test_a_truncated_itk_file_is_refused_in_one_message(tmp_path, capfd, name, compress):
    write_itk(tmp_path / name, compress=compress)
    data = max(tmp_path.iterdir(), key=lambda file: file.stat().st_size)
    data.write_bytes(data.read_bytes()[:3000])
    with pytest.raises(porelife.InputError, match="truncated"):
        porelife.scan(tmp_path / name, voxel_um=10)
    assert capfd.readouterr().err == ""


def test_a_file_gives_what_its_array_gives(tmp_path, grey, reference):
    for source in (write_slices(tmp_path / "slices", voxels=grey), write_itk(tmp_path / "a.nrrd", grey)):
        result = porelife.scan(source, voxel_um=10)
        assert result.defects.equals(reference.defects)
        assert result.summary["input"]["digest"] == reference.summary["input"]["digest"]
    assert any("overrides" in warning for warning in result.warnings)
