"""A finished result is never lost, wherever it is sent and whatever holds the folder."""

import errno
import io
import json
import os
from pathlib import Path

import pandas as pd
import pytest
import tifffile

import porelife
from porelife.cli._code_pages import spell_out_missing_signs
from porelife.results._staging import staged


def assess(folder, size_um, **settings):
    return porelife.assess(pd.DataFrame({"sqrt_area_um": [size_um]}), folder, report=False, **settings)


def stored_um(folder):
    return json.loads((folder / "summary.json").read_bytes())["worst_defect"]["sqrt_area_eff_um"]


def names(folder):
    return sorted(entry.name for entry in folder.iterdir())


def refuse_renaming(monkeypatch, name, error, method="rename"):
    real = getattr(Path, method)

    def rename(path, target):
        if name in (path.name, Path(target).name):
            raise error
        return real(path, target)

    monkeypatch.setattr(Path, method, rename)


@pytest.mark.parametrize("kind", ["working", "mount point", "bound"])
def test_a_folder_that_cannot_be_renamed_gets_its_result(tmp_path, monkeypatch, kind):
    (folder := tmp_path / "out").mkdir()
    refuse_renaming(monkeypatch, "out", OSError(errno.EBUSY, "Device or resource busy"))
    monkeypatch.setattr(os.path, "ismount", lambda path: kind == "mount point" and path == folder)
    monkeypatch.chdir(folder if kind == "working" else tmp_path)
    output = Path(os.path.relpath(folder))
    assess(output, 40)
    (folder / "notes.txt").write_bytes(b"mine")
    assess(output, 50, overwrite=True)
    assert (stored_um(folder), names(folder), names(tmp_path)) == (
        50,
        ["defects.csv", "notes.txt", "summary.json"],
        ["out"],
    )


@pytest.mark.parametrize("held", ["out", "defects.csv"])
def test_a_result_that_cannot_be_put_in_place_is_kept_beside(tmp_path, monkeypatch, held):
    assess(folder := tmp_path / "out", 40)
    monkeypatch.chdir(tmp_path if held == "out" else folder)
    refuse_renaming(monkeypatch, held, PermissionError(errno.EACCES, "It is used by another process"))
    kept = tmp_path / "out.new-1" if held == "out" else folder / "porelife.new-1"
    with pytest.raises(porelife.InputError, match=f"kept in .*{kept.name}"):
        assess(folder, 50, overwrite=True)
    assert (stored_um(folder), stored_um(kept), (folder / "defects.csv").exists()) == (40, 50, True)


def test_a_second_run_is_told_at_once_and_does_not_harm_the_first(tmp_path):
    with staged(tmp_path / "out", False) as stage:
        (stage / "a.txt").touch()
        with pytest.raises(porelife.InputError, match="Another run"):
            assess(tmp_path / "out", 40)
    assert (names(tmp_path), names(tmp_path / "out")) == (["out"], ["a.txt"])


def test_a_locked_index_does_not_stop_a_batch(tmp_path, monkeypatch, grey, caplog):
    for name in "ab":
        tifffile.imwrite(tmp_path / f"{name}.tif", grey)
    refuse_renaming(monkeypatch, "batch.csv", PermissionError(errno.EACCES, "It is open"), "replace")
    porelife.scan_batch(sorted(tmp_path.glob("*.tif")), tmp_path / "out", voxel_um=10, report=False)
    assert pd.read_csv(tmp_path / "out/batch.new-1.csv")["status"].tolist() == ["done", "done"]
    assert "batch.new-1.csv" in caplog.text


@pytest.mark.parametrize(
    ("code_page", "expected"),
    [("cp1252", "sqrt(area) 5 µm, dK, R = -1, 3 × 4"), ("ascii", "sqrt(area) 5 um, dK, R = -1, 3 x 4")],
)
def test_piped_output_stays_readable(code_page, expected):
    stream = io.TextIOWrapper(io.BytesIO(), code_page)
    spell_out_missing_signs(stream)
    print("√area 5 µm, ΔK, R = −1, 3 × 4", end="", file=stream, flush=True)
    assert stream.buffer.getvalue().decode(code_page) == expected
