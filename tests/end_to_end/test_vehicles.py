"""Driven waypoints keep to their vehicle's limits, as differences of the ground truth show them."""

import numpy as np
import pymap3d
import pytest
from programs import refused, run, write_json
from readers import table, truth_of
from scipy.spatial import KDTree
from worlds import FLOOR, ORIGIN

LIMITS = {
    "max_speed_mps": 2,
    "max_acceleration_mps2": 0.8,
    "max_turn_rate_degps": 30,
    "max_lateral_acceleration_mps2": 0.7,
}


def attempt(folder, rows, **motion):
    scene = {
        "realism": "clean",
        "objects": FLOOR,
        "rig": {"sensors": {"imu": {"type": "imu"}}},
        "origin": ORIGIN,
        "motion": motion,
    }
    (folder / "path.csv").write_text(rows)
    return (
        "lidargen",
        write_json(folder / "scene.json", scene),
        folder / "path.csv",
        "-o",
        folder / "out",
        "--format",
        "csv",
    )


class Driven:
    def __init__(self, folder, rows, **motion):
        assert run(*attempt(folder, rows, **motion)).stderr == ""
        t, positions, rotations = truth_of(folder / "out")
        self.t, self.positions = t[:-1], positions[:-1]
        self.yaw = np.unwrap(rotations[:-1].as_euler("ZYX")[:, 0])
        self.velocity = rotations[:-1].inv().apply(np.gradient(self.positions, self.t, axis=0))
        self.speed, self.rate = self.velocity[:, 0], np.gradient(self.yaw, self.t)

    def check_limits(self):
        assert np.abs(self.velocity[:, 1:]).max() < 2e-3
        assert np.abs(self.speed).max() < 2.002 and np.abs(self.rate).max() < np.radians(30.1)
        assert np.abs(np.gradient(self.speed, self.t)).max() < 0.81
        assert np.abs(self.speed * self.rate).max() < 0.71
        assert np.abs(self.speed[self.t < 9.9]).max() < 1e-6 and abs(self.speed[-1]) < 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_a_differential_robot_passes_near_any_waypoints(tmp_path, seed):
    random = np.random.default_rng(seed)
    points = np.cumsum(random.normal(0, 1, (8, 2)) * random.choice([0.2, 1, 5], (8, 1)), axis=0)
    rows = "x,y,reverse\n" + "".join(f"{x},{y},{int(random.random() < 0.2)}\n" for x, y in points)
    driven = Driven(tmp_path, rows, vehicle=LIMITS)
    driven.check_limits()
    assert KDTree(driven.positions[:, :2]).query(points)[0].max() < 0.22
    assert driven.positions[-1, :2] == pytest.approx(points[-1], abs=1e-6)


def test_stops_turns_on_the_spot_and_speed_limits(tmp_path):
    rows = "x,y,yaw_deg,stop_s,max_speed_mps\n0,0,90,,\n8,0,180,5,\n8,6,90,,0.5\n8,6,0,,\n"
    driven = Driven(tmp_path, rows, vehicle=LIMITS)
    driven.check_limits()
    at_stop = np.linalg.norm(driven.positions - [8, 0, 0], axis=1) < 1e-6
    assert np.ptp(driven.t[at_stop & (np.abs(driven.yaw - np.pi) < 1e-6)]) == pytest.approx(
        5, abs=0.4
    )
    assert driven.speed.max() > 1.99 and driven.speed[driven.positions[:, 1] > 0.01].max() < 0.501
    assert np.degrees(driven.yaw[[0, -1]]) == pytest.approx([90, 0], abs=1e-4)


def test_a_car_keeps_its_radius_through_stops_and_reversing(tmp_path):
    rows = "x,y,stop_s,reverse\n0,0,0,0\n20,0,0,0\n20,20,2,0\n40,35,0,0\n20,40,0,1\n50,60,0,0\n"
    driven = Driven(tmp_path, rows, vehicle={"drive": "ackermann", "min_turn_radius_m": 5} | LIMITS)
    driven.check_limits()
    assert (
        np.all(np.abs(driven.rate) <= np.abs(driven.speed) / 5 + 1e-4) and driven.speed.min() < -1.9
    )
    assert driven.positions[-1] == pytest.approx([50, 60, 0], abs=1e-6)


def test_a_corner_that_is_too_tight_is_named(tmp_path):
    assert "(2.00, 0.00, 0.00)" in refused(
        *attempt(tmp_path, "x,y\n0,0\n2,0\n2,2\n", vehicle="ackermann")
    )


def test_latitude_and_longitude(tmp_path):
    places = np.array([[48.08, 11.64, 590], [48.09, 11.66, 600]])
    rows = "t,Longitude,Latitude (deg),alt\n" + "".join(
        f"{100 * i},{p[1]},{p[0]},{p[2]}\n" for i, p in enumerate(places)
    )
    run(*attempt(tmp_path, rows))
    assert truth_of(tmp_path / "out")[1][-1] == pytest.approx(
        pymap3d.geodetic2enu(*places[1], *places[0]), abs=1e-6
    )


def test_shaking_has_its_strength_and_band(tmp_path):
    vibration = {"acceleration_mps2": 0.5, "band_hz": [8, 12]}
    run(
        *attempt(
            tmp_path, "t,x,y,z\n0,0,0,1\n40,80,0,1\n", vibration=vibration, gait={"step_hz": 2}
        )
    )
    upward = table(tmp_path / "out/csv/imu.csv").az_mps2.to_numpy()[:8000]
    power, hz = 2 * np.abs(np.fft.rfft(upward) / 8000) ** 2, np.fft.rfftfreq(8000, 1 / 200)
    assert np.sqrt(power[(hz > 7.5) & (hz < 12.5)].sum()) == pytest.approx(0.5, rel=0.1)
    assert np.sqrt(2 * power[80]) == pytest.approx(0.02 * (4 * np.pi) ** 2, rel=0.03)


@pytest.mark.parametrize(
    "rows",
    [
        "x,y,stop_s\n# start, slowly, here\n0,0,0\n5,0,3\n",
        "x,y,stop_s,reverse,name\n0,0,,,a\n5,0,3,0,b\n",
        "x,y,stop_s [s]\n0,0,0\n5,0,3\n",
    ],
)
def test_the_header_is_found_above_comments_and_sparse_rows(tmp_path, rows):
    driven = Driven(tmp_path, rows)
    assert driven.positions[[0, -1]] == pytest.approx(np.array([[0, 0, 0], [5, 0, 0]]), abs=1e-6)
    assert np.ptp(driven.t[driven.positions[:, 0] > 5 - 1e-6]) == pytest.approx(4, abs=0.3)
