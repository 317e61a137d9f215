"""Scores with answers known from geometry, and the traps of time and frames."""

import json
import xml.etree.ElementTree as ET

import numpy as np
import pandas as pd
import pytest
from programs import refused, run, score
from scipy.spatial.transform import Rotation
from tracks import jitter, random_walk, rigid, straight, write_kitti
from worlds import Wobble, transforms, write_tum

T = np.arange(400) / 10
PATH = random_walk(np.random.default_rng(2), 400, step_m=1)


@pytest.fixture
def pair(tmp_path):
    def write(reference, estimate, reference_s=T, estimate_s=T):
        return write_tum(tmp_path / "ref.tum", reference_s, reference), write_tum(
            tmp_path / "est.tum", estimate_s, estimate
        )

    return write


def score_and_warnings(*arguments):
    result = run("slameval", *arguments, "--json")
    return json.loads(result.stdout), result.stderr


def test_different_clocks_give_both_ranges_and_the_offset(pair):
    files = pair(PATH, PATH, reference_s=T + 1.7e9)
    message = refused("slameval", "ate", *files)
    for words in ("from 1700000000.0", "from 0.0", "--offset 1700000000.0"):
        assert words in message
    assert score("ate", *files, "--offset", 1.7e9)["pairs"] == 400


def test_other_units_are_detected_or_suggested(pair):
    assert score("ate", *pair(PATH, PATH, estimate_s=T * 1e9))["pairs"] == 400
    files = pair(PATH, PATH, T + 100, (T + 100) * 1000)
    assert "--est-time-unit ms" in refused("slameval", "ate", *files)
    assert score("ate", *files, "--est-time-unit", "ms")["pairs"] == 400


def test_rates_out_of_phase_show_their_coverage_and_can_be_interpolated(pair):
    late = T * 1.002
    files = pair(
        straight(400), transforms(Rotation.identity(400), np.outer(late, [10, 0, 0])), T, late
    )
    nearest, warnings = score_and_warnings("ate", *files, "--align", "none")
    assert nearest["coverage"] == pytest.approx(6 / 40, abs=0.01)
    assert "--interpolate" in warnings
    interpolated = score("ate", *files, "--align", "none", "--interpolate")
    assert (interpolated["pairs"], interpolated["coverage"]) == (399, 1)
    assert interpolated["translation_m"]["max"] < 1e-8


@pytest.mark.parametrize("offset_s", [0.1, -1.2345, 1.7e9])
def test_a_time_offset_is_found_in_any_frame_and_scale(pair, offset_s):
    fine, motion = np.arange(8000) / 200, Wobble(0.3)
    estimate = (
        rigid([5, 6, 7], [10, 20, 30]) @ motion(T) @ jitter(np.random.default_rng(1), 400, 0.001)
    )
    estimate[:, :3, 3] *= 2
    files = pair(motion(fine), estimate, fine + offset_s, T)
    result = score("ate", *files, "--estimate-offset", "--align", "sim3")
    assert result["time_offset_s"] == pytest.approx(offset_s, abs=0.003, rel=0)


def test_steady_motion_gives_no_time_offset(pair):
    assert "cannot estimate" in refused(
        "slameval", "ate", *pair(straight(400), straight(400)), "--estimate-offset"
    )


def test_a_straight_path_is_scored_and_its_free_roll_flagged(pair):
    estimate = rigid([1, 2, 3], [40, 50, 60]) @ straight(400, 1.01)
    result, warnings = score_and_warnings("ate", *pair(straight(400), estimate))
    assert result["translation_m"]["rmse"] == pytest.approx(0.01 * np.arange(400).std())
    assert result["alignment"]["free_roll"]
    assert "roll" in warnings


def test_an_estimate_that_never_moves_is_not_flattered(pair):
    files = pair(PATH, straight(400, 0))
    result, warnings = score_and_warnings("ate", *files)
    assert result["translation_m"]["rmse"] == pytest.approx(
        np.sqrt(PATH[:, :3, 3].var(axis=0).sum())
    )
    assert np.isfinite(result["rotation_deg"]["rmse"])
    assert "never moves" in warnings
    assert "no scale" in refused("slameval", "ate", *files, "--align", "sim3")


