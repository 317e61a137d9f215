"""Encoders and odometry against the geometry of circles."""

import json

import numpy as np
import pytest
from programs import score
from readers import messages, table
from rosbags.highlevel import AnyReader
from worlds import FLOOR, circle, simulate

EXACT = {
    "type": "wheels",
    "radius_sigma": 0,
    "track_sigma": 0,
    "slip_sigma_m_rtm": 0,
    "slip_per_mps2": 0,
}


def roll(folder, *options, **sensors):
    return simulate(
        folder,
        "--format",
        "csv,mcap",
        *options,
        objects=FLOOR,
        sensors=sensors,
        motion=circle(8, 2),
        duration_s=10,
    )


def test_ticks_count_each_wheels_true_way(tmp_path):
    wheels = EXACT | {"radius_error": [0.01, -0.02], "track_error": 0.1, "ticks_per_turn": 500}
    dataset = roll(tmp_path, wheels=wheels)
    rows = table(dataset / "csv/wheels.csv")
    for ticks, radius_m, side_m in (
        (rows.left_ticks, 0.101, -0.275),
        (rows.right_ticks, 0.098, 0.275),
    ):
        way_m = 2 * rows.t * (8 + side_m) / 8
        assert (
            ticks.dtype == int
            and np.abs(ticks - 500 * way_m / (2 * np.pi * radius_m)).max() < 0.501
        )
    joints = messages(dataset / "bag", "/wheels/joints")[-1][1]
    assert joints.position[0] == pytest.approx(2 * np.pi * rows.left_ticks.iloc[-1] / 500)
    truth = json.loads((dataset / "truth/sensors.json").read_text())["sensors"]["wheels"]
    assert truth["track_m"] == pytest.approx(0.55)


@pytest.mark.parametrize("drive", ["differential", "ackermann"])
def test_ideal_odometry_is_the_truth(tmp_path, drive):
    dataset = roll(
        tmp_path, "--ideal", wheels={"type": "wheels", "drive": drive, "position": [0, 0.3, 0.1]}
    )
    ate = score(
        "ate", dataset / "ground_truth.tum", f"{dataset}/bag:/wheels/odom", "--align", "none"
    )
    assert ate["translation_m"]["max"] < 1e-5
    twist = messages(dataset / "bag", "/wheels/odom")[9][1].twist.twist
    assert (twist.linear.x, twist.angular.z) == pytest.approx((2, 0.25))
    steering_rad = np.arctan(2.7 / 7.7) if drive == "ackermann" else 0
    assert table(dataset / "csv/wheels.csv").steering_rad[9] == pytest.approx(
        steering_rad, abs=1e-5
    )


@pytest.mark.parametrize("drive", ["differential", "ackermann"])
def test_the_covariance_is_honest(tmp_path, drive):
    sensors = {
        f"w{i}": {"type": "wheels", "drive": drive, "rate_hz": 2, "radius_sigma": 3e-4}
        for i in range(60)
    }
    dataset = roll(tmp_path, **sensors)
    true = circle(8, 2)([10.0])[0]
    with AnyReader([dataset / "bag"]) as reader:
        ends = {c.topic: raw for c, _, raw in reader.messages() if c.topic.endswith("odom")}
        poses = [reader.deserialize(raw, "nav_msgs/msg/Odometry").pose for raw in ends.values()]
    distances = []
    for last in poses:
        yaw = 2 * np.arctan2(last.pose.orientation.z, last.pose.orientation.w)
        error = np.array(
            [last.pose.position.x - true[0, 3], last.pose.position.y - true[1, 3], yaw - 2.5]
        )
        covariance = last.covariance.reshape(6, 6)[np.ix_([0, 1, 5], [0, 1, 5])]
        distances.append(error @ np.linalg.solve(covariance, error))
    assert np.mean(distances) == pytest.approx(3, abs=1)


def test_radii_wander_by_their_sigma_over_their_distance(tmp_path):
    wheels = EXACT | {"radius_wander_sigma": 0.02, "radius_wander_m": 0.5, "ticks_per_turn": 10**8}
    options = {"objects": FLOOR, "motion": circle(20, 5), "duration_s": 100}
    dataset = simulate(tmp_path, "--format", "csv", sensors={"wheels": wheels}, **options)
    errors = table(dataset / "csv/wheels.csv")["speed_mps"].to_numpy()[50:-50] / 5 - 1
    assert errors.std() == pytest.approx(0.02, rel=0.1)
    # Five samples are half a metre.
    assert np.corrcoef(errors[5:], errors[:-5])[0, 1] == pytest.approx(np.exp(-1), abs=0.08)
