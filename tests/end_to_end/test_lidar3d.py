"""The built-in odometry recovers motions that the tests chose."""

import json
import os
import shutil
import subprocess

import numpy as np
import pytest
from programs import BIN, ROOT, refused, run, says, score, write_json
from scipy.spatial.transform import Rotation
from worlds import FURNISHED, TILTED, VLP16, Wobble, simulate, transforms


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    """It starts at 4 m/s and 1.5 rad/s."""
    world = {"objects": FURNISHED, "sensors": {"top": VLP16 | TILTED}, "motion": Wobble(0.5)}
    return simulate(
        tmp_path_factory.mktemp("wobble"), "--format", "kitti,mcap,sqlite3", duration_s=4, **world
    )


def ate_m(dataset, source, out, *options):
    run("slamrun", "lidar3d", source, "-o", out, *options)
    result = score("ate", dataset / "ground_truth.tum", out / "trajectory.tum", "--align", "origin")
    assert result["pairs"] == 40
    return result["translation_m"]["rmse"]


def test_tracks_six_degrees_of_freedom_by_deskewing(dataset, tmp_path):
    deskewed = ate_m(dataset, dataset, tmp_path / "a")
    assert deskewed < 0.05
    assert ate_m(dataset, dataset, tmp_path / "b", "--set", "deskew=false") > 2 * deskewed


def test_needs_no_truth_and_reads_either_storage(dataset, tmp_path):
    run("slamrun", "lidar3d", dataset, "-o", tmp_path / "a")
    run(
        "slamrun",
        "lidar3d",
        shutil.copytree(dataset / "bag_sqlite3", tmp_path / "bag"),
        "-o",
        tmp_path / "b",
    )
    assert (tmp_path / "a/trajectory.tum").read_bytes() == (
        tmp_path / "b/trajectory.tum"
    ).read_bytes()


def test_reads_a_dataset_that_has_only_kitti(dataset, tmp_path):
    copy = shutil.copytree(dataset, tmp_path / "copy", ignore=shutil.ignore_patterns("bag*"))
    assert ate_m(dataset, copy, tmp_path / "out") < 0.05


def test_real_kitti_scans_are_about_70_cm_apart(data, tmp_path):
    run("slamrun", "lidar3d", data / "scans/kitti_00", "-o", tmp_path / "out")
    steps = np.diff(np.loadtxt(tmp_path / "out/trajectory.tum")[:, 1:4], axis=0)
    assert steps == pytest.approx(np.tile([0.71, 0, 0], (5, 1)), abs=0.05)


def test_steps_through_real_kitti_scans_are_kiss_icps(data, tmp_path):
    scans = data / "scans/kitti_00"
    stamps = np.arange(6) / 10
    np.savetxt(tmp_path / "truth.txt", np.column_stack([stamps, 7 * stamps, stamps**2, 0 * stamps]))
    kiss = {
        "wrapper": "kiss-icp",
        "command": [
            "{environment}/bin/kiss_icp_pipeline",
            str(next(scans.glob("**/*.bin")).parent),
        ],
    }
    scenes = [{"recording": str(scans), "ground_truth": "truth.txt"}]
    # Its own pipeline writes the poses elsewhere than the wrapper expects.
    keys = {"scenes": scenes, "systems": ["lidar3d", kiss], "may_fail": [{"system": "kiss-icp"}]}
    matrix = write_json(tmp_path / "matrix.json", keys)
    if "not installed" in run("slameval", "run", matrix, "--dry-run").stdout:
        pytest.skip("run scripts/install-system kiss-icp")
    run("slameval", "run", matrix, "-o", tmp_path / "out")
    ours = np.loadtxt(next(tmp_path.glob("out/runs/*/result/trajectory.tum")))[:, 1:4]
    theirs = np.loadtxt(next(tmp_path.glob("out/runs/*/results/*/*_kitti.txt")))[:, 3::4]
    assert np.linalg.norm(np.diff(ours - theirs, axis=0), axis=1).max() < 0.05


@pytest.mark.parametrize(
    "system", ["lidar3d", "lidar2d", "solid-state", "road-vector", "gnss-ins-lidar"]
)
def test_the_wrapper_lists_the_parameters_that_slamrun_has(dataset, tmp_path, system):
    wrapper = json.loads((ROOT / f"configs/systems/{system}.json").read_text())
    config = write_json(tmp_path / "config.json", {"?": 1})
    message = refused("slamrun", system, dataset, "-o", tmp_path / "out", "--config", config)
    assert set(message.strip().split("one of: ")[1].split(", ")) == {
        *wrapper["parameters"],
    }


