"""A volume is read whole and as it describes itself, or is refused with the cause."""

import gzip
import struct
import zlib
from contextlib import suppress

import h5py
import nibabel
import numpy as np
import pydicom
import pytest
import SimpleITK
import tifffile
import zarr
from hypothesis import given
from hypothesis import strategies as st
from pydicom.dataset import Dataset, FileMetaDataset

import porelife
from damage import damaged
from phantoms import ellipsoid, render, rod, without
from porelife._core._blocks import Box
from porelife.io.volumes._volume import open_volume

GREY = np.random.default_rng(8).integers(300, 40_000, (6, 7, 9)).astype(np.uint16)


def read(path):
    volume = open_volume(path)
    return volume.voxels.read(Box.whole(volume.voxels.shape)), volume.voxel_um


def assert_read(path, voxel_um, grey=GREY):
    found, size_um = read(path)
    np.testing.assert_array_equal(found, grey)
    assert size_um == (voxel_um and pytest.approx(voxel_um, rel=1e-5))


def virtual(folder, parts=3):
    layout = h5py.VirtualLayout(GREY.shape, GREY.dtype)
    (folder / "parts").mkdir()
    for part in range(parts):
        with h5py.File(folder / f"parts/{part}.h5", "w") as file:
            file["grey"] = GREY[2 * part : 2 * part + 2]
        layout[2 * part : 2 * part + 2] = h5py.VirtualSource(f"parts/{part}.h5", "grey", (2, 7, 9))
    with h5py.File(folder / "scan.h5", "w") as file:
        file.create_virtual_dataset("grey", layout)
    return folder / "scan.h5"


@pytest.mark.parametrize(
    ("member", "depth", "message"),
    [(None, 0, "1.h5, which is missing"), ("other", 2, "no such"), ("grey", 1, "more data")],
)
def test_a_virtual_dataset_needs_each_of_its_parts(tmp_path, member, depth, message):
    assert_read(path := virtual(tmp_path), None)
    (tmp_path / "parts/1.h5").unlink()
    if member:
        with h5py.File(tmp_path / "parts/1.h5", "w") as file:
            file[member] = GREY[:depth]
    with pytest.raises(porelife.InputError, match=message):
        read(path)


def test_unmapped_and_unwritten_data_are_named(tmp_path):
    with pytest.raises(porelife.InputError, match=r"33\.3% .* has no source"):
        read(virtual(tmp_path, parts=2))
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("grey", GREY.shape, GREY.dtype, chunks=(2, 7, 9))[:4] = GREY[:4]
    assert "1 of the 3 chunks" in porelife.inspect(tmp_path / "a.h5")["warnings"][0]


def test_a_link_is_followed_and_the_axes_beside_it_are_read_by_name(tmp_path):
    with h5py.File(tmp_path / "data.h5", "w") as file:
        file["raw"] = GREY.transpose(2, 0, 1)
    with h5py.File(tmp_path / "scan.nxs", "w") as file:
        file["preview"] = GREY[:4, :4, :4]
        group = file.create_group("entry/data")
        group.attrs.update(signal="data", axes=["x", "z", "y"])
        group["data"] = h5py.ExternalLink("data.h5", "/raw")
        for name, count, step in (("z", 6, 0.03), ("y", 8, 0.02), ("x", 9, 0.01)):
            group.create_dataset(name, data=step * np.arange(count)).attrs["units"] = "mm"
    assert_read(tmp_path / "scan.nxs", (30, 20, 10))
    with h5py.File(tmp_path / "scan.nxs", "a") as file:
        file["entry/data/z"][3:] += 0.03
    with pytest.raises(porelife.InputError, match="A slice is missing"):
        read(tmp_path / "scan.nxs")
    (tmp_path / "data.h5").unlink()
    with pytest.raises(porelife.InputError, match=r"link to /raw in data\.h5"):
        read(tmp_path / "scan.nxs")