@pytest.mark.parametrize("command", ["ate", "rpe"])
def test_position_only_truth_scores_distances_only(pair, command):
    positions = transforms(Rotation.identity(400), PATH[:, :3, 3])
    result, warnings = score_and_warnings(
        command, *pair(positions, rigid([1, 2, 3], [0, 0, 70]) @ PATH)
    )
    assert result["translation_m"]["max"] < 1e-7
    assert result["rotation_deg"] is None
    assert "positions only" in warnings


def test_a_path_that_fits_nowhere_is_not_blamed_on_the_body_frame(pair):
    astray = PATH @ rigid([0, 0, 0], [0, 0, 10])
    astray[:, :3, 3] *= 2
    assert "body frames" not in score_and_warnings("ate", *pair(PATH, astray))[1]


def test_another_body_frame_is_noticed_and_an_extrinsic_cures_it(pair):
    files = pair(PATH, PATH @ rigid([0.1, 0, 0.2], [-90, 0, -90]))
    _, warnings = score_and_warnings("ate", *files)
    assert "body frames" in warnings
    cured, warnings = score_and_warnings("rpe", *files, "--extrinsic", "0.1,0,0.2,-90,0,-90")
    assert (cured["translation_m"]["max"], warnings) == (pytest.approx(0, abs=1e-7), "")


def test_lidar_poses_against_camera_truth_need_the_calibration(tmp_path):
    T_camera_lidar = rigid([0, -0.08, -0.27], [90, -90, 0])
    in_camera = T_camera_lidar @ PATH @ np.linalg.inv(T_camera_lidar)
    files = (
        write_kitti(tmp_path / "truth.txt", in_camera),
        write_kitti(tmp_path / "lidar.txt", PATH),
    )
    wrong, warnings = score_and_warnings("drift", *files)
    assert wrong["translation_percent"] > 50
    assert "disagrees" in warnings
    calib = write_kitti(tmp_path / "calib.txt", T_camera_lidar[None])
    calib.write_text("P0: 1 0 0 0 0 1 0 0 0 0 1 0\nTr: " + calib.read_text())
    assert score("drift", *files, "--calib", calib)["translation_percent"] < 1e-6


@pytest.mark.parametrize("command", ["ate", "rpe"])
def test_a_file_against_itself_has_no_angle(tmp_path, command):
    file = write_kitti(tmp_path / "poses.txt", PATH, "%.6e")
    assert score(command, file, file)["rotation_deg"]["max"] < 1e-11


def test_rpe_by_seconds_cropping_and_the_end_point(pair):
    files = pair(straight(400), straight(400, 1.02), T + 1000, T + 1000)
    result = score("rpe", *files, "--delta", 2, "--unit", "s", "--t-start", "+10", "--t-end", 1030)
    assert (result["pairs"], result["translation_m"]["mean"]) == (10, pytest.approx(0.4))
    assert score("rpe", *files, "--delta", 2, "--unit", "s", "--all-pairs")["pairs"] in range(
        380, 383
    )
    assert score("ate", *files, "--align", "origin")["end_point_error_m"] == pytest.approx(
        0.02 * 399
    )


def test_drift_of_a_scale_error_by_length_and_speed(pair):
    result = score("drift", *pair(straight(400), straight(400, 1.02)))
    expected = {100: 2 * 101 / 100, 200: 2 * 201 / 200, 300: 2 * 301 / 300}
    assert {b["length_m"]: b["translation_percent"] for b in result["by_length"]} == pytest.approx(
        expected
    )
    assert [(b["speed_mps"], b["segments"]) for b in result["by_speed"]] == [(10, 30 + 20 + 10)]
    assert "no segments" in refused(
        "slameval", "drift", *pair(straight(400, 0.1), straight(400, 0.1))
    )


