"""Clocks, delays, lost messages and wrong mounts, on each kind of sensor."""

import json

import numpy as np
import pytest
from readers import START_NS, messages, returns_of, stamp_ns, table
from rosbags.highlevel import AnyReader
from worlds import ORIGIN, VLP16, apply, distance_to_room, mount_of, simulate

SENSORS = {
    "points": VLP16 | {"columns": 20, "rate_hz": 50},
    "scan": {"type": "lidar2d", "columns": 20, "rate_hz": 50},
    "data": {"type": "imu", "rate_hz": 50},
    "odom": {"type": "wheels"},
    "fix": {"type": "gnss", "rate_hz": 50},
}
TIMING = {
    "clock_offset_s": -0.25,
    "clock_drift_ppm": 1000,
    "clock_jitter_s": 1e-3,
    "latency_s": 0.07,
    "message_loss_rate": 0.2,
}


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    sensors = {name: sensor | TIMING for name, sensor in SENSORS.items()} | {
        "prompt": {"type": "imu"}
    }
    return simulate(
        tmp_path_factory.mktemp("timing"),
        "--format",
        "mcap",
        "--set",
        "rig.sensors.data.clock_offset_s=-0.25",
        sensors=sensors,
        duration_s=20,
        origin=ORIGIN,
    )


@pytest.mark.parametrize("name", SENSORS)
def test_stamps_follow_the_sensors_own_clock(dataset, name):
    received, stamps = (
        np.array(
            [
                (t - START_NS, stamp_ns(m) - START_NS)
                for t, m in messages(dataset / "bag", f"/{name}/{name}")
            ]
        )
        / 1e9
    ).T
    true = np.floor((received - 0.07) * 50 + 1e-6) / 50
    jitter = stamps - (1.001 * true - 0.25)
    assert abs(jitter.mean()) < 1e-4 and jitter.std() == pytest.approx(1e-3, rel=0.1)
    assert len(stamps) == pytest.approx(800, abs=40)
    truth = table(dataset / f"truth/sensors/{name}.stamps.csv").query("lost == 0")
    assert stamps == pytest.approx((truth.t + truth.stamp_error_s).to_numpy(), abs=1e-8)
    assert json.loads((dataset / "dataset.json").read_text())["sensors"][name]["messages"] == len(
        stamps
    )


def test_the_bag_is_in_order_and_the_manifest_tells_no_secret(dataset):
    with AnyReader([dataset / "bag"]) as reader:
        assert np.all(np.diff([time for _, time, _ in reader.messages()]) >= 0)
    assert "-0.25" not in (dataset / "dataset.json").read_text()


def test_a_wrong_mount_is_published_and_the_true_one_measures(tmp_path):
    mount, error = (
        {"position": [1, 2, 0.5], "rpy_deg": [0, 0, 90]},
        {"position": [0.1, 0, 0], "rpy_deg": [0, 2, 0]},
    )
    dataset = simulate(
        tmp_path, sensors={"top": VLP16 | mount | {"mount_error": error, "range_sigma_m": 0}}
    )
    assert (
        distance_to_room(apply(mount_of(mount) @ mount_of(error), returns_of(dataset).xyz)).max()
        < 0.003
    )
    assert messages(dataset / "bag", "/tf_static")[0][1].transforms[0].transform.translation.y == 2
    truth = json.loads((dataset / "truth/sensors.json").read_text())["sensors"]["top"]
    assert truth["position"] == pytest.approx([1, 2.1, 0.5])