def ome_zarr(folder, grey, names, scale, unit="micrometer"):
    group = zarr.open_group(folder, mode="a")
    group.create_array("0", data=grey)
    level = {"path": "0", "coordinateTransformations": [{"type": "scale", "scale": scale}]}
    group.attrs["multiscales"] = [
        {"axes": [{"name": name, "unit": unit} for name in names], "datasets": [level]}
    ]
    return folder


def test_zarr_axes_units_and_series(tmp_path):
    turned = GREY.transpose(1, 2, 0)[..., None]
    assert_read(ome_zarr(tmp_path / "a.zarr", turned, "yxzc", [20, 10, 30, 1]), (30, 20, 10))
    odd = ome_zarr(tmp_path / "b.zarr", GREY, "zyx", [0.01] * 3, "cubit")
    assert "'cubit'" in porelife.inspect(odd)["voxel_source"]
    with pytest.raises(porelife.InputError, match="2D image"):
        read(ome_zarr(tmp_path / "c.zarr", GREY[:1], "cyx", [1, 5, 5]))
    zarr.open_group(converted := tmp_path / "d.zarr", mode="w")
    ome_zarr(converted / "0", GREY, "zyx", [0.001] * 3, "inch")
    assert_read(converted, (25.4,) * 3)
    ome_zarr(converted / "1", GREY, "zyx", [5] * 3)
    with pytest.raises(porelife.InputError, match=r"2 images.*0, 1"):
        read(converted)


def test_a_scan_with_named_axes_is_judged_as_the_same_scan_stored_plainly(tmp_path):
    grey = render(without(rod(), ellipsoid((30, 40, 50), (2, 9, 6))))
    stored = ome_zarr(tmp_path / "a.zarr", grey.transpose(2, 1, 0), "xyz", [10] * 3)
    assert porelife.scan(stored).defects.equals(porelife.scan(grey, voxel_um=10).defects)


@pytest.mark.parametrize(
    "line",
    [
        "ElementByteOrderMSB = 1",
        "BinaryDataByteOrderMSB = T",
        "ElementByteOrderMSB = 0",
        "ElementByteOrderMSB = true\nBinaryDataByteOrderMSB = False",
    ],
)
def test_a_metaimage_is_read_as_itk_reads_it(tmp_path, line):
    GREY.tofile(tmp_path / "a.raw")
    (path := tmp_path / "a.mhd").write_text(
        f"NDims = 3\nDimSize = 9 7 6\nElementSpacing = 10 20 30\nDistanceUnits = um\n{line}\n"
        "ElementType = MET_USHORT\nElementDataFile = a.raw\n"
    )
    assert_read(path, (30, 20, 10), SimpleITK.GetArrayFromImage(SimpleITK.ReadImage(path)))


@pytest.mark.parametrize(
    ("unit", "voxel_um"), [("inch", (76.2, 50.8, 25.4)), ("cm", (30, 20, 10)), ("ell", None)]
)
def test_the_unit_and_byte_order_of_an_nrrd_are_read(tmp_path, unit, voxel_um):
    header = (
        "NRRD0005\ntype: uint16\ndimension: 3\nsizes: 9 7 6\nspacings: 0.001 0.002 0.003\n"
        f'units: "{unit}" "{unit}" "{unit}"\nendian: BIG\nencoding: raw\n\n'
    )
    (tmp_path / "a.nrrd").write_bytes(header.encode() + GREY.astype(">u2").tobytes())
    assert_read(tmp_path / "a.nrrd", voxel_um)


def nifti2(path, order="<", slope=1):
    image = nibabel.Nifti2Image(
        GREY.T, np.diag([10, 20, 30, 1]), nibabel.Nifti2Header(endianness=order), dtype=np.uint16
    )
    image.header.set_xyzt_units("micron")
    image.header.set_slope_inter(slope, 0)
    nibabel.save(image, path)
    return path


