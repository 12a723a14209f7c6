"""With a real scheduler and real workers."""

import os
import time

import numpy as np
import pandas as pd
import pytest
import rasterio

import emfgis
from emfgis import cluster as cluster_module
from emfgis import workers
from emfgis.cluster import on_cluster
from emfgis.workers import on_workers
from tests import made_up, scenes
from tests.clusters import cluster_of, kill
from tests.scenes import area, eirp_for

TABLES = ("sites", "zones", "zones_before", "places", "buildings", "facades", "storeys")
TABLES += ("boundaries", "shares")


@pytest.fixture(scope="module")
def cluster():
    with cluster_of(2) as started:
        yield started


@pytest.fixture
def district(tmp_path):
    """Sites and options: hills, 150 houses, zones on walls and on the ground, a planned site."""
    rng = np.random.default_rng(1)
    terrain = scenes.write_raster(
        tmp_path / "t.tif", made_up.hills(rng, 30, 900), half_m=1500, cell_m=10
    )
    corners = (np.indices((15, 10)).reshape(2, -1).T - 7) * (150, 60)
    houses = [area(x, y, x + 20, y + 12, height_m=rng.uniform(5, 25)) for x, y in corners]
    rows = [
        {"site_id": f"S{n}", "x": x - 5, "y": y + 6, "height_m": 6, "eirp_w": eirp_for(5, 1.5)}
        | {"azimuth_deg": 90, "h_beamwidth_deg": 65, "v_beamwidth_deg": 20}
        | {"status": "existing" if n else "planned"}
        for n, (x, y) in enumerate(rng.choice(corners, 14, replace=False))
    ]
    options = {"terrain": terrain, "buildings": houses, "places": [{"name": "School", "y": -20}]}
    return rows, options | {"cell": 2, "extent": None, "attention": 20}


def assert_same(one, other):
    assert one.summary == other.summary
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(one, name), getattr(other, name), check_exact=True)
    assert one.rasters.paths.keys() == other.rasters.paths.keys()
    for name, path in one.rasters.paths.items():
        with rasterio.open(path) as a, rasterio.open(other.rasters.paths[name]) as b:
            assert np.array_equal(a.read(), b.read(), equal_nan=True), name


def test_a_cluster_does_all_the_heavy_work_and_gives_the_same_result(cluster, district):
    rows, options = district
    alone = scenes.run(*rows, **options)
    assert alone.verdict == "exceeded" and "typical_e_v_m" in alone.facades

    def refuse(function, items):
        pytest.fail(f"{function} ran on this machine.")

    with workers.working_with(refuse):
        assert_same(scenes.run(*rows, **options, scheduler=cluster.address), alone)


def test_a_cluster_gives_the_same_result_when_a_worker_is_killed_in_each_stage(district):
    rows, options = district
    stages = ["searching", "boundaries", "rasters"]
    calls = dict.fromkeys(stages, 0)
    with cluster_of(2) as own:

        def kill_one_midway(stage, done):
            if stage in stages:
                calls[stage] += 1
                if calls[stage] == 4:
                    kill(own.workers[stages.index(stage)])
                    own.add_workers(1)

        shared = scenes.run(*rows, **options, scheduler=own.address, progress=kill_one_midway)
        assert sum(worker.poll() is not None for worker in own.workers) == 3
    assert_same(shared, scenes.run(*rows, **options))


def test_a_cluster_gives_the_same_advice(cluster):
    row = {"height_m": 13.5, "eirp_w": eirp_for(10, 1.25), "status": "planned"}
    options = {"call": emfgis.siting, "buildings": [area(10, -30, 22, 30, height_m=18)]}
    shared = scenes.run(row, **options, scheduler=cluster.address)
    assert shared.summary == scenes.run(row, **options).summary


def test_a_cluster_keeps_the_order_and_uses_every_worker(cluster):
    def slow(item):
        time.sleep(item[1])
        return item[0], os.getpid()

    waits = np.random.default_rng(1).choice([0, 0, 0, 0.05], 200)
    with on_cluster(cluster.address):
        numbers, pids = zip(*on_workers(slow, enumerate(waits)), strict=True)
        assert list(on_workers(slow, [])) == []
    assert list(numbers) == list(range(200))
    assert len(set(pids) - {os.getpid()}) == 2


def test_a_cluster_that_cannot_read_the_terrain_says_so(cluster, tmp_path):
    path = scenes.write_raster(tmp_path / "hills.tif", lambda x, y: 80)

    def hide(stage, done):
        if stage == "rasters":
            path.unlink(missing_ok=True)

    with pytest.raises(emfgis.InputError, match=r"at the same path.*hills\.tif"):
        row = {"height_m": 30, "eirp_w": 1}
        scenes.run(row, terrain=path, scheduler=cluster.address, progress=hide)


def test_a_cluster_with_another_version_is_refused(cluster, monkeypatch):
    with on_cluster(cluster.address):
        monkeypatch.setattr(cluster_module, "__version__", "0.0")
        with pytest.raises(emfgis.InputError, match=r"each with emfgis 0\.0"):
            list(on_workers(abs, [1]))
    with pytest.raises(emfgis.InputError, match=r"each with emfgis 0\.0"):
        scenes.run({"height_m": 30, "eirp_w": 1}, scheduler=cluster.address)


@pytest.mark.parametrize(
    ("victim", "message"),
    [("worker", "workers have stopped"), ("scheduler", "scheduler was lost")],
)
def test_a_cluster_that_is_gone_stops_the_run(victim, message, monkeypatch):
    monkeypatch.setattr(cluster_module, "WAIT_S", 2)
    stops = pytest.raises(emfgis.InputError, match=message)
    with cluster_of(1) as own, stops, on_cluster(own.address):
        for number, _ in enumerate(on_workers(time.sleep, [0.3] * 50)):
            if number == 2:
                kill(own.workers[0] if victim == "worker" else own.scheduler)


def test_a_cluster_whose_workers_die_of_one_task_stops_the_run():
    stops = pytest.raises(emfgis.InputError, match="may need more memory")
    with cluster_of(4) as own, stops, on_cluster(own.address):
        list(on_workers(os._exit, [1]))


def test_a_cluster_with_no_workers_is_refused(monkeypatch):
    monkeypatch.setattr(cluster_module, "WAIT_S", 2)
    with cluster_of(0) as own, pytest.raises(emfgis.InputError, match="needs workers"):
        scenes.run({"height_m": 30, "eirp_w": 1}, scheduler=own.address)


def test_a_scheduler_that_is_no_address_is_refused():
    with pytest.raises(emfgis.InputError, match="--scheduler: no Dask scheduler answers"):
        scenes.run({"height_m": 30, "eirp_w": 1}, scheduler="nonsense://")
