"""Tables as people save them, and as other tools export them."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation
from shapely import Point, union_all

import porelife
from porelife.io.tables._lives import read_lives
from porelife.io.tables._table import Dialect, read_table

LOAD = {"material": "17-4ph-h1025", "stress_max_mpa": 500, "ratio": 0.1}
EXPECTED = {"1-2": (1234.5, "internal"), "007": (44.0, "surface")}


@pytest.fixture
def assess(tmp_path):
    def run(text, encoding="utf-8", **settings):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return porelife.assess(tmp_path / "t.csv", **LOAD, **settings)

    return run


def by_name(result):
    return {
        row.iloc[2]: (pytest.approx(row["sqrt_area_eff_um"]), row["location"])
        for _, row in result.defects.iterrows()
    }


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "specimen,sqrt_area_um,location\n1-2,1234.5,internal\n007,44,surface\n",
        "Specimen;Sqrt Area [µm];LOCATION\r\n1-2;1.234,5;Internal\r\n007;44; Surface \r\n;;\r\n",
        "Build 7, lot 2\n\nspecimen,sqrt_area "
        '(um),location,\n\n1-2,"1,234.5",internal,\n007,4.4E+01,surface,\n',
        "sep=;\nspecimen;sqrt_area / mm;location\n1-2;1,2345;interior\n007;0,044;surface",
        "specimen\tsqrt_area\tlocation\r\tµm\t\r1-2\t1 234,5\tinternal\r007\t44\tsurface\r",
        "specimen, sqrt(area) in µm, location\n1-2, 1234.5 µm, internal\n007, 44 µm, surface\n",
    ],
)
def test_dialects_give_the_same_defects(assess, text, encoding):
    assert by_name(assess(text, encoding)) == EXPECTED


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Lot 1")
    for row in (
        ["Defects"],
        [],
        [None, "Specimen", "√area [mm]", "Location"],
        [None, "1-2", 1.2345, "internal"],
        [None, "007", "0,044", "surface"],
    ):
        sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    assert by_name(porelife.assess(tmp_path / "t.xlsx")) == EXPECTED
    book.copy_worksheet(sheet)
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(porelife.InputError, match="sheet="):
        porelife.assess(tmp_path / "t.xlsx")
    assert by_name(porelife.assess(tmp_path / "t.xlsx", sheet="Lot 1")) == EXPECTED


@pytest.mark.parametrize(
    ("text", "clue"),
    [
        ("title\n\nid,sqrt_area_um\na,44\n\nb,4x4\n", "row 6, column sqrt_area_um: '4x4'"),
        ("id,sqrt_area_um\na,44\nb,\n", "row 3.* empty"),
        ("id,sqrt_area_um\na,44,5\n", "row 2 has 3 cells"),
        ("id;sqrt_area_um\na;1.234\nb;44\n", 'decimal="comma"'),
        ("id;sqrt_area_um\na;1,234\nb;44\n", 'decimal="comma"'),
        ("id;sqrt_area_um\na;1,5\nb;2.5\n", "like the rest"),
        ("id,sqrt_area_um\na,44\nb,50\nTotal,94\n", "row 4 is a summary"),
        ("id,sqrt_area_um\n1,900\n\nid,sqrt_area_um,location\n3,8,internal\n", "row 4 has 3 cells"),
        ("id,sqrt_area_um,class\nA,>900,M\nB,8,S\n", "row 2"),
        ("id,sqrt_area_um\n,mm\nB,8\n", "beneath says mm"),
        ("id\tVolume [µm³]\n1\t120.000\n2\t450.000\n", 'decimal="comma"'),
        ("sqrt_area_um,Cycles [10^6]\n44,1.5\n", "factor"),
        ("sqrt_area\n44\n", "no unit"),
        ("sqrt_area [furl]\n44\n", "'furl' is unknown"),
        ("sqrt_area [µm²]\n44\n", "an area"),
        ("sqrt_area_um,sqrt_area [mm]\n44,1\n", "both"),
        ('id,sqrt_area_um\n"a,44\nb,55\n', "quotation"),
        ("\n\n", "empty"),
    ],
)
def test_what_is_unreadable_or_ambiguous_is_named(assess, text, clue):
    with pytest.raises(porelife.InputError, match=clue):
        assess(text)


def test_options_settle_what_the_table_leaves_open(assess):
    def sizes(text, **settings):
        return assess(text, **settings).defects["sqrt_area_eff_um"].tolist()

    assert sizes("id;sqrt_area_um\na;1.234\n", decimal="comma") == [1234]
    assert sizes("id;sqrt_area_um;mass\na;1.234;0,5\n") == [1234]
    assert sizes("sqrt_area_um\n44,5\n") == [44.5]
    assert sizes("Size\n44\n", column="sqrt_area_um=size") == [44]
    assert sizes("Size [mm],sqrt_area_um\n0.5,1\n", column={"sqrt_area_um": "Size [mm]"}) == [500]
    assert sizes("sqrt_area\n4\n", length_unit="voxel", voxel_um=11) == [44]
    assert assess("имя,sqrt_area_um\nб,4\n", "cp1251").warnings[0].count("encoding=") == 1


def test_text_stays_text_and_numbers_stay_numbers_in_a_spreadsheet(assess, tmp_path):
    rows = ["=1+1;9;-1,5;-3", "@SUM(A1);8;2,25;+4", "-x;7;;5", "+y;6;1;6"]
    assess("\n".join(["name;sqrt_area_um;=mass;step", *rows]), output=tmp_path / "out", report=False)
    for _ in range(2):
        table = pd.read_csv(tmp_path / "out" / "defects.csv")
        assert table["name"].tolist() == ["'=1+1", "'@SUM(A1)", "'-x", "'+y"]
        assert (table["'=mass"].fillna(0).tolist(), table["step"].tolist()) == (
            [-1.5, 2.25, 0, 1],
            [-3, 4, 5, 6],
        )
        porelife.assess(tmp_path / "out", tmp_path / "out", overwrite=True, report=False)


def test_brackets_stay_text_in_the_terminal(command, tmp_path):
    (tmp_path / "t.csv").write_text("defect_id,sqrt_area_um\n[/red],44\n", encoding="utf-8")
    assert "[/red]" in command("assess", "t.csv", "-o", "out", "--no-report")[1]


def test_lives_and_run_outs(assess):
    cells = ["1.2E+06;", ">1e7;", "10 000 000;Run-out", "5000 (runout);", "2e6+;", "300;Failure", "4000;yes"]
    table = assess(
        "\n".join(["sqrt_area_um;Cycles;Run-out", *(f"{9 - n};{cell}" for n, cell in enumerate(cells))])
    ).defects
    assert table["tested_life_cycles"].tolist() == [1.2e6, 1e7, 1e7, 5000, 2e6, 300, 4000]
    assert table["tested_runout"].tolist() == [False, True, True, True, True, False, True]


def test_real_tables_of_tests(outside_data):
    def lives(name, cycles, runout):
        table = read_table(outside_data / "tables" / name, [], Dialect({"cycles": cycles}))
        return read_lives(table, cycles, runout)

    assert lives("ornl-316h-lives.csv", "Nf", "runout")[1].sum() == 4
    assert (
        lives("pylife-sn.csv", "Cycles N [-]", "Comment")[1].tolist()
        == (pd.read_csv(outside_data / "tables" / "pylife-sn.csv")["Comment"] == "RunOut").tolist()
    )
    assert lives("alsi10mg-sn.xlsx", "Fatigue life (Cycle)", None)[0][0] == 195_230
    merot = porelife.assess(
        outside_data / "tables" / "merot-316l-defects.csv", column="sqrt_area_um=Def_init_SEM_size_mean"
    ).defects
    assert merot.set_index("Sample").loc["A1", "sqrt_area_eff_um"] == 119.83


def test_a_vgstudio_table_gets_the_defect_rules(assess):
    header = (
        "Label;Diameter [mm];Center x [mm];Center y [mm];Center z [mm];Volume [mm³];Min. "
        "edge distance (inside) [mm];"
    )
    header += "Projected area (xy-plane) [mm²];Projected area (yz-plane) [mm²]"
    pores = [
        ("deep", 0, 0.5),
        ("under", 1, 0.04),
        ("open", 2, 0),
        ("pair", 3, 0.5),
        ("pair", 3.19, 0.5),
        ("apart", 3.41, 0.5),
    ]
    rows = [
        f"{name};0.1;{x};0;0;5e-4;{ligament};{np.pi * 0.05**2};0.04".replace(".", ",")
        for name, x, ligament in pores
    ]
    result = assess("\n".join([header, *rows]))
    alone, pair = (
        50 * np.sqrt(np.pi),
        union_all([Point(0, 0).buffer(50, 64), Point(190, 0).buffer(50, 64)]).convex_hull,
    )
    swept = {
        name: np.sqrt(np.pi * 1250 + 100 * (50 + ligament)) for name, ligament in (("under", 40), ("open", 0))
    }
    assert result.defects.set_index("Label")["sqrt_area_eff_um"].to_dict() == pytest.approx(
        {"deep": alone, "apart": alone, "pair": np.sqrt(pair.area), **swept}, rel=0.002
    )
    assert result.defects.set_index("Label")["location"][["deep", "under", "open"]].tolist() == [
        "internal",
        "subsurface",
        "surface",
    ]
    assert (result.summary["n_pores"], result.summary["n_defects"]) == (6, 5)
    assert assess("\n".join([header, rows[0]]), load_axis="x").defects[
        "sqrt_area_eff_um"
    ].tolist() == pytest.approx([200])


@pytest.mark.parametrize(("axis", "index"), [("z", 2), ("y", 1), ("x", 0)])
def test_a_morpholibj_ellipsoid_is_never_projected_too_small(assess, axis, index):
    text = "Label\tVolume\tElli.R1\tElli.R2\tElli.R3\tElli.Azim\tElli.Elev\tElli.Roll\n"
    text += "1\t25133\t30\t20\t10\t40\t25\t-70.5\n"
    turn = Rotation.from_euler("xyz", [-70.5, 25, 40], degrees=True).as_matrix()
    shadow = np.delete(turn * [30, 20, 10], index, axis=0)
    true_um = np.sqrt(np.pi * np.sqrt(np.linalg.det(shadow @ shadow.T)))
    (found_um,) = assess(text, length_unit="um", load_axis=axis).defects["sqrt_area_eff_um"]
    assert true_um - 1e-9 <= found_um <= (true_um + 1e-9 if axis == "z" else np.sqrt(np.pi * 600))


def test_real_pore_tables(outside_data, tmp_path):
    tables = outside_data / "tables"
    with pytest.raises(porelife.InputError, match="length_unit="):
        porelife.assess(tables / "morpholibj.tsv")
    morpho = porelife.assess(tables / "morpholibj.tsv", tmp_path / "out", voxel_um=0.501, **LOAD)
    assert morpho.pores.equals(porelife.assess(tables / "morpholibj.tsv", length_unit="um").pores)
    assert (len(morpho.pores), set(morpho.defects["location"])) == (3932, {"surface"})
    assert morpho.pores["sqrt_area_um"][28] == pytest.approx(np.cbrt(6 * 0.126 / np.pi) * np.sqrt(np.pi) / 2)
    assert (
        porelife.assess(tmp_path / "out").defects["sqrt_area_eff_um"].tolist()
        == morpho.defects["sqrt_area_eff_um"].tolist()
    )
    assert morpho.pores["sqrt_area_um"].min() > 0.5  # ellipsoids of one line of voxels have no area
    objects = porelife.assess(tables / "imagej-3d-objects.csv")
    assert objects.pores["sqrt_area_um"][0] == pytest.approx(np.cbrt(6 * 44 / np.pi) * np.sqrt(np.pi) / 2)
    assert any("never calibrated" in warning for warning in objects.warnings)
    suite = porelife.assess(tables / "imagej-3d-suite.csv", voxel_um=2)
    assert suite.pores["sqrt_area_um"][0] == pytest.approx(2 * 5.9857646 * np.sqrt(np.pi / 1.4297), rel=1e-5)


def test_a_job_file_from_windows(tmp_path):
    (tmp_path / "new").mkdir()
    card = 'name = "µ"\n[hardness]\nhv = 300\nmicrostructure_um = 1\nsource = "s"\n'
    (tmp_path / "new" / "test.toml").write_bytes(card.replace("\n", "\r\n").encode("utf-16"))
    (tmp_path / "job.toml").write_bytes(
        'material = "new\\test.toml"\r\n[column]\r\nsqrt_area_um = "Size"\r\n'.encode("utf-8-sig")
    )
    assert (
        porelife.assess(pd.DataFrame({"Size": [5]}), config=tmp_path / "job.toml").summary["material"]["name"]
        == "µ"
    )
    (tmp_path / "new" / "test.toml").write_text(card.replace("hv", "hv_"), encoding="utf-8")
    with pytest.raises(porelife.InputError, match="Did you mean hv"):
        porelife.assess(pd.DataFrame({"Size": [5]}), config=tmp_path / "job.toml")


@pytest.mark.parametrize(
    "text",
    [
        "Specimen;√area [mm];Location;Cycles\n1-2;0,04;Surface;1,2E+06\n007;0,21;internal;>1e7\n",
        "Label;Volume [mm³];Ligament [mm];x [mm];y [mm];z [mm]\n1;0,001;0,01;1;1;1\n2;0,0002;0,9;1;2,5;1\n",
    ],
)
def test_the_result_of_a_table_can_be_assessed_again(assess, tmp_path, text):
    first = assess(text, output=tmp_path / "first", report=False)
    kept = [
        name for name in first.defects if name.startswith(("tested", "sqrt_area_eff", "life", "location"))
    ]
    for source in (first.folder, first.folder / "defects.csv"):
        again = porelife.assess(source, **LOAD)
        pd.testing.assert_frame_equal(again.defects[kept], first.defects[kept], rtol=1e-5)
    (tmp_path / "job.toml").write_text('load_axis = "x"')
    with pytest.raises(porelife.InputError, match="Assess its table again"):
        porelife.assess(first.folder, config=tmp_path / "job.toml")


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("size\n0.5\n", {"column": "sqrt_area_um=size", "length_unit": "mm"}),
        ("Size (mm) max\n0.5\n", {"column": "sqrt_area_um=Size (mm) max"}),
        ("sqrt_area_um,true\n5,250000\n", {"column": "projected_area_um2=true"}),
        ("Volume,part7.vol,Operator,AB\n\nid,sqrt_area [mm]\n,mm\n1,0.5\n", {}),
        ("sqrt_area_um,depth_um\n500,4000\n", {}),
    ],
)
def test_a_surface_defect_of_half_a_millimetre_however_it_is_given(assess, text, settings):
    assert assess(text, **settings).defects[["sqrt_area_eff_um", "location"]].values.tolist() == [
        [500, "surface"]
    ]


@pytest.mark.parametrize("outcomes", [("Status", "run-out", "broken"), ("failed", "0", "1")])
def test_run_outs_under_another_heading_and_names_beside_decimal_commas(assess, outcomes):
    found = assess(
        "Specimen;sqrt_area_um;cycles;{}\n007;50,5;1e7;{}\n1,10;40;1e5;{}\n".format(*outcomes)
    ).defects
    assert found[["Specimen", "tested_runout"]].values.tolist() == [["007", True], ["1,10", False]]


def test_a_formula_without_a_value_is_no_empty_row(tmp_path):
    book = openpyxl.Workbook()
    for cell in ("sqrt_area_um", 8, "=A2*100", 7):
        book.active.append([cell])
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(porelife.InputError, match="row 3, column A"):
        porelife.assess(tmp_path / "t.xlsx")


def test_a_mapped_heading_that_may_be_in_inches_is_refused(assess):
    with pytest.raises(porelife.InputError, match="'in' is unknown"):
        assess("Size in\n0.02\n", column="sqrt_area_um=Size in")