@pytest.mark.parametrize(
    ("name", "order", "slope"), [("a.nii", "<", 1), ("a.nii.gz", ">", 1), ("a.nii", ">", -2)]
)
def test_nifti2_is_read_as_nibabel_reads_it(tmp_path, name, order, slope):
    path = nifti2(tmp_path / name, order, slope)
    assert_read(path, (30, 20, 10), nibabel.load(path).get_fdata().T)
    data = path.read_bytes()
    path.write_bytes(gzip.compress(gzip.decompress(data)[:-9]) if name.endswith("gz") else data[:-9])
    with pytest.raises(porelife.InputError, match="truncated"):
        read(path)


def frames(path, order, declared=None):
    def group(**tags):
        made = Dataset()
        made.update(tags)
        return [made]

    (file,) = group(
        SOPClassUID=pydicom.uid.EnhancedCTImageStorage,
        SOPInstanceUID="1.2.3",
        Rows=7,
        Columns=9,
        SamplesPerPixel=1,
        PhotometricInterpretation="MONOCHROME2",
        BitsAllocated=16,
        BitsStored=16,
        HighBit=15,
        PixelRepresentation=0,
        NumberOfFrames=declared or len(order),
        PixelData=GREY[order].tobytes(),
        SharedFunctionalGroupsSequence=group(
            PlaneOrientationSequence=group(ImageOrientationPatient=[0, 1, 0, 0, 0, 1]),
            PixelMeasuresSequence=group(PixelSpacing=[0.02, 0.01], SliceThickness=0.09),
        ),
        PerFrameFunctionalGroupsSequence=[
            group(PlanePositionSequence=group(ImagePositionPatient=[round(0.03 * z, 3), 0, 0]))[0]
            for z in order
        ],
    )
    file.file_meta = FileMetaDataset()
    file.file_meta.TransferSyntaxUID = pydicom.uid.ExplicitVRLittleEndian
    file.save_as(path, enforce_file_format=True)
    return path


def test_dicom_frames_are_sorted_by_their_places(tmp_path):
    assert_read(frames(tmp_path / "a.dcm", [3, 0, 5, 1, 4, 2]), (30, 20, 10))
    with pytest.raises(porelife.InputError, match="missing between frame 3 and frame 4"):
        read(frames(tmp_path / "b.dcm", [0, 1, 2, 4, 5]))
    with pytest.raises(porelife.InputError, match="5 of its 6 frames"):
        read(frames(tmp_path / "c.dcm", [0, 1, 2, 3, 4], declared=6))


def avizo(
    form="BINARY-LITTLE-ENDIAN", field="ushort Data } @1", data=None, unit='Units { Coordinates "mm" }'
):
    header = (
        f"# Avizo {form} 3.0\n\ndefine Lattice 9 7 6\nParameters {{\n {unit}\n"
        ' BoundingBox 1 1.08 -0.12 0 0 1.5e-1,\n CoordType "uniform"\n}\n'
        f"Lattice {{ {field}\n# Data section follows\n@1\n"
    )
    return header.encode() + (GREY.astype("<u2").tobytes() if data is None else data) + b"\n"


ZIPPED = zlib.compress(GREY.astype("<u2").tobytes())
RUNS = bytes([127, 5, 128 + 3, 1, 2, 3, 127, 0, 121, 9])
AVIZO = [
    (avizo(), GREY),
    (avizo("BINARY", "float Data } = @1", GREY.astype(">f4").tobytes()), GREY),
    (avizo("3D ASCII", data=" ".join(map(str, GREY.ravel())).encode()), GREY),
    (avizo(field=f"ushort Data }} @1(HxZip,{len(ZIPPED)})", data=ZIPPED), GREY),
    (
        avizo(field="byte Labels } @1(HxByteRLE,10)", data=RUNS),
        np.repeat([5, 1, 2, 3, 0, 9], [127, 1, 1, 1, 127, 121]),
    ),
]


