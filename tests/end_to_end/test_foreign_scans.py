"""Scans and recordings as other programs save them."""

import numpy as np
import pytest
from kitti_raw import header, new
from programs import ROOT, refused, run, score, write_json
from readers import START_NS, TYPES, messages, points_of, stamp_ns, xyz_of
from rosbags.rosbag2 import Writer
from sweeps import rows_of
from worlds import FURNISHED, VLP16, Wobble, simulate

WORLD = {"objects": FURNISHED, "motion": Wobble(0.25), "duration_s": 1.2}
DRIVE = "kitti_raw/2011_09_26/2011_09_26_drive_0013_sync"


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("scans"), "--ideal", **WORLD)


@pytest.fixture(scope="module")
def scans(dataset):
    clouds = [cloud for _, cloud in messages(dataset / "bag", "/top/points")]
    return [(stamp_ns(c), xyz_of(points_of(c)), points_of(c)["time"].astype(float)) for c in clouds]


def write_scan(file, xyz, name=None, times=None):
    fields = [(axis, "<f4") for axis in "xyz"] + ([(name, times.dtype)] if name else [])
    points = np.rec.fromarrays([*xyz.T, *([times] if name else [])], fields)
    kinds = [points.dtype[n] for n in points.dtype.names]
    if file.suffix == ".ply":
        properties = "".join(f"property {points.dtype[n].name} {n}\n" for n in points.dtype.names)
        head = f"ply\nformat binary_little_endian 1.0\nelement vertex {len(xyz)}\n"
        head += properties + "end_header\n"
    else:
        head = f"FIELDS {' '.join(points.dtype.names)}\n"
        head += f"SIZE {' '.join(str(k.itemsize) for k in kinds)}\n"
        head += f"TYPE {' '.join(k.kind.upper() for k in kinds)}\nPOINTS {len(xyz)}\nDATA binary\n"
    file.parent.mkdir(exist_ok=True)
    file.write_bytes(head.encode() + points.tobytes())


def ate_m(truth, source, out, system="lidar3d"):
    run("slamrun", system, source, "-o", out)
    return score("ate", truth, out / "trajectory.tum")["translation_m"]["rmse"]


CLOCKS = {
    "timestamp.ply": lambda stamp, t: t.astype("f4"),
    "offset_time.pcd": lambda stamp, t: (1e9 * t).astype("u4"),
    "timestamp.pcd": lambda stamp, t: (1e9 * t).astype("u8") + np.uint64(stamp),
    "time.pcd": lambda stamp, t: (10 * t).astype("f4"),
    "t.pcd": lambda stamp, t: t + stamp / 1e9 - 8 * 3600,
}


@pytest.mark.parametrize("form", CLOCKS)
def test_point_times_in_files(dataset, scans, tmp_path, form):
    name, kind = form.split(".")
    for stamp, xyz, t in scans:
        write_scan(tmp_path / f"in/{stamp}.{kind}", xyz, name, CLOCKS[form](stamp, t))
    assert ate_m(dataset / "ground_truth.tum", tmp_path / "in", tmp_path / "out") < 0.005


def test_six_floats_with_times(dataset, scans, tmp_path):
    (tmp_path / "in").mkdir()
    for stamp, xyz, t in scans:
        floats = np.column_stack([xyz, 0 * t + 40, np.arange(len(t)) % 16, t])
        floats.astype("f4").tofile(tmp_path / f"in/{stamp // 1000}.bin")
    assert ate_m(dataset / "ground_truth.tum", tmp_path / "in", tmp_path / "out") < 0.005


def write_bag(bag, scans, frame="top", links=()):
    fields = [new("sensor_msgs/PointField", n, 4 * i, 7, 1) for i, n in enumerate([*"xyz", "time"])]
    with Writer(bag, version=8) as writer:
        tf = writer.add_connection("/tf_static", "tf2_msgs/msg/TFMessage", typestore=TYPES)
        topic = writer.add_connection("/points", "sensor_msgs/msg/PointCloud2", typestore=TYPES)
        for message in links:
            writer.write(tf, START_NS, TYPES.serialize_cdr(message, tf.msgtype))
        for stamp, xyz, t in scans:
            data = np.column_stack([xyz, 10 * t]).astype("f4").view("u1").ravel()
            layout = 1, len(t), fields, False, 16, len(data), data, True
            cloud = new("sensor_msgs/PointCloud2", header(stamp, frame), *layout)
            writer.write(topic, stamp, TYPES.serialize_cdr(cloud, topic.msgtype))
    return bag


def test_shares_of_the_sweep_in_a_bag(dataset, scans, tmp_path):
    bag = write_bag(tmp_path / "bag", scans)
    assert ate_m(dataset / "ground_truth.tum", bag, tmp_path / "out") < 0.005


@pytest.mark.parametrize(
    ("frame", "words"), [("rover/lidar", ["rover/lidar", "base_link, top"]), ("odom", ["world"])]
)
def test_a_frame_without_a_mount_is_named(dataset, scans, tmp_path, frame, words):
    links = [message for _, message in messages(dataset / "bag", "/tf_static")]
    bag = write_bag(tmp_path / "bag", scans[:2], frame, links)
    said = run("slamrun", "lidar3d", bag, "-o", tmp_path / "out").stderr
    assert all(word in said for word in words)


