"""The command, as a user meets it: files, messages and exit codes."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tifffile
import zarr

import porelife

ROOT = Path(__file__).resolve().parents[2]
LOAD = ["--material", "17-4ph-h1025", "--stress-max-mpa", "500", "--ratio", "0.1"]
SCAN = ["scan", "rod.tif", "--voxel-um", "10", "--no-report", "-o"]
PORE_COLUMNS = (
    "pore_id defect_id z_um y_um x_um voxels volume_um3 equivalent_diameter_um sqrt_area_um "
    "sphericity aspect_ratio pore_type truncated"
)
DEFECT_COLUMNS = (
    "defect_id rank n_pores z_um y_um x_um location ligament_um sqrt_area_eff_um "
    "geometry_factor delta_k_mpa_sqrt_m "
    "fatigue_limit_range_mpa safety_factor life_el_haddad_cycles life_growth_cycles life_cycles killer"
)


@pytest.fixture(autouse=True)
def rod_file(tmp_path, grey):
    tifffile.imwrite(tmp_path / "rod.tif", grey)


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_bytes(), parse_constant=pytest.fail)


def contents(folder):
    return {file: file.read_bytes() for file in Path(folder).rglob("*") if file.is_file()}


def test_scan_writes_the_result_folder(command, tmp_path):
    code, printed, errors = command(*SCAN, "out", *LOAD)
    assert (code, errors) == (0, "")
    assert "Verdict: reject" in printed
    assert "Load axis        along z, through the slices" in printed
    assert {path.name for path in tmp_path.iterdir()} == {"rod.tif", "out"}
    assert {path.name for path in Path("out").iterdir()} == {
        "pores.csv",
        "defects.csv",
        "summary.json",
        "labels.zarr",
        "geometry.npz",
    }
    pores, defects = pd.read_csv("out/pores.csv"), pd.read_csv("out/defects.csv")
    assert set(PORE_COLUMNS.split()) <= set(pores)
    assert set(DEFECT_COLUMNS.split()) <= set(defects)
    assert defects["location"].tolist() == ["subsurface", "internal"]
    stored = summary("out")
    assert (stored["format_version"], stored["voxel_um"], stored["n_pores"]) == (1, [10, 10, 10], 2)
    labels = zarr.open_group("out/labels.zarr", mode="r")
    assert labels.attrs["multiscales"][0]["datasets"][0]["coordinateTransformations"][0]["scale"] == [
        10,
        10,
        10,
    ]
    assert np.bincount(labels["0"][:].ravel())[1:].tolist() == pores["voxels"].tolist()
    assert labels["0"][20, 40, 44] == pores["pore_id"][pores["voxels"].idxmax()]
    assert labels["0"].nchunks_initialized < labels["0"].nchunks


def test_an_endless_life_is_inf_in_csv_and_null_in_json(command):
    assert command(*SCAN, "out", *LOAD[:3], "200", "--ratio", "0.1", "--fail-on-reject")[0] == 0
    assert np.isposinf(pd.read_csv("out/defects.csv")["life_cycles"]).all()
    assert summary("out")["worst_defect"]["life_cycles"] is None


@pytest.mark.parametrize("load", [LOAD, []])
def test_fail_on_reject_exits_3_for_anything_but_accept(command, load):
    assert command(*SCAN, "out", *load, "--fail-on-reject")[0] == 3
    assert Path("out/summary.json").exists()


def test_a_result_is_assessed_again_without_its_scan(command, grey):
    command(*SCAN, "first", *LOAD)
    Path("rod.tif").unlink()
    new = {"stress_range_mpa": 250, "ratio": -1, "load_axis": "1,0,2"}
    again = porelife.assess("first", "second", **new)
    pd.testing.assert_frame_equal(
        again.defects, porelife.scan(grey, voxel_um=10, material="17-4ph-h1025", **new).defects
    )
    assert again.summary["detection_limit_um"] == summary("first")["detection_limit_um"]
    assert list(contents("second/labels.zarr").values()) == list(contents("first/labels.zarr").values())
    assert "no longer where it was" in Path("second/report.html").read_text(encoding="utf-8")
    assert (
        command("assess", "second", "-o", "second", "--overwrite", "--no-report", "--design-life", "1e6")[0]
        == 0
    )
    assert "--ratio" in command("assess", "first", "-o", "third", "--stress-max-mpa", "300")[2]


def test_a_table_keeps_its_own_columns_as_they_were(command):
    Path("t.csv").write_text(
        "specimen,sqrt_area_um,location,note\n007,44,Surface,a\n1-2,110,,b\nNA,20,internal,c\n",
        encoding="utf-8",
    )
    code, printed, _ = command("assess", "t.csv", "-o", "out", "--no-report", *LOAD)
    table = pd.read_csv("out/defects.csv", dtype=str, keep_default_na=False)
    assert code == 0
    assert table[["specimen", "location", "note_input"]].to_numpy().tolist() == [
        ["1-2", "surface", "b"],
        ["007", "surface", "a"],
        ["NA", "internal", "c"],
    ]
    assert "no location" in printed
    again = porelife.assess("out", stress_range_mpa=100, ratio=0.1)
    assert (again.verdict, list(again.defects)) == ("accept", list(table))


def test_a_scans_own_table_is_assessed_with_its_bands(command):
    command(*SCAN, "out")
    load = {"material": "17-4ph-h1025", "stress_range_mpa": 333, "ratio": 0.1}
    from_table, from_result = (
        porelife.assess(source, **load).defects for source in ("out/defects.csv", "out")
    )
    assert from_table["possible_killer"].tolist() == from_result["possible_killer"].tolist() == [True, False]
    both = pd.DataFrame({"sqrt_area_um": [50], "sqrt_area_eff_um": [200], "sqrt_area_eff_high_um": [210]})
    assert porelife.assess(both, **load).verdict == "reject"


def test_flags_win_over_the_job_file(command):
    Path("jobs").mkdir()
    Path("jobs/card.toml").write_bytes((ROOT / "configs" / "material-card.toml").read_bytes())
    Path("jobs/job.toml").write_text(
        'voxel_um = 20\nmaterial = "card.toml"\nstress_max_mpa = 500\nratio = 0.1\n', encoding="utf-8"
    )
    assert command(*SCAN, "out", "--config", "jobs/job.toml", "--stress-range-mpa", "100")[0] == 0
    assert (summary("out")["voxel_um"][0], summary("out")["load"]["stress_range_mpa"]) == (10, 100)


@pytest.mark.parametrize("job", sorted((ROOT / "configs").glob("job-*.toml")), ids=lambda path: path.name)
def test_the_example_jobs_run(command, job):
    assert (
        command(
            "scan", ROOT / "sample_volumes" / "simulated-rod.tif", "-o", "out", "--config", job, "--no-report"
        )[0]
        == 0
    )
    assert summary("out")["n_pores"] > 0


@pytest.fixture
def faulty_files(tmp_path, grey):
    tifffile.imwrite(tmp_path / "blank.tif", np.full((8, 16, 16), 7, np.uint8))
    tifffile.imwrite(tmp_path / "slice.tif", grey[0])
    tifffile.imwrite(tmp_path / "nan.tif", np.where(grey == grey[9, 9, 9], np.nan, grey).astype(np.float32))
    texts = {
        "text.tif": "no image",
        "size.csv": "sqrt_area_um\n40\n-3\n",
        "place.csv": "sqrt_area_um,location\n40,surfce\n",
        "column.csv": "sqrt_area\n40\n",
        "job.toml": "stres_max_mpa = 5\n",
        "future.toml": "format_version = 99\n",
        "card.toml": (
            'name = "x"\n[threshold]\nratio = 0.1\ndelta_k_th_mpa_sqrt_m = -4\nplain_range_mpa = '
            '700\nsource = "s"\n'
        ),
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text, encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "clue"),
    [
        ("scan absent.tif --voxel-um 10", "absent.tif does not exist"),
        ("scan text.tif --voxel-um 10", "text.tif"),
        ("scan blank.tif --voxel-um 10", "blank"),
        ("scan slice.tif --voxel-um 10", "single slice"),
        ("scan nan.tif --voxel-um 10", "NaN"),
        ("scan rod.tif", "--voxel-um"),
        ("scan rod.tif --voxel-um 0", "--voxel-um"),
        ("scan rod.tif --voxel-um 10,5", "Z,Y,X"),
        ("scan rod.tif --voxel-um 10 --load-axis 0,0,0", "--load-axis"),
        ("scan rod.tif --voxel-um 10 --roi-box 0:99,0:9,0:9", "--roi-box"),
        ("scan rod.tif --voxel-um 10 --threshold 100", "threshold"),
        ("scan rod.tif --voxel-um 10 --pore-mask blank.tif", "shape"),
        ("scan rod.tif --voxel-um 10 --material 17-4ph-h1025 --stress-max-mpa 500 --ratio 1", "under 1"),
        ("scan rod.tif --voxel-um 10 --material 17-4ph-h1025 --stress-max-mpa 500", "--ratio"),
        (
            "scan rod.tif --voxel-um 10 --material 17-4ph-h1025 --stress-max-mpa nan --ratio 0",
            "--stress-max-mpa",
        ),
        ("scan rod.tif --voxel-um 10 --stress-max-mpa 500 --ratio 0.1", "--material"),
        ("scan rod.tif --voxel-um 10 --stress-max-mpa 500 --stress-range-mpa 5 --ratio 0.1", "one stress"),
        ("scan rod.tif --voxel-um 10 --material 17-4ph-h102", "Did you mean 17-4ph-h1025"),
        ("scan rod.tif --voxel-um 10 --material card.toml", "threshold.delta_k_th_mpa_sqrt_m"),
        ("scan rod.tif --config job.toml", "Did you mean stress_max_mpa"),
        ("scan rod.tif --config future.toml", "Upgrade"),
        ("assess size.csv", "row 3"),
        ("assess place.csv", "surfce"),
        ("assess column.csv", "no unit"),
        ("assess .", "not a porelife result"),
    ],
)
def test_bad_input_gets_one_message_and_harms_nothing(command, faulty_files, arguments, clue):
    porelife.assess(pd.DataFrame({"sqrt_area_um": [5]}), "out", report=False)
    before = contents(".")
    code, printed, errors = command(*arguments.split(), "-o", "out", "--overwrite")
    assert (code, printed, errors.count("\n")) == (2, "", 1)
    assert clue in errors
    assert contents(".") == before


def test_a_result_is_only_replaced_on_request_and_other_folders_never(command):
    command(*SCAN, "out")
    Path("out/notes.txt").write_bytes(b"mine")
    before = contents("out")
    code, _, errors = command(*SCAN, "out", *LOAD)
    assert (code, contents("out")) == (2, before)
    assert "--overwrite" in errors
    assert command(*SCAN, "out", *LOAD, "--overwrite")[0] == 0
    assert (summary("out")["verdict"], Path("out/notes.txt").read_bytes()) == ("reject", b"mine")
    assert command(*SCAN, ".", "--overwrite")[0] == 2
    assert Path("rod.tif").exists()


def test_simulate_inspect_and_scan_fit_together(command):
    assert (
        command(
            "simulate",
            "-o",
            "s.tif",
            "--part",
            "tube",
            "--shape",
            "60,140,140",
            "--pores",
            "6",
            "--voxel-um",
            "7",
        )[0]
        == 0
    )
    found = json.loads(command("inspect", "s.tif", "--json")[1])
    assert (found["shape"], found["dtype"], found["voxel_um"]) == ([60, 140, 140], "uint16", [7, 7, 7])
    sizes = [
        sorted(table["sqrt_area_um"]) for table in (porelife.scan("s.tif").pores, pd.read_csv("s.truth.csv"))
    ]
    assert sizes[0] == pytest.approx(sizes[1], rel=0.07)
    assert command("simulate", "-o", "s.tif")[0] == 2


def test_materials_lists_what_each_card_supports(command):
    lines = {line.split()[0]: line for line in command("materials")[1].splitlines() if line}
    assert "growth life" in lines["17-4ph-h1025"]
    assert "ALM limit" in lines["ti64-liu"]
    assert "life" not in lines["316l-andreau"]
    assert "4.06" in command("materials", "17-4ph-h1025")[1]


def test_the_demo_ends_with_the_path_of_its_report(command):
    code, printed, _ = command("demo")
    assert code == 0
    assert Path(printed.splitlines()[-1].removeprefix("Report: ")).samefile("porelife-demo/report.html")
    assert summary("porelife-demo")["n_pores"] == len(pd.read_csv("porelife-demo/simulated-rod.truth.csv"))


def test_a_scan_is_opened_and_segmented_without_the_slowest_imports(tmp_path):
    """pandas loads beside the kernels, and scipy is not needed."""
    script = (
        "import sys, porelife; from porelife._core import Engine\n"
        "from porelife.workflows.scan import _run, _scan, _scan_job\n"
        "settings = dict(voxel_um=10, material='316l', stress_max_mpa=200, ratio=0.1)\n"
        "_run.find_pores(_scan_job.prepare_scan(sys.argv[1], settings, None), Engine(), _run.Path())\n"
        "print(*sys.modules)"
    )
    scan = Path(__file__).parents[2] / "sample_volumes" / "simulated-rod.tif"
    for _ in range(2):  # compiling may import anything
        loaded = subprocess.check_output(
            [sys.executable, "-c", script, scan], cwd=tmp_path, text=True
        ).split()
    assert "porelife.segment._segment" in loaded
    assert not {"pandas", "scipy.special", "scipy.ndimage", "scipy.spatial"} & set(loaded)


def test_help_imports_nothing_heavy():
    finished = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "porelife", "scan", "--help"],
        capture_output=True,
        check=True,
    )
    assert b"--voxel-um" in finished.stdout
    assert b"numpy" not in finished.stderr
