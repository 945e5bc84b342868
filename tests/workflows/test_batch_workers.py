"""Whole scans of a batch on the workers of a real cluster, some of which are killed."""

import json
import os
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
import SimpleITK
import tifffile

import porelife
from clusters import started_cluster

JOB = {"voxel_um": 10, "report": False}


@pytest.fixture(scope="module")
def shared_cluster(tmp_path_factory):
    with started_cluster(tmp_path_factory.mktemp("cluster")) as cluster:
        yield cluster


@pytest.fixture
def cluster(shared_cluster, tmp_path, monkeypatch, grey):
    """Each worker notes in `seen` the scans that it takes. A scan's name says what then happens."""
    monkeypatch.chdir(tmp_path)
    for name in ("a", "b", "once", "always", "endless1", "endless2"):
        tifffile.imwrite(f"{name}.tif", grey, compression="zlib")
    (seen := tmp_path / "seen").mkdir()

    def watch():
        from porelife.workflows.scan import _batch_workers, _run

        def run_scan(job, engine, folder, **options):
            is_first = not any(seen.glob(f"{folder.name}-*"))
            (seen / f"{folder.name}-{os.getpid()}").touch()

            def progress(stage, done, total):
                is_half_written = stage == "Writing the report"
                if folder.name == "always" or (folder.name == "once" and is_first and is_half_written):
                    os._exit(9)
                engine.progress(stage, done, total)
                while folder.name.startswith("endless"):
                    engine.progress(stage, done, total)
                    time.sleep(0.02)

            return _run.run_scan(job, replace(engine, progress=progress), folder, **options)

        _batch_workers.run_scan = run_scan

    shared_cluster.with_two_workers().client.run(watch)
    return shared_cluster


def taken():
    return sorted(file.name.partition("-")[0] for file in Path("seen").iterdir())


def contents(folder):
    return {
        file.relative_to(folder): file.is_file() and file.read_bytes() for file in Path(folder).rglob("*")
    }


def names(folder):
    return sorted(entry.name for entry in Path(folder).iterdir())


def test_workers_give_what_this_process_gives_and_a_rerun_skips(cluster, command, grey):
    SimpleITK.WriteImage(SimpleITK.GetImageFromArray(grey), "stream.nrrd", True)
    tifffile.imwrite("mask.tif", grey * 0, compression="zlib")
    Path("job.toml").write_text('voxel_um = 10\nmaterial = "316l"\n', encoding="utf-8")
    tifffile.imwrite("outside.tif", grey)
    rows = ["a.tif,,", "absent.tif,,", "stream.nrrd,,", "b.tif,mask.tif,", 'outside.tif,,"0:999,0:9,0:9"']
    Path("plan.csv").write_text("\n".join(["volume,pore_mask,roi_box", *rows]), encoding="utf-8")
    batch = ["scan", "plan.csv", "--config", "job.toml", "--no-report", "-o"]
    assert command(*batch, "here")[0] == command(*batch, "there", "--scheduler", cluster.address)[0] == 2
    index = pd.read_csv("there/batch.csv")
    assert index["status"].tolist() == ["done", "failed", "done", "done", "failed"]
    assert "--roi-box reaches outside" in index["error"][4]
    assert taken() == ["a", "b", "outside", "stream"]
    here, there = contents("here"), contents("there")
    assert here.keys() == there.keys()
    for path in here:
        if path.name == "summary.json":
            assert json.loads(here[path]) | {"created": 0} == json.loads(there[path]) | {"created": 0}
        elif path.suffix == ".csv":
            assert here[path] == there[path]
    # Only the scan that failed in its work is due, and a lone scan is not handed over whole.
    for file in Path("seen").iterdir():
        file.unlink()
    command(*batch, "there", "--scheduler", cluster.address)
    assert (pd.read_csv("there/batch.csv")["status"].tolist().count("skipped"), taken()) == (3, [])
    assert contents("there/a") == {
        path.relative_to("a"): data for path, data in there.items() if Path("a") in path.parents
    }


def test_cancelling_stops_both_running_scans_and_keeps_earlier_results(cluster):
    def interrupt(stage, done, total):
        if len(taken()) == 2:
            raise KeyboardInterrupt

    porelife.scan_batch(["endless1.tif"], "out", voxel_um=20, report=False)
    earlier = contents("out/endless1")
    volumes = ["endless1.tif", "endless2.tif", "a.tif"]
    with pytest.raises(KeyboardInterrupt):
        porelife.scan_batch(volumes, "out", scheduler=cluster.address, progress=interrupt, **JOB)
    assert not any(cluster.client.run(lambda dask_worker: len(dask_worker.active_threads)).values())
    assert (names("out"), contents("out/endless1")) == (["batch.csv", "endless1"], earlier)
    assert pd.read_csv("out/batch.csv")["status"].tolist() == ["waiting"] * 3


def test_a_scan_whose_worker_is_killed_midway_is_run_again_elsewhere(cluster, reference):
    porelife.scan_batch(["once.tif"], "out", voxel_um=20, report=False)
    earlier = contents("out/once")
    index = porelife.scan_batch(["once.tif", "a.tif"], "out", scheduler=cluster.address, voxel_um=10)
    assert index[["name", "status"]].to_numpy().tolist() == [["once", "done"], ["a", "done"]]
    assert (taken(), len(cluster.workers)) == (["a", "once", "once"], 1)
    assert names("out") == ["a", "batch.csv", "batch.html", "once", "once.earlier-1"]
    assert (contents("out/once.earlier-1"), contents("out/once").keys()) == (
        earlier,
        contents("out/a").keys(),
    )
    found_um = pd.read_csv("out/once/defects.csv")["sqrt_area_eff_um"]
    assert found_um.tolist() == pytest.approx(reference.defects["sqrt_area_eff_um"].tolist(), rel=1e-4)


def test_a_scan_that_kills_every_worker_fails_alone(cluster):
    porelife.scan_batch(["always.tif"], "out", voxel_um=20, report=False)
    earlier = contents("out/always")
    index = porelife.scan_batch(["always.tif", "a.tif", "b.tif"], "out", scheduler=cluster.address, **JOB)
    assert index["status"].tolist() == ["failed", "done", "done"]
    assert index["error"][0].startswith(f"2 workers died while scanning {Path('always.tif').absolute()}.")
    assert (names("out"), contents("out/always")) == (["a", "always", "b", "batch.csv"], earlier)
