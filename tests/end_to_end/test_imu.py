"""The IMU against integration, python-ins and allantools."""

import json

import allantools
import numpy as np
import pandas as pd
import pykitti
import pymap3d
import pytest
import yaml
from programs import refused, run
from pyins import strapdown
from readers import START_NS, contents, messages, stamp_ns, table
from scipy.integrate import cumulative_simpson
from scipy.spatial.transform import Rotation
from worlds import (
    ORIGIN,
    TILTED,
    VLP16,
    Wobble,
    circle,
    drive,
    mount_of,
    simulate,
    transforms,
    write_inputs,
)

RATES, FORCES = ["wx_radps", "wy_radps", "wz_radps"], ["ax_mps2", "ay_mps2", "az_mps2"]
FAR = [{"sphere": 1, "position": [0, 0, -500]}]
PLACE = tuple(ORIGIN.values())


def readings(dataset):
    rows = table(dataset / "csv/imu.csv")
    return rows.t.to_numpy(), rows[RATES].to_numpy(), rows[FORCES].to_numpy()


def still(folder, duration_s, *options, **imu):
    rows = f"t,x,y,z\n0,0,0,0\n{duration_s},0,0,0\n"
    return drive(folder, rows, *options, sensors={"imu": {"type": "imu", **imu}})


def velocity_of(position_at, t):
    return (position_at(t + 1e-4) - position_at(t - 1e-4)) / 2e-4


def test_an_ideal_imu_on_a_tilted_arm_integrates_back_to_the_truth(tmp_path):
    motion, sensors = Wobble(0.4), {"imu": {"model": "bmi088", **TILTED}}
    dataset = simulate(
        tmp_path, "--ideal", "--format", "csv", sensors=sensors, motion=motion, duration_s=60
    )
    t, rates, forces = readings(dataset)
    poses = motion(t) @ mount_of(TILTED)

    turns = np.diff(cumulative_simpson(rates, x=t, axis=0, initial=0), axis=0)
    coning = np.cross(rates[:-1], rates[1:]) * np.diff(t)[:, None] ** 2 / 12
    attitudes = [poses[0, :3, :3]]
    for step in Rotation.from_rotvec(turns + coning).as_matrix():
        attitudes.append(attitudes[-1] @ step)
    accelerations = np.einsum("nij,nj->ni", attitudes, forces) - [0, 0, 9.80665]
    start_mps = velocity_of(lambda at: (motion(at) @ mount_of(TILTED))[..., :3, 3], 0)
    velocities = start_mps + cumulative_simpson(accelerations, x=t, axis=0, initial=0)
    positions = poses[0, :3, 3] + cumulative_simpson(velocities, x=t, axis=0, initial=0)
    error_m = np.linalg.norm(positions - poses[:, :3, 3], axis=1).max()
    assert error_m < 0.05


def test_python_ins_follows_a_drive_on_the_rotating_earth(tmp_path):
    def position_at(t):
        t = np.asarray(t, float)
        return np.stack([12 * t, 150 * np.sin(t / 25), 4 * np.sin(t / 15)], -1)

    def motion(t):
        v = velocity_of(position_at, t)
        rpy = [0.03 * np.sin(t / 3), -np.arcsin(v[:, 2] / 13), np.arctan2(v[:, 1], v[:, 0])]
        return transforms(Rotation.from_euler("xyz", np.stack(rpy, -1)), position_at(t))

    world = {
        "objects": FAR,
        "sensors": {"imu": {"model": "stim300", "rate_hz": 100}},
        "origin": ORIGIN,
    }
    t, rates, forces = readings(
        simulate(tmp_path, "--ideal", "--format", "csv", motion=motion, duration_s=300, **world)
    )

    flip, to_ned = np.diag([1, -1, -1]), np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
    imu = pd.DataFrame(
        np.hstack([rates @ flip, forces @ flip]),
        t,
        ["gyro_x", "gyro_y", "gyro_z", "accel_x", "accel_y", "accel_z"],
    )
    rph = Rotation.from_matrix(to_ned @ motion(t[:1])[0, :3, :3] @ flip).as_euler(
        "xyz", degrees=True
    )
    names = ["lat", "lon", "alt", "VN", "VE", "VD", "roll", "pitch", "heading"]
    start = pd.Series([*PLACE, *to_ned @ velocity_of(position_at, 0), *rph], names, name=0.0)
    integrator = strapdown.Integrator(start)
    integrator.integrate(strapdown.compute_increments_from_imu(imu, "rate"))
    ins = integrator.trajectory

    positions = np.column_stack(pymap3d.geodetic2enu(ins.lat, ins.lon, ins.alt, *PLACE))
    in_ecef = pymap3d.enu2uvw(ins.VE, ins.VN, -ins.VD, ins.lat, ins.lon)
    velocities = np.column_stack(pymap3d.uvw2enu(*in_ecef, *PLACE[:2]))
    error_m = np.linalg.norm(positions - position_at(t), axis=1).max()
    error_mps = np.linalg.norm(velocities - velocity_of(position_at, t), axis=1).max()
    assert error_m < 0.1 and error_mps < 0.002