@pytest.mark.parametrize(("data", "grey"), AVIZO, ids=["little", "big", "text", "zip", "runs"])
def test_avizo(tmp_path, data, grey):
    (path := tmp_path / "a.am").write_bytes(data)
    assert_read(path, (30, 20, 10), grey.reshape(GREY.shape))
    path.write_bytes(data.replace(b"Coordinates", b"Other"))
    assert "no unit" in porelife.inspect(path)["voxel_source"]
    path.write_bytes(data[:-8])
    with pytest.raises(porelife.InputError, match="truncated"):
        read(path)


def rek(dtype):
    header = bytearray(2048)
    struct.pack_into("<5H", header, 0, 9, 7, 8 * np.dtype(dtype).itemsize, 6, 2048)
    struct.pack_into("<2f", header, 0x248, 10, 30)
    return bytes(header) + GREY.astype(dtype).tobytes()


@pytest.mark.parametrize("dtype", ["<u2", "<f4"])
def test_rek(tmp_path, dtype):
    (path := tmp_path / "a.rek").write_bytes(rek(dtype))
    assert_read(path, (30, 10, 10))
    path.write_bytes(rek(dtype)[:-2])
    with pytest.raises(porelife.InputError, match="truncated"):
        read(path)


@pytest.mark.parametrize("name", ["0.am", "2.am", "3.am", "4.am", "a.rek", "a.nii"])
@given(data=st.data())
def test_a_damaged_volume_is_read_or_refused(tmp_path_factory, name, data):
    path = tmp_path_factory.getbasetemp() / name
    whole = (
        rek("<u2")
        if name == "a.rek"
        else nifti2(path).read_bytes()
        if name == "a.nii"
        else AVIZO[int(name[0])][0]
    )
    path.write_bytes(data.draw(damaged(whole[:600])) + whole[600:])
    with suppress(porelife.InputError):
        grey, voxel_um = read(path)
        assert grey.ndim == 3 and all(0 < side <= 2000 for side in voxel_um or ())


def test_a_tiff_with_an_unwritten_tile_is_refused(tmp_path):
    tiles = (None if z == 4 else np.resize(GREY, (16, 16)) for z in range(6))
    tifffile.imwrite(
        tmp_path / "a.tif", tiles, shape=(6, 16, 16), dtype="u2", tile=(16, 16), compression="zlib"
    )
    with pytest.raises(porelife.InputError, match="page 5 was never written"):
        read(tmp_path / "a.tif")


def test_an_ome_tiff_says_which_page_is_which_slice(tmp_path):
    order = [0, 2, 4, 1, 3, 5]
    planes = "".join(f'<TiffData IFD="{page}" FirstZ="{z}" PlaneCount="1"/>' for page, z in enumerate(order))
    description = (
        '<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06">'
        '<Image ID="Image:0">'
        '<Pixels ID="Pixels:0" DimensionOrder="XYZCT" Type="uint16" '
        'SizeX="9" SizeY="7" SizeZ="6" SizeC="1" SizeT="1">'
        f"{planes}</Pixels></Image></OME>"
    )
    tifffile.imwrite(tmp_path / "a.ome.tif", GREY[order], description=description, metadata=None)
    assert_read(tmp_path / "a.ome.tif", None)


def test_the_log_of_a_part_scan_does_not_hide_that_of_the_reconstruction(tmp_path):
    for z, image in enumerate(GREY):
        tifffile.imwrite(tmp_path / f"a_rec{z:04}.tif", image)
    (tmp_path / "a_rec.log").write_text("[Reconstruction]\nPixel Size (um)=8.5\n")
    (tmp_path / "a~00.log").write_text(
        "[Acquisition]\nNumber of Files=900\n[Reconstruction]\nPostalignment=1.5\n"
    )
    assert porelife.inspect(tmp_path)["voxel_um"] == [8.5] * 3


def test_a_tiff_may_have_its_axes_in_any_order_or_tiles_in_3d(tmp_path):
    tifffile.imwrite(tmp_path / "turned.tif", GREY.T, metadata={"axes": "XYZ"})
    tifffile.imwrite(tmp_path / "tiled.tif", GREY, volumetric=True, tile=(2, 16, 16))
    assert_read(tmp_path / "turned.tif", None)
    assert_read(tmp_path / "tiled.tif", None)


