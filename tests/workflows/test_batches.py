"""Many scans in one command, and runs that are cut short."""

import errno
import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import tifffile

import porelife

OPTIONS = [
    "--voxel-um",
    "10",
    "--no-report",
    "--material",
    "17-4ph-h1025",
    "--stress-max-mpa",
    "200",
    "--ratio",
    "0.1",
]


@pytest.fixture(autouse=True)
def scans(tmp_path, grey, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a.tif", "b.tif", "one/scan.tif", "two/scan.tif"):
        Path(name).parent.mkdir(exist_ok=True)
        tifffile.imwrite(name, grey)
    Path("broken.tif").write_bytes(Path("a.tif").read_bytes()[:50_000])


def index():
    return pd.read_csv("out/batch.csv", dtype=str, keep_default_na=False).set_index("name")


def contents(folder):
    return {file: file.read_bytes() for file in Path(folder).rglob("*") if file.is_file()}


def test_a_bad_scan_is_named_at_the_end_and_the_rest_are_done(command):
    code, printed, errors = command(
        "scan", "a.tif", "broken.tif", "one/scan.tif", "two/scan.tif", "-o", "out", *OPTIONS
    )
    assert code == 2
    assert index()["status"].to_dict() == {
        "a": "done",
        "broken": "failed",
        "one-scan": "done",
        "two-scan": "done",
    }
    assert "3 accept, 1 failed" in printed
    assert errors.startswith("Error in broken:")
    assert {path.name for path in Path("out").iterdir()} == {"batch.csv", "a", "one-scan", "two-scan"}


def test_a_rerun_only_does_what_changed_and_loses_nothing(command, grey):
    batch = ["scan", "a.tif", "b.tif", "-o", "out", *OPTIONS]
    assert command(*batch, "--fail-on-reject")[0] == 0
    first = contents("out/a")
    tifffile.imwrite("b.tif", grey[:32])
    command(*batch)
    assert index()[["status", "n_pores"]].to_numpy().tolist() == [["skipped", "2"], ["done", "1"]]
    assert contents("out/a") == first
    assert json.loads(Path("out/b.earlier-1/summary.json").read_bytes())["n_pores"] == 2
    assert command(*batch, "--stress-max-mpa", "600", "--overwrite", "--fail-on-reject")[0] == 3
    assert index()["status"].tolist() == ["done", "done"]
    assert not Path("out/a.earlier-1").exists()


def test_a_table_gives_each_scan_its_own_settings(command):
    rows = [
        "volume,name,stress_max_mpa,voxel_um,lot",
        "scan.tif,007,600,,A",
        '../a.tif,,,"20,10,10",B',
        "scan.tif,bad,-5,,C",
    ]
    Path("one/plan.csv").write_text("\n".join(rows), encoding="utf-8")
    assert command("scan", "one/plan.csv", "-o", "out", *OPTIONS)[0] == 2
    assert index()[["verdict", "lot"]].to_dict("split")["data"] == [
        ["reject", "A"],
        ["accept", "B"],
        ["", "C"],
    ]
    assert index().index.tolist() == ["007", "a", "bad"]
    assert json.loads(Path("out/a/summary.json").read_bytes())["voxel_um"] == [20, 10, 10]


@pytest.mark.parametrize(
    ("table", "clue"),
    [
        ("volume,stres_max_mpa\na.tif,5", "Did you mean stress_max_mpa"),
        ("lot\nA", "no column volume"),
        ("volume\na.tif\na.tif", "share"),
        ("volume,name\na.tif,../x", "folder"),
    ],
)
def test_a_faulty_table_is_refused_before_any_work(command, table, clue):
    Path("plan.csv").write_text(table, encoding="utf-8")
    code, _, errors = command("scan", "plan.csv", "-o", "out", *OPTIONS)
    assert (code, clue in errors, Path("out").exists()) == (2, True, False)


@pytest.fixture
def earlier():
    porelife.scan("a.tif", "results/out", voxel_um=10, report=False)
    return contents("results")


@pytest.mark.parametrize("moment", ["Reading", "Sizing pores", "Writing the report"])
def test_ctrl_c_leaves_the_earlier_result_as_it_was(earlier, moment):
    def interrupt(stage, done, total):
        if stage == moment:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        porelife.scan("a.tif", "results/out", voxel_um=20, overwrite=True, progress=interrupt)
    assert contents("results") == earlier


@pytest.mark.parametrize("method", ["write_bytes", "write_text"])
def test_a_full_disk_leaves_the_earlier_result_as_it_was(earlier, command, monkeypatch, method):
    def refuse(path, *arguments, **options):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, method, refuse)
    code, _, errors = command("scan", "a.tif", "-o", "results/out", "--overwrite", *OPTIONS)
    assert (code, "No space left" in errors) == (2, True)
    assert contents("results") == earlier


KILLED = """
import os, pathlib, porelife
calls, rename = [], pathlib.Path.rename
def die(path, target):
    calls.append(path)
    return os._exit(9) if len(calls) == {call} else rename(path, target)
pathlib.Path.rename = die
porelife.scan("a.tif", "results/out", voxel_um=20, overwrite=True, report=False)
"""


@pytest.mark.parametrize("call", [1, 2])
def test_a_kill_at_the_worst_moment_is_mended_by_the_next_run(earlier, command, call):
    assert subprocess.run([sys.executable, "-c", KILLED.format(call=call)], check=False).returncode == 9
    assert "already exists" in command("scan", "a.tif", "-o", "results/out", *OPTIONS)[2]
    assert contents("results") == earlier


@pytest.mark.parametrize(
    ("text", "clue"),
    [
        ("volume,Voxel size [µm]\na.tif,20\n", "voxel_um"),
        ("volume,Max stress [MPa]\na.tif,900\n", "stress_max_mpa"),
        ("volume,voxel_um\n", "no rows"),
        ("volume,R\na.tif,-1\n", "ratio"),
        ("volume,name\nC:\\A\\a.tif,A\nC:\\B\\a.tif,B\n", "both lead to"),
    ],
)
def test_a_table_that_would_be_misread_is_refused(text, clue):
    Path("scans.csv").write_text(text, encoding="utf-8")
    with pytest.raises(porelife.InputError, match=clue):
        porelife.scan_batch("scans.csv", "out", voxel_um=10)


def test_a_carried_column_never_passes_for_the_verdict():
    Path("scans.csv").write_text("volume,verdict\nbroken.tif,accept\n", encoding="utf-8")
    porelife.scan_batch("scans.csv", "out", voxel_um=10)
    assert index().loc["broken", ["verdict", "verdict_input"]].tolist() == ["", "accept"]
