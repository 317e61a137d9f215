"""What `field` does to LiDARs, IMUs and wheels."""

import json

import numpy as np
import pytest
from programs import ROOT, refused, run
from readers import messages, returns_of, table, truth_of
from scipy.spatial.transform import Rotation
from scipy.stats import norm
from worlds import FLOOR, VLP16, circle, simulate, transforms, write_inputs

LIDARS = [
    file.stem for file in sorted(ROOT.glob("configs/sensors/*")) if '"lidar' in file.read_text()
]
RINGS = {"type": "lidar", "channels": 128, "elevation_deg": [-20, 20], "columns": 200}


def truth_about(dataset, sensor):
    return json.loads((dataset / "truth/sensors.json").read_text())["sensors"][sensor]


def test_each_laser_keeps_the_errors_that_it_drew(tmp_path):
    sensor = RINGS | {"laser_angle_sigma_deg": 0.2, "laser_range_sigma_m": 0.03}
    dataset = simulate(
        tmp_path, objects=[{"cylinder": [10, 100]}], sensors={"top": sensor}, duration_s=0.2
    )
    drawn = truth_about(dataset, "top")
    tilts, offsets = (
        np.array(drawn[f"laser_{k}"]) for k in ("elevation_errors_rad", "range_errors_m")
    )
    assert np.degrees(tilts.std()) == pytest.approx(0.2, rel=0.2)
    assert offsets.std() == pytest.approx(0.03, rel=0.2)
    returns = returns_of(dataset)
    ring, aim = returns.fields["ring"], np.arcsin(returns.xyz[:, 2] / returns.range_m)
    assert returns.range_m == pytest.approx(
        10 / np.cos(aim + tilts[ring]) + offsets[ring], abs=5e-4
    )
    assert "laser_range_errors_m" not in (dataset / "dataset.json").read_text()


def test_the_scans_are_those_of_the_unit_that_the_truth_describes(tmp_path):
    scanner = {
        "type": "lidar2d",
        "columns": 360,
        "position": [1, 0, 0.5],
        "range_scale_sigma": 0.01,
    }
    plain = {"laser_angle_sigma_deg": 0, "dropout_rate": 0}
    centre, mounts = np.array([2, -1, 4]), set()
    dome = {"sphere": 10, "position": centre.tolist(), "realism": "clean"}
    world = {"objects": [dome], "sensors": {"s": scanner | plain}}
    for seed in 1, 2:
        options = "--seed", seed, "--set", "motion.suspension=false"
        dataset = simulate(tmp_path / str(seed), *options, realism="field", **world)
        drawn, scan = truth_about(dataset, "s"), messages(dataset / "bag", "/s/scan")[0][1]
        angles = scan.angle_min + scan.angle_increment * np.arange(360)
        aims = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
        true_m = (scan.ranges - drawn["laser_range_errors_m"][0]) / (1 + drawn["range_scale_error"])
        points = Rotation.from_quat(drawn["quaternion_xyzw"]).apply(aims * true_m[:, None])
        radii_m = np.linalg.norm(points + drawn["position"] - centre, axis=1)
        assert radii_m == pytest.approx(10, abs=1e-3)
        errors_s = table(dataset / "truth/sensors/s.stamps.csv").stamp_error_s.to_numpy()
        assert errors_s == pytest.approx(drawn["clock_offset_s"], abs=0.004)
        stamp_s = (scan.header.stamp.nanosec * 1e-9 + 0.5) % 1 - 0.5
        assert stamp_s == pytest.approx(errors_s[0], abs=1e-6)
        mounts.add(tuple(drawn["position"]))
    assert len(mounts) == 2


def test_what_is_published_does_not_depend_on_what_was_drawn(tmp_path):
    sensors = {"top": VLP16 | {"position": [0, 0, 1]}, "imu": {"model": "bmi088"}}
    sensors |= {"wheels": {"type": "wheels"}}
    published = []
    for seed in 1, 2:
        dataset = simulate(tmp_path / str(seed), "--seed", seed, sensors=sensors, realism="field")
        manifest = json.loads((dataset / "dataset.json").read_text())
        del manifest["seed"], manifest["sensors"]["top"]["points"]
        published.append((manifest, repr(messages(dataset / "bag", "/tf_static"))))
    assert published[0] == published[1]


def test_given_range_errors_replace_the_draws_and_stay_hidden(tmp_path):
    given = {"laser_range_error_m": [0.03], "range_scale_error": -0.02}
    world = {"objects": [{"sphere": 10, "realism": "clean"}], "realism": "field"}
    sensors = {"top": RINGS | given | {"mount_error": {}}}
    dataset = simulate(tmp_path, "--set", "motion.suspension=false", sensors=sensors, **world)
    assert returns_of(dataset).range_m == pytest.approx(9.83, abs=1e-3)
    assert not any(key in (dataset / "dataset.json").read_text() for key in given)


@pytest.mark.parametrize("radius_m", [16, 20, 24])
def test_echoes_fade_out_around_the_stated_range(tmp_path, radius_m):
    sensor = RINGS | {"range_at_10_percent_m": 20, "echo_fading": 0.4}
    dome = {"sphere": radius_m, "material": {"reflectance": 0.1}}
    dataset = simulate(tmp_path, objects=[dome], sensors={"top": sensor}, duration_s=0.1)
    share = len(returns_of(dataset).xyz) / (128 * 200)
    assert share == pytest.approx(norm.cdf(2 * np.log(20 / radius_m) / 0.4), abs=0.015)


