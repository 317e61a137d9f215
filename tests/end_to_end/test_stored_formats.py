"""What earlier releases stored still opens, whole."""

import json
import shutil

import numpy as np
import pytest
from programs import ROOT, run, score
from sweeps import rows_of, sweep


@pytest.fixture(params=sorted(ROOT.glob("tests/fixtures/v*")), ids=lambda folder: folder.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "stored")


def test_the_scene_describes_the_same_world(stored, tmp_path):
    old, new = stored / "dataset", tmp_path / "new"
    result = run("lidargen", stored / "scene.json", stored / "trajectory.csv", "-o", new)
    assert result.stderr.count("warning") == 1 and "realism" in result.stderr
    truths = old / "ground_truth.tum", new / "ground_truth.tum"
    assert score("ate", *truths, "--align", "none")["translation_m"]["max"] < 1e-6
    scans = sorted(old.glob("kitti/sequences/00/velodyne/*.bin"))
    assert len(scans) == 6
    for scan in scans:
        # Twice the range noise: a later release may draw other random numbers.
        assert score("cloud", scan, new / scan.relative_to(old))["mean_m"] < 0.01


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


def test_the_results_serve_as_a_baseline_for_the_matrix(stored, tmp_path):
    rows = sweep(stored / "matrix.json", tmp_path / "new")
    old = rows_of(stored / "results")
    assert [row["status"] for row in rows] == [row["status"] for row in old] == 4 * ["ok"]
    assert set(old[0]) <= set(rows[0])
    run("slameval", "compare", stored / "results", tmp_path / "new", "--tolerance-percent", 300)

    matrix = json.loads((stored / "matrix.json").read_text())
    matrix["systems"][1] = {"name": "dead-reckoning", "command": ["false"]}
    (stored / "matrix.json").write_text(json.dumps(matrix))
    sweep(stored / "matrix.json", tmp_path / "new", status=1)
    report = run("slameval", "compare", stored / "results", tmp_path / "new", status=1).stdout
    assert "dead-reckoning" in report


def test_a_sweep_goes_on_in_the_stored_results(stored):
    old = rows_of(stored / "results")
    rows = sweep(stored / "matrix.json", stored / "results")
    keys = "scene", "rig", "system", "seed", "status"
    assert [[row[key] for key in keys] for row in rows] == [
        [row[key] for key in keys] for row in old
    ]
