"""What earlier releases stored still opens, whole."""

import json
import shutil

import numpy as np
import pytest
from programs import ROOT, refused, run, score
from sweeps import rows_of, sweep


@pytest.fixture(params=sorted(ROOT.glob("tests/fixtures/v*")), ids=lambda folder: folder.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "stored")


def test_the_scene_describes_the_same_world(stored, tmp_path):
    old, new = stored / "dataset", tmp_path / "new"
    inputs = stored / "scene.json", stored / "trajectory.csv"
    assert "warning" not in run("lidargen", *inputs, "-o", new, "--set", "realism=clean").stderr
    truths = old / "ground_truth.tum", new / "ground_truth.tum"
    assert score("ate", *truths, "--align", "none")["translation_m"]["max"] < 1e-6
    scans = sorted(old.glob("kitti/sequences/00/velodyne/*.bin"))
    assert len(scans) == 6
    for scan in scans:
        # Twice the range noise: a later release may draw other random numbers.
        assert score("cloud", scan, new / scan.relative_to(old))["mean_m"] < 0.01


def map_scores(stored, cloud, *options):
    inputs = stored / "scene.json", stored / "trajectory.csv"
    return score("map", *inputs, cloud, "--from-start", *options)


@pytest.mark.parametrize("source", ["dataset", "results"])
def test_a_map_is_scored_in_the_clean_world_that_it_was_made_in(stored, source):
    if source == "dataset":
        shutil.rmtree(stored / "results")
        run("slamrun", "lidar3d", stored / "dataset", "-o", stored / "out")
        cloud = stored / "out/map.ply"
    else:
        shutil.rmtree(stored / "dataset")
        cloud = min(stored.glob("results/runs/*/result/map.ply"))
    clean, field = (map_scores(stored, cloud, "--set", f"realism={r}") for r in ("clean", "field"))
    assert map_scores(stored, cloud) == clean != field


def test_a_map_of_a_new_dataset_is_not_taken_for_a_stored_one(stored):
    inputs = stored / "scene.json", stored / "trajectory.csv"
    new, cloud = stored / "new", stored / "new/out/map.ply"
    new.mkdir()
    run("lidargen", *inputs, "-o", new / "dataset")
    run("slamrun", "lidar3d", new / "dataset", "-o", new / "out")
    assert map_scores(stored, cloud) == map_scores(stored, cloud, "--set", "realism=field")

    (new / "dataset").rename(stored / "other")
    assert "--set realism=clean" in refused("slameval", "map", *inputs, cloud)


@pytest.mark.parametrize(
    ("system", "part"),
    [("lidar3d", ""), ("lidar3d", "bag"), ("lidar3d", "kitti"), ("dead-reckoning", "")],
)
def test_systems_run_on_the_dataset(stored, tmp_path, system, part):
    run("slamrun", system, stored / "dataset" / part, "-o", tmp_path / "out")
    estimate = np.loadtxt(tmp_path / "out/trajectory.tum")
    # The path is x = t² / 2. KITTI's scans are stamped at their middles.
    start_s = json.loads((stored / "dataset/dataset.json").read_text())["start_time_ns"] / 1e9
    times_s = estimate[:, 0] - (0 if part == "kitti" else start_s)
    assert times_s[-1] > 0.49
    assert estimate[:, 1] == pytest.approx((times_s**2 - times_s[0] ** 2) / 2, abs=0.02)


def test_the_dataset_is_known_as_ours(stored):
    inputs = stored / "scene.json", stored / "trajectory.csv"
    run("lidargen", *inputs, "-o", stored / "dataset", "--force", "--format", "kitti")
    assert not (stored / "dataset/bag").exists()


def test_the_results_open_whole(stored, tmp_path):
    run("slameval", "merge", stored / "results", "-o", tmp_path / "drawn")
    old, drawn = rows_of(stored / "results"), rows_of(tmp_path / "drawn")
    assert [{key: row[key] for key in old[0]} for row in drawn] == old
    text = run("slameval", "compare", stored / "results", tmp_path / "drawn").stdout
    assert "No regression" in text and "| unchanged | lidar3d" in text


def test_the_results_say_why_they_are_no_baseline_for_this_release(stored, tmp_path):
    options = "-o", tmp_path / "new", "--baseline", stored / "results"
    message = run("slameval", "run", stored / "matrix.json", *options, status=1).stderr
    assert "before slamlab 0.2.0" in message and "again with this release" in message
    assert [row["status"] for row in rows_of(tmp_path / "new")] == 4 * ["ok"]


def test_a_sweep_goes_on_in_the_stored_results(stored):
    old = rows_of(stored / "results")
    rows = sweep(stored / "matrix.json", stored / "results")
    keys = "scene", "rig", "system", "seed", "status"
    assert [[row[key] for key in keys] for row in rows] == [
        [row[key] for key in keys] for row in old
    ]