def test_a_gap_in_numbered_hdf5_files_is_refused(tmp_path):
    for number in range(3):
        with h5py.File(tmp_path / f"part{number}.h5", "w") as file:
            file["grey"] = GREY[2 * number : 2 * number + 2]
    endless = h5py.h5s.UNLIMITED
    space = h5py.h5s.create_simple(GREY.shape, (endless, 7, 9))
    space.select_hyperslab((0, 0, 0), (endless, 1, 1), (2, 1, 1), (2, 7, 9))
    layout = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    layout.set_virtual(space, b"part%b.h5", b"grey", h5py.h5s.create_simple((2, 7, 9)))
    with h5py.File(tmp_path / "scan.h5", "w", libver="latest") as file:
        h5py.h5d.create(file.id, b"grey", h5py.h5t.NATIVE_UINT16, space, dcpl=layout)
    assert_read(tmp_path / "scan.h5", None)
    (tmp_path / "part1.h5").unlink()
    with pytest.raises(porelife.InputError, match=r"part1\.h5, which is missing"):
        read(tmp_path / "scan.h5")


def test_raw_data_beside_an_hdf5_file_are_found_and_must_be_whole(tmp_path):
    with h5py.File(tmp_path / "scan.h5", "w") as file:
        file.create_dataset("grey", GREY.shape, GREY.dtype, external=[("grey.bin", 0, h5py.h5f.UNLIMITED)])
    (tmp_path / "grey.bin").write_bytes(GREY.tobytes())
    assert_read(tmp_path / "scan.h5", None)
    (tmp_path / "grey.bin").write_bytes(GREY[:4].tobytes())
    with pytest.raises(porelife.InputError, match="truncated"):
        read(tmp_path / "scan.h5")


def test_hdf5_scales_name_the_axes(tmp_path):
    with h5py.File(tmp_path / "scan.h5", "w") as file:
        file["grey"] = GREY.T
        for axis, name in enumerate(["x_axis", "y_axis", "z_axis"]):
            file[name] = 10.0 * (axis + 1) * np.arange(GREY.T.shape[axis])
            file[name].attrs["units"] = "um"
            file[name].make_scale()
            file["grey"].dims[axis].attach_scale(file[name])
    assert_read(tmp_path / "scan.h5", (30, 20, 10))


@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image])
def test_a_nifti_that_contradicts_itself_has_no_voxel_size(tmp_path, kind):
    header = kind(GREY.T, np.diag([10.0, 20, 30, 1])).header
    header.set_xyzt_units("micron")
    header["pixdim"][1:4] = 5
    kind(GREY.T, None, header).to_filename(tmp_path / "scan.nii")
    assert_read(tmp_path / "scan.nii", None)


def test_an_nrrd_has_no_invented_spacing_and_no_shear(tmp_path):
    def nrrd(grid):
        head = "NRRD0004\ntype: ushort\ndimension: 3\nsizes: 9 7 6\nendian: little\nencoding: raw\n"
        (tmp_path / "scan.nrrd").write_bytes(f"{head}{grid}\n\n".encode() + GREY.tobytes())
        return tmp_path / "scan.nrrd"

    assert_read(nrrd('spacings: 10 10 nan\nunits: "um" "um" "um"'), None)
    with pytest.raises(porelife.InputError, match="right angles"):
        read(nrrd("space dimension: 3\nspace directions: (10,0,0) (0,10,0) (10,0,10)"))


def test_a_part_of_a_dicom_concatenation_is_refused(tmp_path):
    file = pydicom.dcmread(frames(tmp_path / "a.dcm", list(range(6))))
    file.update({"ConcatenationUID": "1.2.4", "InConcatenationNumber": 2, "InConcatenationTotalNumber": 3})
    file.save_as(tmp_path / "a.dcm")
    with pytest.raises(porelife.InputError, match="only part 2"):
        read(tmp_path / "a.dcm")