def test_intensity_follows_the_drivers_scale(tmp_path):
    scale = {"gain": 2, "exponent": 0.5, "range_exponent": 1, "step": 0.01}
    dome = {"sphere": 16, "material": {"reflectance": 0.25}}
    dataset = simulate(
        tmp_path, objects=[dome], sensors={"top": RINGS | {"intensity": scale | {"gain": 2.08}}}
    )
    assert returns_of(dataset).fields["intensity"] == pytest.approx(100 * 2.08 * 0.5 * 10 / 16)


@pytest.mark.parametrize("model", LIDARS)
def test_every_preset_loses_a_dark_far_target_and_keeps_a_bright_near_one(tmp_path, model):
    text = (ROOT / f"configs/sensors/{model}.json").read_text()
    reach_m = json.loads(text)["range_m"][1]
    duration_s = 1.01 / json.loads(text)["rate_hz"] + 0.01

    def points(name, radius_m, reflectance):
        dome = {"sphere": radius_m, "material": {"reflectance": reflectance}}
        world = {"objects": [dome], "sensors": {"top": {"model": model}}, "realism": "field"}
        dataset = simulate(tmp_path / name, "--format", "mcap", duration_s=duration_s, **world)
        return json.loads((dataset / "dataset.json").read_text())["sensors"]["top"]["points"]

    assert points("dark", 0.9 * reach_m, 0.02) < 0.05 * points("bright", 0.3 * reach_m, 0.8)


def pull_away(t):
    """At rest for 3 s, and then 1 m/s² for ever, with the nose 30° to the left of x."""
    way = np.maximum(t - 3, 0)[:, None] ** 2 / 2 * [np.cos(np.pi / 6), np.sin(np.pi / 6), 0]
    return transforms(Rotation.from_euler("z", np.full((len(t), 1), np.pi / 6)), way)


def test_a_filtered_orientation_knows_no_north_and_takes_acceleration_for_tilt(tmp_path):
    imu = {"type": "imu", "rate_hz": 50, "orientation": "filtered", "orientation_time_s": 1}
    dataset = simulate(
        tmp_path, objects=FLOOR, sensors={"imu": imu}, motion=pull_away, duration_s=40
    )
    said = [m.orientation for _, m in messages(dataset / "bag", "/imu/data")]
    rpy = Rotation.from_quat([[q.x, q.y, q.z, q.w] for q in said]).as_euler("xyz")
    assert np.abs(rpy[:100]).max() < 1e-4
    assert rpy[-1] == pytest.approx([0, -np.arctan(1 / 9.80665), 0], abs=2e-3)


def test_a_filtered_orientation_holds_the_level_of_a_real_imu_on_a_rattling_robot(tmp_path):
    def start_and_circle(t):
        moved = np.maximum(t - 5, 0)
        return circle(5, 0.8)(moved - (1 - np.exp(-moved)))

    world = {
        "sensors": {"imu": {"model": "bmi088"}},
        "motion": start_and_circle,
        "realism": "field",
    }
    dataset = simulate(tmp_path, objects=FLOOR, duration_s=40, **world)
    q = messages(dataset / "bag", "/imu/data")[-1][1].orientation
    error = Rotation.from_quat([q.x, q.y, q.z, q.w]) * truth_of(dataset)[2][-1].inv()
    assert 0.01 < np.degrees(np.linalg.norm(error.as_rotvec()[:2])) < 2


def test_a_skid_steered_base_overcounts_its_turns_most(tmp_path):
    exact = {"type": "wheels", "radius_sigma": 0, "track_sigma": 0, "slip_sigma_m_rtm": 0}
    sensors = {drive: exact | {"drive": drive} for drive in ("differential", "skid_steer")}
    world = {"sensors": sensors, "motion": circle(4, 1), "realism": "field"}
    dataset = simulate(tmp_path, "--format", "csv", objects=FLOOR, duration_s=200, **world)
    excess = {
        name: np.unwrap(table(dataset / f"csv/{name}.csv").yaw_rad)[-1] / 50 - 1 for name in sensors
    }
    assert excess["differential"] == pytest.approx(0.01, abs=0.005)
    assert excess["skid_steer"] == pytest.approx(0.13, abs=0.04)
    assert '"turn_slip"' not in (dataset / "dataset.json").read_text()


def test_explicit_keys_override_field(tmp_path):
    off = dict.fromkeys(["range_sigma_m", "laser_range_sigma_m", "range_step_m"], 0)
    off |= {"range_scale_sigma": 0, "mount_sigma_m": 0}
    dome = {"sphere": 10, "realism": "clean"}
    dataset = simulate(
        tmp_path, objects=[dome], sensors={"top": RINGS | off}, realism="field", duration_s=0.1
    )
    assert returns_of(dataset).range_m == pytest.approx(10, abs=0.01)
    assert np.ptp(returns_of(dataset).range_m) < 0.01


def test_a_scene_that_states_no_realism_is_field(tmp_path):
    world = {"objects": FLOOR, "sensors": {"top": VLP16 | {"position": [0, 0, 1]}}}
    made = {}
    for realism in None, "field", "clean":
        inputs = write_inputs(tmp_path, motion=circle(5, 1), realism=realism, **world)
        dataset = tmp_path / str(realism)
        assert "warning" not in run("lidargen", *inputs, "-o", dataset).stderr
        manifest = json.loads((dataset / "dataset.json").read_text())
        assert manifest["realism"] == (realism or "field")
        made[realism] = [
            (dataset / name).read_bytes() for name in ("ground_truth.tum", "bag/bag_0.mcap")
        ]
    assert made[None] == made["field"]
    assert all(a != b for a, b in zip(made[None], made["clean"], strict=True))


def test_an_unknown_realism_is_refused(tmp_path):
    inputs = write_inputs(tmp_path, realism="feild")
    assert "field" in refused("lidargen", *inputs, "-o", tmp_path / "dataset")
