"""Our bags and live feeds, as the real ROS 1, a ROS 2 client and a driver's decoder take them."""

import hashlib
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import velodyne_decoder
from mcap.reader import make_reader
from programs import BIN, refused, run
from readers import START_NS, messages, stamp_ns
from ros_hosts import PYTHON, needs_namespaces, run_apart
from worlds import FLOOR, FURNISHED, ORIGIN, TILTED, VLP16, apply, circle, simulate, write_inputs

LISTENER = Path(__file__).with_name("ros_listener.py")
MOTION = circle(5, 1)
RIG = {
    "top": VLP16 | TILTED,
    "front": {
        "model": "rplidar_a2m8",
        "topic": "/scan",
        "frame": "laser",
        "position": [0.3, 0, 0.2],
    },
    "livox": {"model": "livox_mid40", "layout": "livox_custom"},
    "imu": {"type": "imu"},
    "gnss": {"type": "gnss"},
    "wheels": {"type": "wheels", "tf": True},
}
WORLD = {
    "objects": FLOOR + FURNISHED[1:],
    "sensors": RIG,
    "motion": MOTION,
    "duration_s": 1,
    "origin": ORIGIN,
}


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    formats = "--format", "rosbag1", "--format", "mcap", "--format", "pcap"
    return simulate(tmp_path_factory.mktemp("ros"), *formats, "--ground-truth-topic", **WORLD)


def plain(value):
    """A message as dictionaries, without what only one of the two ROS has."""
    if hasattr(value, "__dataclass_fields__"):
        names = [
            name for name in vars(value) if name != "seq" and name.islower() and name[0] != "_"
        ]
        return {name: plain(getattr(value, name)) for name in names}
    if isinstance(value, list):
        return [plain(element) for element in value]
    return value.tobytes() if isinstance(value, np.ndarray) else repr(value)


def test_the_ros1_bag_has_the_messages_of_the_ros2_bag(dataset):
    with (dataset / "bag/bag_0.mcap").open("rb") as file:
        topics = {channel.topic for channel in make_reader(file).get_summary().channels.values()}
    assert len(topics) > 9
    for topic in topics:
        old, new = messages(dataset / "ros1.bag", topic), messages(dataset / "bag", topic)
        assert [(t, plain(m)) for t, m in old[:3]] == [(t, plain(m)) for t, m in new[:3]], topic
        assert len(old) == len(new)


@pytest.mark.parametrize("compression", ["none", "lz4"])
def test_rosbag_checks_it_and_knows_its_types(tmp_path, compression):
    bag = (
        simulate(tmp_path, "--format", "rosbag1", "--compression", compression, **WORLD)
        / "ros1.bag"
    )
    # It lists each type whose comments differ from its own copy's. Livox's is not installed.
    verdict = subprocess.check_output(["rosbag", "check", bag], text=True)
    steps = re.findall(r"(?m)^ \* From: (.*)\n +To: +(.*)", verdict)
    assert len(steps) > 5 and all(old == new or "livox" in old for old, new in steps)
    script = """
import rosbag, roslib.message, sys
bag = rosbag.Bag(sys.argv[1])
types = bag.get_type_and_topic_info().msg_types
assert types.pop("livox_ros_driver2/CustomMsg") == "e4d6829bdfe657cb6c21a746c86b21a6"
assert all(roslib.message.get_message_class(name)._md5sum == md5 for name, md5 in types.items())
print(bag.get_compression_info().compression, len(list(bag)) == bag.get_message_count())
"""
    assert subprocess.check_output([PYTHON[1], "-c", script, bag], text=True).split() == [
        compression,
        "True",
    ]


@needs_namespaces
def test_tf2_resolves_odom_to_each_sensor_at_each_scan(dataset, tmp_path):
    player = "rosbag", "play", "-q", "-d", 3, dataset / "ros1.bag"
    heard = run_apart(
        PYTHON[1], LISTENER, "tf2", *player, env=os.environ | {"ROS_HOME": str(tmp_path)}
    )
    found = json.loads(heard)
    assert sorted(row[0] for row in found) == ["laser"] * 10 + ["top"] * 10
    for frame, stamp, *position in found:
        mount = np.array(RIG["top" if frame == "top" else "front"]["position"], float)
        assert position == pytest.approx(
            apply(MOTION([(stamp - START_NS) / 1e9])[0], mount), abs=0.05
        )