def allan(values, rate_hz, taus_s):
    """Averaged over the three axes."""
    curves = [allantools.oadev(axis, rate_hz, "freq", taus_s)[1] for axis in values.T]
    return np.sqrt(np.mean(np.square(curves), axis=0))


def test_allantools_gives_back_noise_and_instability(tmp_path):
    errors = {
        "gyro_noise_radps_rthz": 1e-4,
        "gyro_instability_radps": 1.5e-4,
        "gyro_correlation_time_s": 10,
        "accel_noise_mps2_rthz": 2e-3,
        "accel_instability_mps2": 2e-3,
        "accel_correlation_time_s": 10,
    }
    _, rates, forces = readings(still(tmp_path, 2000, rate_hz=50, **errors))
    for values, noise, instability in (rates, 1e-4, 1.5e-4), (forces, 2e-3, 2e-3):
        assert allan(values, 50, [0.04])[0] * np.sqrt(0.04) == pytest.approx(noise, rel=0.05)
        floor = allan(values, 50, 2.0 ** np.arange(7)).min()
        assert floor / 0.664 == pytest.approx(instability, rel=0.25)


def test_a_random_walk_rises_with_the_root_of_time(tmp_path):
    _, rates, _ = readings(still(tmp_path, 500, rate_hz=50, gyro_random_walk_radps2_rthz=1e-3))
    assert allan(rates, 50, [1])[0] == pytest.approx(1e-3 / np.sqrt(3), rel=0.06)


def test_the_truth_explains_every_systematic_error(tmp_path):
    errors = {
        "accel_bias_mps2": [0.1, 0.2, 0.3],
        "accel_turn_on_sigma_mps2": 0.05,
        "accel_scale_sigma_ppm": 2e4,
        "accel_non_orthogonality_sigma_deg": 1,
        "accel_misalignment_sigma_deg": 1,
        "accel_thermal_sigma_mps2_per_c": 0.01,
        "warm_up_s": 1,
    }
    world = {
        "sensors": {"imu": {"type": "imu", "rate_hz": 10, **errors}},
        "motion": Wobble(),
        "duration_s": 5,
    }
    dataset = simulate(tmp_path / "real", "--format", "csv", **world)
    t, _, ideal = readings(simulate(tmp_path / "ideal", "--format", "csv", "--ideal", **world))
    matrix = json.loads((dataset / "truth/sensors.json").read_text())["sensors"]["imu"][
        "accel_matrix"
    ]
    biases = table(dataset / "truth/sensors/imu.biases.csv")[FORCES].to_numpy()

    assert readings(dataset)[2] == pytest.approx(ideal @ np.transpose(matrix) + biases, abs=1e-9)
    assert 0.005 < np.abs(matrix - np.eye(3)).max() < 0.1
    warming = (biases - biases[0]) / (biases[-1] - biases[0])
    assert warming[:, 0] == pytest.approx(np.expm1(-t) / np.expm1(-5))
    assert "accel_bias_mps2" not in (dataset / "dataset.json").read_text()


