"""Split sweeps, the true map and terrain."""

import numpy as np
import pytest
from programs import run, score
from readers import START_NS, labels_of, messages, points_of, returns_of, stamp_ns
from rosbags.highlevel import AnyReader
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation
from worlds import FURNISHED, ROOM, VLP16, Wobble, apply, distance_to_room, simulate, write_inputs


def true_map_of(dataset):
    body = (dataset / "truth/map.ply").read_bytes().split(b"end_header\n", 1)[1]
    return np.frombuffer(body, [("xyz", "<f8", 3), ("label", "<u4"), ("object", "<u4")])


def test_a_split_sweep_has_the_same_points_in_order_with_other_sensors(tmp_path):
    others = {"flat": {"model": "hokuyo_ust20lx"}}
    whole = simulate(tmp_path / "whole", sensors={"top": VLP16} | others)
    split = simulate(
        tmp_path / "split", sensors={"top": VLP16 | {"messages_per_sweep": 8}} | others
    )
    assert np.array_equal(returns_of(split).xyz, returns_of(whole).xyz)
    assert returns_of(split).time_s == pytest.approx(returns_of(whole).time_s, abs=2e-8)
    parts = messages(split / "bag", "/top/points")
    assert [stamp_ns(cloud) - START_NS for _, cloud in parts] == [12_500_000 * i for i in range(24)]
    for received, cloud in parts:
        assert (
            0
            <= points_of(cloud)["time"].min()
            < points_of(cloud)["time"].max()
            <= (received - stamp_ns(cloud) + 10) / 1e9
        )
    with AnyReader([split / "bag"]) as reader:
        times = [time for _, time, _ in reader.messages()]
    assert times == sorted(times) and len(times) == 24 + 12 + 1


def test_slamrun_joins_split_sweeps(tmp_path):
    sensors = {"top": VLP16 | {"messages_per_sweep": 5}}
    dataset = simulate(
        tmp_path, objects=FURNISHED, sensors=sensors, motion=Wobble(0.1), duration_s=1.5
    )
    run("slamrun", "lidar3d", dataset, "-o", tmp_path / "out")
    ate = score("ate", dataset / "ground_truth.tum", tmp_path / "out/trajectory.tum")
    assert ate["pairs"] == 15 and ate["translation_m"]["rmse"] < 0.02


def test_the_true_map_holds_what_was_seen_and_nothing_else(tmp_path):
    centre = np.array([500_000, 5_400_000, 300])
    objects = [{"box": list(ROOM), "position": list(map(int, centre)), "label": "building"}]
    mirror = {
        "box": [0.1, 6, 6],
        "position": np.add(centre, [12, 0, 0]).tolist(),
        "material": "mirror",
    }
    ball = {"sphere": 0.5, "position": [2, 0, 0], "trajectory": "path.tum"}
    motion = Wobble(0.3, centre)
    dataset = simulate(
        tmp_path, "--map-voxel-m", 0.2, objects=[*objects, mirror], motion=motion, actors=[ball]
    )
    seen, points = true_map_of(dataset), returns_of(dataset)
    assert distance_to_room(seen["xyz"], centre).max() < 1e-3 and set(seen["label"]) == {50}
    measured = apply(motion(points.time_s), points.xyz)[labels_of(dataset) == 50]
    direct = measured[
        (distance_to_room(measured, centre) < 0.1) & (measured[:, 0] < centre[0] + 12)
    ]
    assert cKDTree(seen["xyz"]).query(direct)[0].max() < 0.2 * np.sqrt(2) + 0.1
    spacing_m = cKDTree(seen["xyz"]).query(seen["xyz"], 2)[0][:, 1]
    assert np.median(spacing_m) == pytest.approx(0.2, abs=0.08)


def test_the_body_follows_a_slope(tmp_path):
    ramp = {"box": [60, 60, 0.002], "rpy_deg": [6, -10, 0], "position": [0, 0, 40]}
    scene, _ = write_inputs(tmp_path, objects=[ramp])
    (tmp_path / "path.csv").write_text("t,x,y,z\n0,-5,0,0\n1,0,2,0\n2,5,0,0\n")
    follow = "motion.follow_ground.height_m=0.5"
    run("lidargen", scene, tmp_path / "path.csv", "-o", tmp_path / "out", "--set", follow)
    truth = np.loadtxt(tmp_path / "out/ground_truth.tum")
    normal = Rotation.from_euler("xyz", ramp["rpy_deg"], degrees=True).apply([0, 0, 1])
    assert (truth[:, 1:4] - [0, 0, 40]) @ normal == pytest.approx(0.501, abs=0.006)
    assert np.abs(Rotation.from_quat(truth[:, 4:]).apply([0, 0, 1]) - normal).max() < 2e-3


def test_hills_have_their_height_and_trees_keep_off_the_path(tmp_path):
    hills = {
        "terrain": {"size_m": [150, 150], "cell_m": 1, "height_sigma_m": 0.5, "wavelength_m": 15},
        "position": [0, 0, -60],
    }
    trees = {"trees": {"per_hectare": 100, "clear_of": "path.tum", "clearance_m": 20}}
    down = {
        "type": "lidar",
        "channels": 200,
        "elevation_deg": [-89, -40],
        "columns": 900,
        "range_m": [1, 200],
    }
    seen = true_map_of(
        simulate(tmp_path, "--map-voxel-m", 1, objects=[hills | trees], sensors={"top": down})
    )
    assert seen["xyz"][seen["label"] == 72, 2].std() == pytest.approx(0.5, rel=0.2)
    crowns = seen["xyz"][seen["label"] == 70]
    assert 17.5 < np.hypot(crowns[:, 0], crowns[:, 1]).min() < 25