def test_nanoseconds_on_an_uptime_clock(tmp_path):
    sensors = {"top": VLP16 | {"layout": "ouster"}}
    start = {"start_time": "1970-01-01T00:01:39.4Z"}
    dataset = simulate(tmp_path, "--ideal", sensors=sensors, **WORLD, **start)
    assert ate_m(dataset / "ground_truth.tum", dataset / "bag", tmp_path / "out") < 0.005


NAMES = {
    "decimals": ["1700000000.1", "1700000000.15", "1700000000.2"],
    "nanoseconds": [f"cloud_1700000000_{n}000000" for n in (50, 100, 150)],
    "dates": [f"2023-11-14-22-13-20-{n}" for n in (100, 150, 200)],
    "compact dates": [f"scan_20231114_221320.{n}" for n in (1, 15, 2)],
    "indexed": ["000000", "000001", "000002"],
}


@pytest.mark.parametrize("times", [None, "zeros"])
@pytest.mark.parametrize("form", NAMES)
def test_stamps_and_a_warning_without_point_times(scans, tmp_path, form, times):
    _, xyz, t = scans[0]
    for name in NAMES[form]:
        write_scan(tmp_path / f"in/{name}.pcd", xyz[::5], times and "time", 0 * t[::5])
    expected = np.array([0.1, 0.15, 0.2]) - 0.05 * (form == "nanoseconds") + 1.7e9
    if form == "indexed":
        np.savetxt(tmp_path / "in/times.txt", np.c_[range(3), expected], "%06d %.3f")
    said = run("slamrun", "lidar3d", tmp_path / "in", "-o", tmp_path / "out").stderr
    assert "not deskewed" in said
    assert np.abs(np.loadtxt(tmp_path / "out/trajectory.tum")[:, 0] - expected).max() < 1e-6


def test_2d_scanners_that_see_the_chassis(tmp_path):
    scanner = {"model": "rplidar_a2m8", "columns": 400}
    sensors = {
        "front": scanner | {"position": [0.28, 0, 0.25]},
        "rear": scanner | {"position": [-0.25, 0.1, 0.25], "rpy_deg": [0, 0, 180]},
        "wheels": {"type": "wheels"},
    }
    body = [{"box": [0.36, 0.36, 1.3], "position": [0, 0, 0.7]}]
    rig = write_json(tmp_path / "rig.json", {"sensors": sensors, "body": body})
    inputs = [ROOT / "scenes/hallway" / name for name in ("scene.json", "trajectory.csv")]
    run("lidargen", *inputs, "--rig", rig, "-o", tmp_path / "d")
    assert ate_m(tmp_path / "d/ground_truth.tum", tmp_path / "d", tmp_path / "o", "lidar2d") < 0.05


@pytest.mark.parametrize("has_body", [True, False])
def test_a_mast_and_a_bonnet_stay_out_of_the_map(tmp_path, has_body):
    body = [
        {"box": [0.2, 0.4, 2], "position": [-0.9, 0, 0]},
        {"box": [1, 1.6, 0.1], "position": [1.3, 0, -0.3]},
    ]
    rig = {"sensors": {"top": VLP16}, "body": body if has_body else None}
    dataset = simulate(tmp_path, "--ideal", rig=rig, **WORLD | {"duration_s": 2})
    said = run("slamrun", "lidar3d", dataset, "-o", tmp_path / "out").stderr
    assert ("sees the robot itself" in said) == has_body
    run("slameval", "convert", tmp_path / "out/map.ply", tmp_path / "map.xyz")
    assert np.linalg.norm(np.loadtxt(tmp_path / "map.xyz"), axis=1).min() > 2.5


def test_the_walls_of_a_corridor_are_no_body(tmp_path):
    inputs = [ROOT / "scenes/corridors" / name for name in ("scene.json", "trajectory.csv")]
    options = "--set", "rig.sensors.top.columns=360", "--format", "mcap"
    run("lidargen", *inputs, *options, "-o", tmp_path / "d")
    assert "sees" not in run("slamrun", "lidar3d", tmp_path / "d", "-o", tmp_path / "o").stderr


def test_a_packed_recording_is_named(tmp_path):
    (tmp_path / "drive.zip").write_bytes(b"PK\x03\x04" + bytes(200))
    assert "unzip" in refused("slamrun", "lidar3d", tmp_path / "drive.zip", "-o", tmp_path / "o")


def test_a_real_car_at_rest_stays(data, tmp_path):
    run("slamrun", "lidar3d", data / "scans/pandar_at_rest", "-o", tmp_path / "out")
    assert np.abs(np.loadtxt(tmp_path / "out/trajectory.tum")[:, 1:4]).max() < 0.02


def test_a_kitti_drive_as_it_is_downloaded(data, tmp_path):
    reference = data / "kitti_raw/0013_reference_lidar.tum"
    assert ate_m(reference, data / DRIVE, tmp_path / "out") < 0.15
    own = score("ate", reference, data / DRIVE, "--align", "origin")
    assert own["pairs"] == 20 and own["rotation_deg"]["max"] < 0.1
    matrix = {"scenes": [{"name": "0013", "recording": str(data / DRIVE)}], "systems": ["lidar3d"]}
    run("slameval", "run", write_json(tmp_path / "matrix.json", matrix), "-o", tmp_path / "results")
    assert float(rows_of(tmp_path / "results")[0]["ate_rmse_m"]) < 0.2
