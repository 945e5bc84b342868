"""Results do not depend on how the work is cut up, or on where it runs."""

import operator

import numpy as np
import pandas as pd
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import porelife
from clusters import started_cluster
from phantoms import ball, cuboid, render, rod, without
from porelife._core._cluster import cluster_engine
from porelife._core._connected import components, join
from porelife._core._engine import Engine
from porelife._core._sparse import to_keys
from porelife.simulate import Part, Scene, scatter_pores
from porelife.simulate._built_parts import BuiltPart
from porelife.simulate._scanner import Scanner
from porelife.workflows.scan._run import run_scan
from porelife.workflows.scan._scan_job import prepare_scan

LOAD = {"voxel_um": 10, "material": "17-4ph-h1025", "stress_max_mpa": 500, "ratio": 0.1}


def assert_identical(result, reference):
    pd.testing.assert_frame_equal(result.pores, reference.pores, check_exact=True)
    pd.testing.assert_frame_equal(result.defects, reference.defects, check_exact=True)
    assert result.summary | {"created": None} == reference.summary | {"created": None}


@pytest.fixture(scope="module", params=["grey", "padded", "labels"])
def order_and_result(request):
    """Pores on the faces, edges and corners of blocks of 16, 32 and 48 voxels, with a pit and a crack."""
    centres = [(31.5, 31.5, 31.5), (47.5, 47.5, 63.5), (15.5, 63.5, 40), (20, 40, 63.5), (31.5, 87, 47.5)]
    solid = without(rod(), *(ball(centre, 4) for centre in centres), cuboid((55.5, 20, 30), (57, 70, 50)))
    volume, options = render(solid, (67, 96, 97)), {}
    if request.param == "padded":
        volume = np.pad(volume, [(0, 0), (0, 9), (14, 0)])
    elif request.param == "labels":
        z, y, x = np.ogrid[:67, :96, :97]
        volume, options = rod()(z, y, x) & ~solid(z, y, x), {"method": "labels"}
    order = prepare_scan(volume, LOAD | options, None)
    return order, run_scan(order, Engine(1, block_shape=(999, 999, 999)), None)


@settings(max_examples=12)
@given(st.tuples(*[st.sampled_from([16, 32, 48]) | st.integers(13, 100)] * 3), st.integers(1, 5))
def test_any_block_shape_and_worker_count_give_the_same_result(order_and_result, block_shape, workers):
    order, reference = order_and_result
    assert len(reference.pores) == 6
    assert_identical(run_scan(order, Engine(workers, block_shape=block_shape), None), reference)


@given(st.integers(0, 10**6), st.floats(0.01, 0.3))
def test_sparse_components_are_those_of_scipy(seed, density):
    mask = np.random.default_rng(seed).random((7, 8, 9)) < density
    assert (components(to_keys(np.argwhere(mask))) + 1).tolist() == ndimage.label(mask, np.ones((3, 3, 3)))[
        0
    ][mask].tolist()


def test_a_crack_through_every_block_and_tile_is_one_pore():
    def crack(z, y, x):
        return (abs(0.3 * (z - 110) - (y - 110)) < 1.3) & (abs(z - 110) < 100) & (abs(x - 110) < 60)

    order = prepare_scan(
        render(without(rod(100, (110, 110)), crack), (220, 220, 220)), LOAD | {"load_axis": "y"}, None
    )
    (pore,) = run_scan(order, Engine(block_shape=(112, 112, 112)), None).pores.itertuples()
    assert pore.sqrt_area_um == pytest.approx(10 * np.sqrt(200 * 120), rel=0.02)
    assert pore.volume_um3 == pytest.approx(1000 * 200 * 120 * 2.6, rel=0.06)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with started_cluster(tmp_path_factory.mktemp("cluster")) as started:
        yield started