def test_readings_saturate_and_come_in_steps(tmp_path):
    limits = {"accel_range_mps2": 8, "accel_step_mps2": 0.25, "accel_noise_mps2_rthz": 0.02}
    _, _, forces = readings(still(tmp_path, 1, **limits))
    assert set(forces[:, 2]) == {8} and not np.any(forces % 0.25) and forces[:, 0].std() > 0.2


def test_the_bag_agrees_with_the_table_and_kalibr_files_go_round(tmp_path):
    sensors = {"imu": {"model": "adis16448", "rpy_deg": [0, 0, 90]}}
    dataset = simulate(tmp_path / "a", "--format", "mcap,csv", sensors=sensors)
    bag = [message for _, message in messages(dataset / "bag", "/imu/data")]
    t, rates, forces = readings(dataset)
    assert [stamp_ns(m) - START_NS for m in bag] == list(np.round(t * 1e9))
    assert [m.angular_velocity.y for m in bag] == pytest.approx(rates[:, 1], abs=1e-12)
    assert [m.linear_acceleration.z for m in bag] == pytest.approx(forces[:, 2], abs=1e-12)
    assert bag[0].orientation.z == pytest.approx(np.sqrt(0.5), abs=0.05)
    assert bag[0].linear_acceleration_covariance[8] == pytest.approx(2e-3**2 * 200)

    file = dataset / "kalibr/imu.yaml"
    assert yaml.safe_load(file.read_text())["gyroscope_random_walk"] == pytest.approx(1.939e-5)
    again = simulate(tmp_path / "b", "--format", "csv", sensors={"imu": {"kalibr": str(file)}})
    assert (again / "kalibr/imu.yaml").read_text() == file.read_text()
    file.write_text(file.read_text().replace("update_rate", "rate"))
    assert "update_rate" in refused("lidargen", tmp_path / "b/scene.json", tmp_path / "b/path.tum")


def test_adding_a_sensor_changes_no_other(tmp_path):
    imu = {"imu": {"model": "bmi088"}}
    alone = simulate(tmp_path / "a", "--format", "csv", sensors=imu)
    more = {"other": {"model": "bmi088"}, "top": VLP16, "wheels": {"type": "wheels"}} | imu
    tables = contents(simulate(tmp_path / "b", "--format", "csv", sensors=more) / "csv")
    assert contents(alone / "csv").items() <= tables.items() and len(set(tables.values())) == 3


def test_pykitti_reads_oxts_files(tmp_path):
    sensors = {"top": VLP16 | {"columns": 50, "position": [0, 0, 1]}, "imu": {"type": "imu"}}
    dataset = simulate(
        tmp_path, "--kitti-oxts", sensors=sensors, motion=circle(5, 4), duration_s=2, origin=ORIGIN
    )
    records = pykitti.utils.load_oxts_packets_and_poses(
        sorted((dataset / "kitti/oxts/data").iterdir())
    )
    expected = circle(5, 4)(0.05 + 0.1 * np.arange(20))
    expected[:, :3, 3] -= expected[0, :3, 3]
    assert np.array([r.T_w_imu for r in records]) == pytest.approx(expected, abs=0.02)
    assert (records[7].packet.vf, records[7].packet.wu, records[7].packet.al) == pytest.approx(
        (4, 0.8, 3.2), abs=0.002
    )


def test_a_noisy_path_is_warned_of_and_can_be_smoothed(tmp_path):
    def noisy(t):
        poses = circle(10, 2)(t)
        poses[:, :3, 3] += np.random.default_rng(1).normal(0, 0.002, (len(t), 3))
        return poses

    inputs = write_inputs(tmp_path, FAR, {"imu": {"type": "imu"}}, noisy, 10)
    command = "lidargen", *inputs, "-o", tmp_path / "out", "--format", "csv", "--force"
    assert "smooth_s" in run(*command).stderr
    assert run(*command, "--set", "motion.smooth_s=0.2").stderr == ""
    _, rates, forces = readings(tmp_path / "out")
    assert np.abs(forces[200:-200] - [0, 0.4, 9.80665]).max() < 0.03
    assert rates[200:-200, 2] == pytest.approx(0.2, abs=1e-3)
