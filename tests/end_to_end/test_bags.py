"""Bags from other writers give the counts and poses that `rosbags` reads from them."""

import json
import shutil

import numpy as np
import pytest
from programs import refused, run, score
from readers import TYPES, stamp_ns
from rosbags import rosbag1, rosbag2
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from tracks import random_walk, rigid, rows_of
from worlds import write_tum

STAMPS = 1_700_000_000 + np.arange(600) / 8
POSES = random_walk(np.random.default_rng(4), 600)
MOUNT, CORRECTION = rigid([0.3, 0, 1], [0, 10, 90]), rigid([4, 5, 0], [0, 0, 30])
KINDS = [
    "ros1",
    "ros1-bz2",
    "ros1-lz4",
    "sqlite3",
    "sqlite3-file",
    "sqlite3-message",
    "mcap",
    "mcap-storage",
    "mcap-file",
]


def recorded_messages(store):
    """(topic, message) in the order of time: odometry, a growing path, and a TF chain."""

    def make(name, *fields):
        return store.types[name.replace("/", "/msg/")](*fields)

    def header(t, frame):
        stamp = make("builtin_interfaces/Time", int(t), round(t % 1 * 1e9))
        has_seq = "seq" in store.types["std_msgs/msg/Header"].__dataclass_fields__
        return make("std_msgs/Header", *[0][:has_seq], stamp, frame)

    def placed(kind, vector, matrix):
        row = rows_of([0], matrix[None])[0]
        return make(kind, make(vector, *row[1:4]), make("geometry_msgs/Quaternion", *row[4:]))

    def tf(t, parent, child, matrix):
        transform = placed("geometry_msgs/Transform", "geometry_msgs/Vector3", matrix)
        return make(
            "tf2_msgs/TFMessage",
            [make("geometry_msgs/TransformStamped", header(t, parent), child, transform)],
        )

    yield "/tf_static", tf(0, "base_link", "lidar", MOUNT)
    still = make("geometry_msgs/Twist", *2 * [make("geometry_msgs/Vector3", 0, 0, 0)])
    history = []
    for i, (t, matrix) in enumerate(zip(STAMPS, POSES, strict=True)):
        pose = placed("geometry_msgs/Pose", "geometry_msgs/Point", matrix)
        history.append(make("geometry_msgs/PoseStamped", header(t, "odom"), pose))
        uncertain = make("geometry_msgs/PoseWithCovariance", pose, np.zeros(36))
        twist = make("geometry_msgs/TwistWithCovariance", still, np.zeros(36))
        yield "/odom", make("nav_msgs/Odometry", header(t, "odom"), "base_link", uncertain, twist)
        yield "/pose", history[-1]
        yield "/tf", tf(t, "/odom", "base_link", matrix)
        if i in (0, 300, 599):
            yield "/tf", tf(t, "map", "odom", CORRECTION)
            yield "/path", make("nav_msgs/Path", header(t, "odom"), list(history))


def write_bag(folder, kind, part=slice(None)):
    storage, _, compression = kind.upper().partition("-")
    if storage == "ROS1":
        store, path = get_typestore(Stores.ROS1_NOETIC), folder.with_suffix(".bag")
        store.register(
            get_types_from_msg(
                "geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage"
            )
        )
        writer, serialize = rosbag1.Writer(path), store.serialize_ros1
        writer.chunk_threshold = 50_000
        if compression:
            writer.set_compression(writer.CompressionFormat[compression])
    else:
        store, path, serialize = TYPES, folder, TYPES.serialize_cdr
        writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
        if compression:
            writer.set_compression(
                rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD
            )
    with writer:
        connections = {}
        for number, (topic, message) in list(enumerate(recorded_messages(store)))[part]:
            if topic not in connections:
                connections[topic] = writer.add_connection(
                    topic, message.__msgtype__, typestore=store
                )
            writer.write(
                connections[topic], 10**18 + number, serialize(message, message.__msgtype__)
            )
    return path


def assert_holds(source, poses, folder):
    result = score("ate", write_tum(folder / "truth.tum", STAMPS, poses), source, "--align", "none")
    assert result["pairs"] == len(poses)
    assert max(result["translation_m"]["max"], result["rotation_deg"]["max"]) < 1e-6


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_bag_and_topic(tmp_path, kind):
    bag = write_bag(tmp_path / "bag", kind)
    for topic in ("/odom", "/pose", "/path", "/tf:odom.base_link"):
        assert_holds(f"{bag}:{topic}", POSES, tmp_path)
    assert_holds(f"{bag}:/tf:map.lidar", CORRECTION @ POSES @ MOUNT, tmp_path)
    assert_holds(f"{bag}:/tf:lidar.odom", np.linalg.inv(POSES @ MOUNT), tmp_path)
    assert "/odom, /path, /pose, /tf:odom.base_link" in refused("slameval", "ate", bag, bag)


