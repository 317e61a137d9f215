"""2D SLAM on real logs and on simulated robots; and dead reckoning."""

import shutil

import numpy as np
import pytest
from programs import ROOT, refused, run, score, write_json
from readers import contents
from worlds import FLOOR, VLP16, circle, simulate

HALLWAY = ROOT / "scenes/hallway"
SCANNER = {"model": "hokuyo_ust20lx", "rate_hz": 10, "columns": 480}
AIDS = {"imu": {"model": "bmi088"}, "wheels": {"type": "wheels"}}


def ate_m(system, dataset, out, *settings):
    run("slamrun", system, dataset, "-o", out, "--force", *(f"--set={s}" for s in settings))
    fit = score("ate", dataset / "ground_truth.tum", out / "trajectory.tum", "--interpolate")
    return fit["translation_m"]["rmse"]


@pytest.fixture(scope="module")
def hallway(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hallway")
    sensors = {
        "front": SCANNER | {"position": [0.3, 0, 0.3]},
        "back": SCANNER | {"position": [-0.3, 0.1, 0.3], "rpy_deg": [180, 0, 170]},
        "top": VLP16 | {"position": [0, 0, 0.8], "columns": 360, "rate_hz": 5},
    }
    rig = write_json(folder / "rig.json", {"sensors": sensors | AIDS})
    run(
        "lidargen",
        HALLWAY / "scene.json",
        HALLWAY / "trajectory.csv",
        "--rig",
        rig,
        "--set=realism=clean",
        "--format",
        "mcap",
        "-o",
        folder / "dataset",
    )
    return folder / "dataset"


@pytest.mark.parametrize("name", ["intel", "aces"])
def test_real_logs_meet_their_relations(data, tmp_path, name):
    run("slamrun", "lidar2d", data / f"carmen/{name}.clf.bz2", "-o", tmp_path / "out")
    errors = score("relations", data / f"carmen/{name}.relations", tmp_path / "out/trajectory.tum")
    assert errors["translation_m"]["mean"] < 0.05 and errors["rotation_deg"]["mean"] < 0.6


@pytest.mark.parametrize(
    "settings",
    [
        [],
        ["topic=/front/scan"],
        ["topic=/top/points"],
        ["imu=false"],
        ["odometry=false"],
        ["imu=false", "odometry=false"],
        ["loop_closure=false"],
    ],
    ids=",".join,
)
def test_any_mix_of_sensors_maps_the_hallway(hallway, tmp_path, settings):
    assert ate_m("lidar2d", hallway, tmp_path / "out", *settings) < 0.02


def test_live_poses_do_not_know_of_a_later_loop(hallway, tmp_path):
    for name in "true", "false":
        run("slamrun", "lidar2d", hallway, "-o", tmp_path / name, "--set", f"loop_closure={name}")
    live, closed = (np.loadtxt(tmp_path / "true" / name) for name in ("live.tum", "trajectory.tum"))
    never_closed = np.loadtxt(tmp_path / "false/trajectory.tum")
    assert live[:100] == pytest.approx(never_closed[:100], abs=1e-6, rel=0)
    assert closed[:100] != pytest.approx(never_closed[:100], abs=1e-6, rel=0)


def test_the_grid_lies_on_the_walls(hallway, tmp_path):
    run("slamrun", "lidar2d", hallway, "-o", tmp_path / "out")
    scene = HALLWAY / "scene.json", HALLWAY / "trajectory.csv", "--rig", hallway.parent / "rig.json"
    result = score(
        "map", *scene, tmp_path / "out/map.yaml", "--estimate", tmp_path / "out/trajectory.tum"
    )
    assert result["precision"] > 0.85 and result["completeness"] > 0.97


@pytest.mark.parametrize("system", ["lidar2d", "lidar3d", "dead-reckoning"])
def test_the_same_bytes_without_the_truth(hallway, tmp_path, system):
    blind = shutil.copytree(hallway, tmp_path / "blind", ignore=shutil.ignore_patterns("*truth*"))
    for name, dataset in ("a", hallway), ("b", blind):
        run("slamrun", system, dataset, "-o", tmp_path / name)
    assert contents(tmp_path / "a") == contents(tmp_path / "b")


def test_a_real_bag_of_scans_alone(data, tmp_path):
    [bag] = (data / "bags/ros1_laser").iterdir()
    assert (
        "360 poses for 360 scans" in run("slamrun", "lidar2d", bag, "-o", tmp_path / "out").stdout
    )


def test_a_lost_track_is_reported_and_has_no_poses(tmp_path):
    rooms = [{"box": [8, 6, 3]}, {"cylinder": [2, 3], "position": [100, 0, 0]}]

    def abducted(t):
        poses = circle(1, 0.2)(t)
        poses[:, 0, 3] += 100 * (t > 2)
        return poses

    dataset = simulate(
        tmp_path, objects=rooms, sensors={"s": SCANNER}, motion=abducted, duration_s=4
    )
    assert "lost track" in run("slamrun", "lidar2d", dataset, "-o", tmp_path / "out").stderr
    assert 25 < len(np.loadtxt(tmp_path / "out/trajectory.tum")) < 40


def test_a_gyroscope_cures_a_wrong_track_width(tmp_path):
    def start_and_circle(t):
        moving = np.maximum(t - 5, 0)
        return circle(3, 1)(moving - np.tanh(moving))

    sensors = AIDS | {"wheels": {"type": "wheels", "track_error": 0.08}}
    dataset = simulate(
        tmp_path, objects=FLOOR, sensors=sensors, motion=start_and_circle, duration_s=40
    )
    assert (
        ate_m("dead-reckoning", dataset, tmp_path / "out")
        < 0.08
        < ate_m("dead-reckoning", dataset, tmp_path / "out", "imu=false") / 5
    )


def test_a_broken_log_is_named_by_its_line(tmp_path):
    good = "FLASER 3 1 1 1 0 0 0 0 0 0 5.0 host 0.1\n"
    (tmp_path / "log.clf").write_text(good + good.replace("1 1 1", "1 x 1") + good)
    assert "line 2" in refused("slamrun", "lidar2d", tmp_path / "log.clf", "-o", tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("name", "chi2"), [("input_INTEL", 215.84), ("parking-garage", 1.2387)])
def test_pose_graphs_reach_their_published_optimum(data, tmp_path, name, chi2):
    result = run("slamrun", "pose-graph", data / f"g2o/{name}.g2o", "-o", tmp_path / "out")
    assert result.stderr == "" and float(
        result.stdout.split(" to ")[1].split()[0]
    ) == pytest.approx(chi2, rel=1e-3)