@pytest.mark.parametrize("codec", ["zstd", "lz4"])
def test_a_compressed_mcap_is_smaller_and_holds_the_same(dataset, tmp_path, codec):
    options = "--format", "mcap", "--ground-truth-topic", "--compression", codec
    files = [
        folder / "bag/bag_0.mcap" for folder in (dataset, simulate(tmp_path, *options, **WORLD))
    ]
    contents = []
    for name in files:
        with name.open("rb") as file:
            contents.append(
                [
                    (c.topic, m.log_time, m.data)
                    for _, c, m in make_reader(file, validate_crcs=True).iter_messages()
                ]
            )
    assert contents[0] == contents[1]
    assert files[1].stat().st_size < files[0].stat().st_size


def test_a_compression_that_does_not_apply_is_refused(tmp_path):
    start = "lidargen", *write_inputs(tmp_path), "-o", tmp_path / "out", "--compression", "zstd"
    assert "ROS 1 cannot read zstd" in refused(*start, "--format", "rosbag1")
    assert "neither is written" in refused(*start, "--format", "kitti")


def test_slamrun_reads_a_dataset_that_has_only_the_ros1_bag(tmp_path):
    paths = []
    for kind in "rosbag1", "mcap":
        made = simulate(tmp_path / kind, "--format", kind, objects=FURNISHED, motion=MOTION)
        run("slamrun", "lidar3d", made, "-o", tmp_path / kind / "result")
        paths.append((tmp_path / kind / "result/trajectory.tum").read_text())
    assert paths[0] == paths[1]


@needs_namespaces
def test_rclpy_receives_every_cloud_unchanged(dataset):
    player = BIN / "lidargen", "play", dataset, "--to", "ros2", "--wait-for", "/top/points"
    sent = [
        [stamp_ns(cloud), "top", hashlib.sha256(cloud.data).hexdigest()]
        for _, cloud in messages(dataset / "bag", "/top/points")
    ]
    assert json.loads(run_apart(PYTHON[2], LISTENER, "rclpy", *player)) == sent


@needs_namespaces
def test_the_udp_packets_decode_to_the_scans_of_the_capture(dataset):
    player = BIN / "lidargen", "play", dataset, "--to", "udp://127.0.0.1:2368", "--rate", 0.2
    packets = json.loads(run_apart(sys.executable, LISTENER, "udp", *player))
    assert packets[-1][0] - packets[0][0] > 4.5
    decoder = velodyne_decoder.StreamDecoder(velodyne_decoder.Config())
    scans = [decoder.decode(t, list(bytes.fromhex(data))) for t, data in packets]
    heard = np.concatenate([scan[1] for scan in scans if scan is not None])
    stored = np.concatenate(
        [points for _, points in velodyne_decoder.read_pcap(str(dataset / "pcap/top.pcap"))]
    )
    assert len(heard) > 100_000
    assert np.allclose(heard[:, :4], stored[: len(heard), :4], atol=1e-4)


@pytest.mark.parametrize(
    "options, complaint",
    [
        (["--to", "tcp://127.0.0.1:1"], "expected ros2 or udp://HOST:PORT"),
        (["--to", "udp://127.0.0.1"], "expected a host and a port"),
        (["--to", "udp://127.0.0.1:70000"], "expected a host and a port"),
        (["--rate", "0"], "--rate"),
        (["--to", "udp://127.0.0.1:2368"], "generate it with --format pcap"),
        (["--to", "ros2"], "generated with --format mcap"),
    ],
)
def test_play_says_what_is_wrong(dataset, tmp_path, options, complaint):
    source = simulate(tmp_path, "--format", "kitti") if "--format" in complaint else dataset
    assert complaint in refused("lidargen", "play", source, *options)