@pytest.mark.parametrize(
    ("truth", "estimate", "expected"),
    [
        ("00_gt", "00_lidar_odometry_camera_frame", (0.511414468, 0.180080213, 3283)),
        ("09_gt", "09_vo", (2.606842940, 0.287707222, 958)),
    ],
)
def test_drift_of_real_runs(data, truth, estimate, expected):
    result = score(
        "drift", *(data / f"trajectories/KITTI_{name}.txt" for name in (truth, estimate))
    )
    found = result["translation_percent"], result["rotation_deg_per_100m"], result["segments"]
    assert found == pytest.approx(expected, abs=1e-8)


def test_relations_measure_the_error_that_was_put_in(tmp_path):
    rng = np.random.default_rng(3)
    first, second = rng.integers(0, 400, (2, 50))
    errors = jitter(rng, 50, 0.05)
    motion = np.linalg.inv(errors) @ np.linalg.inv(PATH[first]) @ PATH[second]
    rpy = Rotation.from_matrix(motion[:, :3, :3]).as_euler("xyz")
    np.savetxt(
        tmp_path / "relations", np.column_stack([T[first], T[second], motion[:, :3, 3], rpy])
    )
    result = score("relations", tmp_path / "relations", write_tum(tmp_path / "est.tum", T, PATH))
    lengths = np.linalg.norm(errors[:, :3, 3], axis=1)
    angles = np.degrees(Rotation.from_matrix(errors[:, :3, :3]).magnitude())
    for name, values in (("translation_m", lengths), ("rotation_deg", angles)):
        assert (result[name]["mean"], result[name]["std"]) == pytest.approx(
            (values.mean(), values.std(ddof=1)), abs=1e-6
        )
    assert "--offset" in refused(
        "slameval",
        "relations",
        tmp_path / "relations",
        write_tum(tmp_path / "est.tum", T + 99, PATH),
    )


def test_checkpoints_sum_the_squared_errors_at_timed_marks(tmp_path):
    (tmp_path / "marks.csv").write_text("t,x,y,yaw_deg\n0,5,5,90\n1.05,5,15.5,90\n2,5,25,90\n")
    result = score(
        "checkpoints",
        tmp_path / "marks.csv",
        write_tum(tmp_path / "est.tum", T, straight(400, 1.1)),
    )
    assert result["squared_error_m2"] == pytest.approx(1.05**2 + 2**2)


def test_checkpoints_count_each_pass_of_a_place(tmp_path, pair):
    there_and_back = np.concatenate([straight(200, 0.1), straight(200, 0.1)[::-1]])
    drifting = there_and_back.copy()
    drifting[:, 1, 3] = T / 100
    reference, estimate = pair(there_and_back, drifting)
    (tmp_path / "places.csv").write_text("x,y\n5.05,0.2\n15,0\n")
    result = score("checkpoints", tmp_path / "places.csv", estimate, "--ref", reference)
    assert [c["checkpoint"] for c in result["checkpoints"]] == [1, 2, 2, 1]
    assert [c["translation_m"] for c in result["checkpoints"]] == pytest.approx(
        [0.0505, 0.15, 0.249, 0.3485]
    )


@pytest.mark.parametrize("command", ["ate", "rpe", "drift", "checkpoints"])
def test_errors_go_to_csv_and_plots(tmp_path, pair, command):
    files = pair(PATH, PATH @ jitter(np.random.default_rng(1), 400, 0.01))
    outputs = "--csv", tmp_path / "errors.csv", "--plot", tmp_path / "errors.svg"
    result, table = score(command, *files, *outputs), pd.read_csv(tmp_path / "errors.csv")
    if command == "drift":
        assert table.translation_percent.mean() == pytest.approx(result["translation_percent"])
    else:
        assert table.translation_error_m.mean() == pytest.approx(result["translation_m"]["mean"])
    labels = {element.text for element in ET.parse(tmp_path / "errors.svg").iter()}
    assert {"x (m)", "time (s)"} <= labels
    assert "--force" in refused("slameval", command, *files, *outputs)
    assert "input" in refused("slameval", command, *files, "--csv", files[0], "--force")