@pytest.mark.parametrize("compression", [None, "zlib"])
def test_a_cluster_that_loses_a_worker_gives_the_same_tables(cluster, tmp_path, compression):
    address, workers = cluster.address, cluster.with_two_workers().workers
    part = Part("rod", (800, 96, 96))
    tifffile.imwrite(
        tmp_path / "rod.tif",
        Scene(part, scatter_pores(part, 60, diameter_voxels=(4, 9))).render(),
        compression=compression,
    )

    def kill_one(stage, done, total):
        if stage == "Finding pores" and done == 1:
            assert total > 2
            workers[0].kill()

    local = porelife.scan(tmp_path / "rod.tif", tmp_path / "local", report=False, **LOAD)
    remote = porelife.scan(
        tmp_path / "rod.tif", tmp_path / "remote", report=False, scheduler=address, progress=kill_one, **LOAD
    )
    assert workers[0].wait(10) != 0
    assert len(local.pores) == 60
    assert_identical(remote, local)
    for table in ("pores.csv", "defects.csv"):
        assert (tmp_path / "remote" / table).read_bytes() == (tmp_path / "local" / table).read_bytes()


@pytest.fixture(scope="module", params=["pitted", "rough"])
def surface_scan(request):
    """Narrow and wide pits with pores that merge under them, or a rough rod with its valleys."""
    if request.param == "rough":
        return Scanner().scan(BuiltPart("rod", (64, 96, 96), sa_voxels=2, seed=3).density(), seed=3)
    pits = [ball((z, 47.5, 87.5), radius) for z, radius in [(20, 4), (60, 14), (105, 5), (170, 13)]]
    pairs = [ball((z + step, 47.5, 16), 4) for z in (30, 90, 150) for step in (0, 11)]
    return render(without(rod(), *pits, *pairs), (200, 96, 96))


def test_the_surface_and_the_rules_give_the_same_in_any_batches_and_on_workers(
    cluster, surface_scan, monkeypatch
):
    whole = porelife.scan(surface_scan, **LOAD)
    assert set(whole.defects["location"]) >= {"surface"}
    assert len(whole.defects) == 7 or whole.summary["n_valleys"] > 10
    for name, size in {
        "segment.surface._pits._SUSPECTS_AT_ONCE": 50,
        "segment.surface._dents._HOLLOWS_AT_ONCE": 1,
        "segment.surface._spans._WALL_POINTS_AT_ONCE": 100,
        "segment.surface._faces._PATCHES_AT_ONCE": 300,
        "segment.surface._basins._POINTS_AT_ONCE": 1000,
        "murakami._merge._POINTS_AT_ONCE": 1,
        "murakami._defects._SWEEPS_AT_ONCE": 2,
    }.items():
        monkeypatch.setattr(f"porelife.{name}", size)
    shared = porelife.scan(surface_scan, scheduler=cluster.with_two_workers().address, **LOAD)
    pd.testing.assert_frame_equal(shared.defects, whole.defects)
    assert shared.summary["set_aside"] == whole.summary["set_aside"]


@pytest.mark.parametrize("count", [0, 3, 101])
def test_items_that_travel_in_bundles_come_back_one_by_one_and_in_order(cluster, count):
    steps = []
    with cluster_engine(cluster.with_two_workers().address, None, lambda *step: steps.append(step)) as engine:
        assert list(engine.map("Doubling", operator.mul, 2, list(range(count)))) == list(
            range(0, 2 * count, 2)
        )
    assert steps == [("Doubling", done + 1, count) for done in range(count)]


def test_a_bad_scheduler_address_is_bad_input(grey):
    with pytest.raises(porelife.InputError, match="No Dask scheduler"):
        porelife.scan(grey, voxel_um=10, scheduler="nonsense://127.0.0.1:1")


@given(st.lists(st.tuples(st.integers(0, 29), st.integers(0, 29)), max_size=40))
def test_links_join_into_the_groups_that_scipy_finds(links):
    left, right = np.array(links, int).reshape(-1, 2).T
    graph = coo_array((np.ones(len(left)), (left, right)), shape=(30, 30))
    assert join(30, left, right).tolist() == connected_components(graph, directed=False)[1].tolist()