def test_a_split_bag_is_read_whole(tmp_path):
    (tmp_path / "split").mkdir()
    for number, part in ((9, slice(900)), (10, slice(900, None))):
        [file] = write_bag(tmp_path / str(number), "mcap", part).glob("*.mcap")
        shutil.copy(file, tmp_path / f"split/bag_{number}.mcap")
    assert_holds(f"{tmp_path}/split:/path", POSES, tmp_path)
    assert_holds(f"{tmp_path}/split:/odom", POSES, tmp_path)


@pytest.mark.parametrize(
    "kind", ["ros1", "ros1-bz2", "ros1-lz4", "sqlite3", "mcap", "mcap-storage"]
)
def test_a_truncated_bag_gives_its_beginning_and_a_warning(tmp_path, kind):
    bag = write_bag(tmp_path / "bag", kind)
    file = bag if bag.is_file() else max(bag.iterdir(), key=lambda f: f.stat().st_size)
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 6 // 10])
    result = run("slameval", "convert", f"{bag}:/odom", tmp_path / "odom.tum")
    assert result.stderr.count("is truncated") == 1
    rows = np.loadtxt(tmp_path / "odom.tum")
    assert 100 < len(rows) < 600
    assert rows == pytest.approx(rows_of(STAMPS, POSES)[: len(rows)], abs=1e-8, rel=0)


def real_bags(data):
    folders = sorted(path for path in (data / "bags").iterdir() if path.is_dir())
    return [
        folder if (folder / "metadata.yaml").exists() else next(folder.iterdir())
        for folder in folders
    ]


def poses_by_trajectory(reader):
    """{name: {stamp: x, y, z, qx, qy, qz, qw}} for odometry and for each link of /tf."""
    found = {}
    wanted = [
        c for c in reader.connections if c.msgtype == "nav_msgs/msg/Odometry" or c.topic == "/tf"
    ]
    for connection, _, raw in reader.messages(wanted) if wanted else []:
        message = reader.deserialize(raw, connection.msgtype)
        for item in getattr(message, "transforms", [message]):
            if connection.topic == "/tf":
                name = f"/tf:{item.header.frame_id.lstrip('/')}.{item.child_frame_id.lstrip('/')}"
                p, q = item.transform.translation, item.transform.rotation
            else:
                name, p, q = connection.topic, item.pose.pose.position, item.pose.pose.orientation
            found.setdefault(name, {})[stamp_ns(item)] = [p.x, p.y, p.z, q.x, q.y, q.z, q.w]
    return found


def test_real_bags_agree_with_rosbags(tmp_path, data):
    compared = 0
    for bag in real_bags(data):
        # AnyReader cannot parse the service definitions in one of the bags.
        is_ros1 = bag.suffix == ".bag"
        with (rosbag1 if is_ros1 else rosbag2).Reader(bag) as reader:
            counts = {
                name: topic.msgcount for name, topic in reader.topics.items() if topic.msgcount
            }
            has_poses = any(c.msgtype.endswith(("Odometry", "Message")) for c in reader.connections)
        expected = {}
        if has_poses:
            with AnyReader([bag], default_typestore=TYPES) as reader:
                expected = poses_by_trajectory(reader)
        info = json.loads(run("slameval", "info", bag, "--json").stdout)
        assert {t["name"]: t["messages"] for t in info["topics"] if t["messages"]} == counts, bag
        for name, poses in expected.items():
            run("slameval", "convert", f"{bag}:{name}", tmp_path / "out.tum", "--force")
            for stamp, *values in map(str.split, (tmp_path / "out.tum").read_text().splitlines()):
                ours, theirs = np.array(values, float), np.array(poses[int(stamp.replace(".", ""))])
                assert np.abs(ours[:3] - theirs[:3]).max() < 1e-8, (bag, name)
                assert abs(abs(ours[3:] @ theirs[3:]) / np.linalg.norm(theirs[3:]) - 1) < 1e-8
                compared += 1
    assert compared > 5000
