"""A system can neither read the truth in what it is given, nor spoil that for others."""

import bz2
import shutil

import numpy as np
import pytest
from kitti_raw import header, new
from programs import run, write_json
from readers import TYPES
from rosbags import rosbag1, rosbag2
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from sweeps import sweep, write_matrix
from worlds import FURNISHED, VLP16, Wobble, simulate

RECORD = np.dtype([("xyzi", "f4", 4), ("ring", "u2"), ("time", "f4"), ("label", "u4")])


def handed_over(folder, placeholder, scene=None, **keys):
    """A copy of what a wrapper gets for the placeholder."""
    spy = {"name": "spy", "command": ["cp", "-rL", placeholder, "{out}"], **keys}
    matrix = write_matrix(folder, [spy], **({"scenes": [scene]} if scene else {}))
    [row] = sweep(matrix, folder / "out", status=3)
    assert "without writing" in row["message"], row["message"]
    ours = {"log.txt", "command.json", ".slamlab"}
    [copy] = [path for path in (folder / "out" / row["folder"]).iterdir() if path.name not in ours]
    return copy


def assert_blank_sequence(sequence):
    scans = sorted(sequence.glob("velodyne/*.bin"))
    poses = np.loadtxt(sequence / "poses.txt")
    assert len(scans) > 1 and (poses == np.tile(np.eye(4)[:3].ravel(), (len(scans), 1))).all()
    for scan in scans:
        labels = np.fromfile(sequence / f"labels/{scan.stem}.label", "u4")
        assert len(labels) == scan.stat().st_size / 16 and not labels.any()


def test_a_dataset_has_no_poses_or_labels_in_any_format(tmp_path):
    hall = {"box": [12, 9, 4], "label": "building"}
    write_json(tmp_path / "hall.json", {"objects": [hall], "rig": {"sensors": {"top": VLP16}}})
    scene = {"scene": "hall.json", "trajectory": "path.tum"}
    given = handed_over(tmp_path, "{dataset}", scene, formats=["kitti", "pcd", "ply"])
    assert_blank_sequence(given / "kitti/sequences/00")
    assert np.ptp(np.loadtxt(given / "kitti/poses/00.txt"), axis=0).max() == 0
    [dataset] = tmp_path.glob("out/datasets/*/")
    for kind, end in ("pcd", b"DATA binary\n"), ("ply", b"end_header\n"):
        true, blind = (
            np.frombuffer((root / f"{kind}/top/000002.{kind}").read_bytes().split(end)[1], RECORD)
            for root in (dataset, given)
        )
        assert true["label"].any() and not blind["label"].any()
        assert all((true[field] == blind[field]).all() for field in ("xyzi", "ring", "time"))


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    sensors = {"top": VLP16, "wheels": {"type": "wheels", "tf": True}}
    world = {"objects": FURNISHED, "sensors": sensors, "motion": Wobble(0.3), "duration_s": 1}
    return simulate(tmp_path_factory.mktemp("recorded"), "--ground-truth-topic", **world)


def test_a_recorded_sequence_has_none_either(tmp_path, recorded):
    sequence = shutil.copytree(recorded / "kitti/sequences/00", tmp_path / "07")
    shutil.copy(sequence / "poses.txt", sequence / "reference.txt")
    scene = {"recording": "07", "ground_truth": "07/reference.txt"}
    given = handed_over(tmp_path, "{kitti_sequence}", scene)
    assert_blank_sequence(given)
    assert not (given / "reference.txt").exists() and (given / "calib.txt").exists()


def write_tracked_bag(source, target, storage):
    """Adds the truth as odometry and as a transform, and a message of the robot's own type."""
    is_ros1 = storage == "ros1"
    store = get_typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.ROS2_HUMBLE)
    humble = get_typestore(Stores.ROS2_HUMBLE)
    for types in store, humble:
        types.register(get_types_from_msg("float32 volts", "acme/msg/Battery"))
    tf = "tf2_msgs/msg/TFMessage"
    store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", tf))
    plugin = {"mcap": rosbag2.StoragePlugin.MCAP, "sqlite3": rosbag2.StoragePlugin.SQLITE3}
    bag = (
        rosbag1.Writer(target)
        if is_ros1
        else rosbag2.Writer(target, version=8, storage_plugin=plugin[storage])
    )
    with AnyReader([source]) as reader, bag:
        topics = {}

        def write(topic, kind, time_ns, raw):
            if topic not in topics:
                topics[topic] = bag.add_connection(topic, kind, typestore=store)
            bag.write(topics[topic], time_ns, humble.cdr_to_ros1(raw, kind) if is_ros1 else raw)

        for connection, time_ns, raw in reader.messages():
            write(connection.topic, connection.msgtype, time_ns, raw)
            if connection.topic != "/ground_truth":
                continue
            pose = TYPES.deserialize_cdr(raw, connection.msgtype).pose
            still = new("geometry_msgs/Vector3", 0, 0, 0)
            odometry = new(
                "nav_msgs/Odometry",
                header(time_ns, "room"),
                "base_link",
                new("geometry_msgs/PoseWithCovariance", pose, np.zeros(36)),
                new(
                    "geometry_msgs/TwistWithCovariance",
                    new("geometry_msgs/Twist", still, still),
                    np.zeros(36),
                ),
            )
            place = new("geometry_msgs/Vector3", pose.position.x, pose.position.y, pose.position.z)
            links = [
                new(
                    "geometry_msgs/TransformStamped",
                    header(time_ns, parent),
                    child,
                    new("geometry_msgs/Transform", at, pose.orientation),
                )
                for parent, child, at in (("room", "marker", place), ("mast", "vane", still))
            ]
            for topic, message in (
                ("/a_tracker", odometry),
                ("/tf", new("tf2_msgs/TFMessage", links)),
            ):
                write(
                    topic,
                    message.__msgtype__,
                    time_ns,
                    TYPES.serialize_cdr(message, message.__msgtype__),
                )
            write("/battery", "acme/msg/Battery", time_ns, b"\0\1\0\0" + np.float32(24).tobytes())