IMU = {"model": "bmi088", "position": [-0.1, 0.2, 0.1], "rpy_deg": [170, 20, -60]}


def test_an_imu_holds_a_violent_motion_from_a_flying_start(tmp_path):
    sensors = {"top": VLP16 | TILTED, "imu": IMU}
    dataset = simulate(tmp_path, objects=FURNISHED, sensors=sensors, motion=Wobble(1), duration_s=4)
    assert ate_m(dataset, dataset, tmp_path / "a") < 0.02


def test_an_imu_with_a_wrong_mount_is_refused_aloud(tmp_path):
    sensors = {"top": VLP16, "imu": IMU | {"mount_error": {"rpy_deg": [180, 0, 0]}}}
    dataset = simulate(
        tmp_path, objects=FURNISHED, sensors=sensors, motion=Wobble(0.4), duration_s=4
    )
    assert "IMU is not used" in run("slamrun", "lidar3d", dataset, "-o", tmp_path / "a").stderr
    assert ate_m(dataset, dataset, tmp_path / "b") < 0.05


@pytest.mark.parametrize("imu", [True, False])
def test_wheels_carry_it_through_a_bare_tunnel(tmp_path, imu):
    def surging(t):
        x = 2 * t + np.sin(2 * t)
        return transforms(Rotation.identity(len(t)), np.stack([x, 0 * t, 0 * t], -1))

    sensors = {"top": VLP16 | {"position": [0, 0, 0.5]}, "imu": IMU, "wheels": {"type": "wheels"}}
    tunnel = [{"box": [900, 6, 4], "position": [0, 1, 1]}]
    dataset = simulate(tmp_path, objects=tunnel, sensors=sensors, motion=surging, duration_s=4)
    assert (
        "leaves a direction open" in run("slamrun", "lidar3d", dataset, "-o", tmp_path / "a").stderr
    )
    assert ate_m(dataset, dataset, tmp_path / "b", "--set", f"imu={json.dumps(imu)}") < 0.1


@pytest.mark.parametrize("layout", ["ouster", "hesai", "livox", "livox_custom"])
def test_reads_each_drivers_times_and_sweeps_in_parts(tmp_path, layout):
    sensors = {"top": VLP16 | {"layout": layout, "messages_per_sweep": 3, "columns": 600}}
    dataset = simulate(
        tmp_path, objects=FURNISHED, sensors=sensors, motion=Wobble(0.5), duration_s=4
    )
    assert ate_m(dataset, dataset, tmp_path / "out") < 0.06


def test_reads_a_folder_of_pcd_files_with_times(tmp_path):
    dataset = simulate(
        tmp_path, "--format", "pcd", objects=FURNISHED, motion=Wobble(0.5), duration_s=4
    )
    assert ate_m(dataset, dataset / "pcd/top", tmp_path / "out") < 0.05


def test_closing_a_loop_takes_out_drift(tmp_path):
    hallway = ROOT / "scenes/hallway"
    inputs = (
        hallway / "scene.json",
        hallway / "trajectory.csv",
        "--set",
        "rig.sensors.top.columns=400",
        "--set=realism=clean",
    )
    run(
        "lidargen",
        *inputs,
        "-o",
        tmp_path / "dataset",
        "--format",
        "mcap",
    )
    gaps_m = []
    for closes in "true", "false":
        out = tmp_path / closes
        summary = run(
            "slamrun",
            "lidar3d",
            tmp_path / "dataset",
            "-o",
            out,
            "--set",
            "max_range_m=8",
            "--set",
            f"loop_closure={closes}",
        ).stdout
        fit = score(
            "ate",
            tmp_path / "dataset/ground_truth.tum",
            out / "trajectory.tum",
            "--align",
            "origin",
        )
        gaps_m.append(fit["end_point_error_m"])
        assert says(summary, "0 loop closures") == (closes == "false")
    assert gaps_m[0] < gaps_m[1] / 4


def test_one_core_gives_the_same_bytes_as_all(tmp_path):
    dataset = simulate(tmp_path, objects=FURNISHED, motion=Wobble(0.4), duration_s=2)
    run("slamrun", "lidar3d", dataset, "-o", tmp_path / "all")
    one_core = "taskset", "-c", str(min(os.sched_getaffinity(0)))
    command = *one_core, BIN / "slamrun", "lidar3d", dataset, "-o", tmp_path / "one"
    subprocess.run(command, check=True)
    for name in "trajectory.tum", "map.ply":
        assert (tmp_path / "one" / name).read_bytes() == (tmp_path / "all" / name).read_bytes()
