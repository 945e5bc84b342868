"""Any input to a parser of our own gives a result or a clear error, and what is written is read back.

For a long run: `pytest tests/io --hypothesis-profile fuzz`.
"""

import csv
import io
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import porelife
from damage import damaged
from porelife.io.tables._grid import parse_text
from porelife.io.tables._headings import Heading, Unit, parse_heading
from porelife.io.tables._numbers import parse_number
from porelife.io.tables._table import Dialect, table_of
from porelife.io.volumes._headers import parse_header
from porelife.io.volumes._slices import _in_order
from scanner_files import HEADERS, PCA, SKYSCAN

CONFIGS = Path(__file__).resolve().parents[2] / "configs"
LOAD = {"material": "17-4ph-h1025", "stress_max_mpa": 500, "ratio": 0.1}
TABLES = [
    "id,sqrt_area_um,location,cycles,runout\na,44.5,surface,>1e7,\nb,1200,internal,5000,no\n",
    "Center x [mm];Center y [mm];Center z [mm];Volume [mm3];Min. "
    "edge distance (inside) [mm]\n0,1;0,2;0,3;0,001;0,05\n0,2;0,2;0,3;0,002;0\n",
    "Volume [um3]\tElli.R1 [um]\tElli.R2 [um]\tElli.R3 "
    "[um]\tElli.Azim\tElli.Elev\tElli.Roll\n250.5\t5\t4\t3\t40\t25\t-70\n",
    "Volume (micrometer^3),Nb of obj. voxels,X,Y,Z\n44,11,864.7,395.9,2.5\n26,6,513.9,427.7,2.5\n",
]


@pytest.mark.parametrize(
    ("name", "text"),
    [*((name, text) for name, (text, _) in HEADERS.items()), ("a.pca", PCA), ("a.log", SKYSCAN)],
    ids=lambda value: value[:13].strip(),
)
@given(data=st.data())
def test_a_damaged_header(name, text, data):
    with suppress(porelife.InputError):
        header = parse_header(data.draw(damaged(text) | st.binary()), Path(name))
        assert header.voxel_um is None or all(0 < side <= 2000 for side in header.voxel_um)
        assert header.shape is None or min(header.shape) > 0


@pytest.mark.parametrize("text", TABLES, ids=range(len(TABLES)))
@given(data=st.data())
def test_a_damaged_table(tmp_path_factory, text, data):
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes(data.draw(damaged(text) | st.binary()))
    with suppress(porelife.InputError):
        defects = porelife.assess(path, **LOAD).defects
        assert (defects["sqrt_area_eff_um"] > 0).all()
        assert np.isfinite(defects["safety_factor"]).all()


@pytest.mark.parametrize(
    ("name", "key"), [("job-finite-life.toml", "config"), ("material-card.toml", "material")]
)
@given(data=st.data())
def test_a_damaged_job_or_card(tmp_path_factory, name, key, data):
    lines = (line.partition("#")[0] for line in (CONFIGS / name).read_text(encoding="utf-8").splitlines())
    path, table = (tmp_path_factory.getbasetemp() / file for file in (name, "sound.csv"))
    path.write_bytes(data.draw(damaged("\n".join(line for line in lines if line.strip()))))
    table.write_text(TABLES[0], encoding="utf-8")
    with suppress(porelife.InputError):
        assert porelife.assess(table, **(LOAD if key == "material" else {}) | {key: path}).verdict


@given(
    st.floats(-1e12, 1e12),
    st.integers(0, 6),
    st.sampled_from([(".", ","), (",", "."), (",", "\u00a0"), (".", "'"), (",", "")]),
)
def test_numbers_are_read_back(value, digits, marks):
    text = f"{value:,.{digits}f}".translate(str.maketrans({".": marks[0], ",": marks[1]}))
    assert parse_number(text, marks[0]) == float(f"{value:.{digits}f}")


def test_a_mantissa_is_never_thousands():
    assert [parse_number("3.341e-07", mark) for mark in ".,"] == [3.341e-07, None]


@given(
    st.text(),
    st.sampled_from(["{} [{}]", "{} ({})", "{}_{}", "{} / {}"]),
    st.sampled_from([("mm", 1e3, 1), ("µm²", 1, 2), ("um^3", 1, 3), ("NM", 1e-3, 1)]),
)
def test_headings(noise, form, unit):
    assert isinstance(parse_heading(noise).key, str)
    assert parse_heading(form.format("Some Size", unit[0])) == Heading("somesize", Unit(*unit[1:]))


@given(
    st.lists(
        st.tuples(st.text(st.characters(categories=["L", "N", "P"]), min_size=1), st.floats(0.01, 1e5)),
        min_size=1,
        max_size=5,
    ),
    st.sampled_from([",.", ";,", "\t.", "\t,"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_a_table_is_read_back(rows, marks, encoding):
    text = io.StringIO()
    csv.writer(text, delimiter=marks[0]).writerows(
        [("name", "size_um"), *((name, f"{size:.4f}".replace(".", marks[1])) for name, size in rows)]
    )
    table = table_of(parse_text(text.getvalue().encode(encoding), "t", "size_um".__eq__), "t", Dialect())
    assert table.cells["name"].tolist() == [name for name, _ in rows]
    assert table.micrometres("size_um").tolist() == pytest.approx([size for _, size in rows], abs=1e-4)


@given(
    st.integers(0, 2000),
    st.permutations(range(12)),
    st.sampled_from(["s{}.png", "scan_2_{:04}.tif", "a{}_ch1.bmp"]),
)
def test_slices_sort_by_number(first, order, name):
    assert _in_order([Path(name.format(first + number)) for number in order]) == (
        [Path(name.format(first + n)) for n in range(12)],
        1,
    )