def contents(bag):
    """The messages by topic, and the links on /tf."""
    messages, links = {}, set()
    with AnyReader([bag]) as reader:
        for connection, time_ns, raw in reader.messages():
            message = reader.deserialize(raw, connection.msgtype)
            if connection.topic == "/tf":
                links |= {(t.header.frame_id, t.child_frame_id) for t in message.transforms}
            else:
                messages.setdefault(connection.topic, []).append((time_ns, bytes(raw)))
    return messages, links


@pytest.mark.parametrize(
    ("storage", "truth"),
    [("mcap", "BAG:/a_tracker"), ("sqlite3", "BAG:/tf:room.marker"), ("ros1", "mocap.tum")],
)
def test_a_bag_loses_every_form_of_its_truth_and_nothing_else(tmp_path, recorded, storage, truth):
    bag = tmp_path / ("drive.bag" if storage == "ros1" else "drive")
    write_tracked_bag(recorded / "bag", bag, storage)
    shutil.copy(recorded / "ground_truth.tum", tmp_path / "mocap.tum")
    scene = {"recording": bag.name, "ground_truth": truth.replace("BAG", bag.name)}
    messages, links = contents(handed_over(tmp_path, "{bag}", scene))
    expected, _ = contents(bag)
    del expected["/ground_truth"], expected["/a_tracker"]
    assert messages == expected and "/battery" in messages
    assert links == {("odom", "base_link"), ("mast", "vane")}


def test_a_built_in_system_does_not_take_the_truth_for_its_wheels(tmp_path, recorded):
    write_tracked_bag(recorded / "bag", tmp_path / "drive", "mcap")
    scene = {"recording": "drive", "ground_truth": "drive:/a_tracker"}
    matrix = write_json(tmp_path / "m.json", {"scenes": [scene], "systems": ["dead-reckoning"]})
    [row] = sweep(matrix, tmp_path / "out")
    assert float(row["ate_rmse_m"]) > 1e-3


def test_a_raw_drive_keeps_its_imu_and_loses_its_positions(tmp_path, data):
    [drive] = data.glob("kitti_raw/2011_09_26/*_sync")
    given = handed_over(tmp_path, "{dataset}", {"recording": str(drive)})
    true, blind = (np.loadtxt(root / "oxts/data/0000000005.txt") for root in (drive, given))
    assert (
        not blind[:11].any()
        and (blind[[11, 12, 13, 17, 18, 19]] == true[[11, 12, 13, 17, 18, 19]]).all()
    )
    assert given.name == drive.name


def test_a_carmen_log_loses_its_true_and_corrected_poses(tmp_path):
    lines = [
        f"TRUEPOS {t} 7 0 {t} 0 0 {t} host {t}\nFLASER 2 1.5 2.5 {t} 7 0 {t} 0 0 {t} host {t}\n"
        for t in (1, 2, 3)
    ]
    (tmp_path / "log.clf.bz2").write_bytes(bz2.compress("".join(lines).encode()))
    (tmp_path / "true.tum").write_text("".join(f"{t} {t} 7 0 0 0 0 1\n" for t in (1, 2, 3)))
    given = handed_over(
        tmp_path, "{dataset}", {"recording": "log.clf.bz2", "ground_truth": "true.tum"}
    )
    rows = np.loadtxt(given, usecols=range(1, 10))
    assert rows.tolist() == [[2, 1.5, 2.5, t, 0, 0, t, 0, 0] for t in (1, 2, 3)]


@pytest.mark.parametrize("is_recorded", [False, True])
def test_an_edit_in_place_reaches_no_other_run_and_no_recording(tmp_path, recorded, is_recorded):
    script = 'for f in "$0"/*.mcap; do chmod u+w "$f"; truncate -s 200000 "$f"; done'
    vandal = {"name": "vandal", "command": ["sh", "-c", script, "{bag}"]}
    keys = {"may_fail": [{"system": "vandal"}]}
    inputs = recorded.parent / "scene.json", recorded.parent / "path.tum"
    run("lidargen", *inputs, "-o", tmp_path / "mine")
    original = (tmp_path / "mine/bag/bag_0.mcap").read_bytes()
    if is_recorded:
        keys["scenes"] = [{"recording": "mine/bag", "ground_truth": "mine/ground_truth.tum"}]
    _, after = sweep(write_matrix(tmp_path, [vandal, "lidar3d"], **keys), tmp_path / "both")
    _, alone = sweep(
        write_matrix(tmp_path, [vandal | {"command": ["true"]}, "lidar3d"], **keys),
        tmp_path / "one",
    )
    assert after["ate_rmse_m"] == alone["ate_rmse_m"] != ""
    assert (tmp_path / "mine/bag/bag_0.mcap").read_bytes() == original
    assert all(path.is_symlink() for path in tmp_path.glob("both/copies/*"))
