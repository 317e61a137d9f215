"""What lidargen writes, as other people's readers see it."""

import json
import sqlite3

import numpy as np
import pykitti
import pytest
import trimesh
import yaml
from mcap.reader import make_reader
from mcap.stream_reader import StreamReader
from programs import run, write_json
from readers import START_NS, TYPES, contents, labels_of, messages, points_of, returns_of, stamp_ns
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from scipy.spatial.transform import Rotation
from worlds import ROOM, TILTED, VLP16, Wobble, mount_of, simulate, write_inputs

SENSORS = {"top": VLP16 | TILTED, "rear": VLP16 | {"rate_hz": 15, "position": [-1, 0, 0]}}


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    options = "--format", "kitti,mcap,sqlite3", "--ground-truth-topic"
    return simulate(
        tmp_path_factory.mktemp("all"), *options, sensors=SENSORS, motion=Wobble(), duration_s=0.55
    )


@pytest.mark.parametrize("bag", ["bag", "bag_sqlite3"])
def test_clouds_are_whole_ordered_sweeps(dataset, bag):
    clouds = messages(dataset / bag, "/top/points")
    assert [stamp_ns(cloud) - START_NS for _, cloud in clouds] == [i * 10**8 for i in range(5)]
    assert len(messages(dataset / bag, "/rear/points")) == 8
    for received, cloud in clouds:
        points = points_of(cloud)
        assert points.dtype.names == ("x", "y", "z", "intensity", "ring", "time")
        assert (cloud.header.frame_id, cloud.is_dense, cloud.width) == ("top", True, len(points))
        assert (np.diff(points["time"]) >= 0).all()
        assert 0 <= points["time"][0] < points["time"][-1] < 0.1
        assert received - stamp_ns(cloud) == pytest.approx(1e9 * points["time"][-1], abs=20)


@pytest.mark.parametrize("bag", ["bag", "bag_sqlite3"])
def test_mounts_are_latched_and_the_metadata_suits_humble(dataset, bag):
    [(_, tf)] = messages(dataset / bag, "/tf_static")
    for mount, (name, sensor) in zip(tf.transforms, SENSORS.items(), strict=True):
        q, p = mount.transform.rotation, mount.transform.translation
        assert (mount.header.frame_id, mount.child_frame_id) == ("base_link", name)
        assert [p.x, p.y, p.z] == sensor["position"]
        assert Rotation.from_quat([q.x, q.y, q.z, q.w]).as_matrix() == pytest.approx(
            mount_of(sensor)[:3, :3]
        )

    metadata = yaml.safe_load((dataset / bag / "metadata.yaml").read_text())[
        "rosbag2_bagfile_information"
    ]
    topics = {
        t["topic_metadata"]["name"]: t["topic_metadata"]
        for t in metadata["topics_with_message_count"]
    }
    [qos] = yaml.safe_load(topics["/tf_static"]["offered_qos_profiles"])
    assert (metadata["version"], len(qos), qos["reliability"], qos["durability"]) == (5, 9, 1, 1)
    assert metadata["message_count"] == 5 + 8 + 1 + 111


def test_mcap_has_valid_checksums_indices_and_schemas(dataset):
    with (dataset / "bag/bag_0.mcap").open("rb") as file:
        records = list(StreamReader(file, validate_crcs=True).records)
        times = [record.log_time for record in records if hasattr(record, "log_time")]
        file.seek(0)
        reader = make_reader(file, validate_crcs=True)
        assert (
            [message.log_time for *_, message in reader.iter_messages()] == times == sorted(times)
        )
        assert reader.get_summary().statistics.message_count == len(times) == 125
        for schema in reader.get_summary().schemas.values():
            store = get_typestore(Stores.EMPTY)
            store.register(get_types_from_msg(schema.data.decode(), schema.name))
            assert store.hash_rihs01(schema.name) == TYPES.hash_rihs01(schema.name)


def test_sqlite_file_is_sound(dataset):
    database = sqlite3.connect(dataset / "bag_sqlite3/bag_0.db3")
    assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    assert database.execute("SELECT schema_version FROM schema").fetchall() == [(3,)]


def test_manifest_kitti_and_truth_agree_with_the_bag(dataset):
    manifest = json.loads((dataset / "dataset.json").read_text())
    kitti = pykitti.odometry(dataset / "kitti", "00")
    count = len(returns_of(dataset).xyz)
    assert manifest["sensors"]["top"]["points"] == count == sum(map(len, kitti.velo))
    assert list(labels_of(dataset)) == [50] * count
    rows = (dataset / "ground_truth.tum").read_text().splitlines()
    assert [rows[i].split()[0] for i in (0, -1)] == ["1704067200.000000000", "1704067200.550000000"]
    _, last = messages(dataset / "bag", "/ground_truth")[-1]
    assert last.pose.position.x == pytest.approx(Wobble()(0.55)[0, 3])


def test_raw_kitti_holds_the_points_of_the_bag(tmp_path):
    dataset = simulate(tmp_path, "--kitti-raw", motion=Wobble())
    scans = np.concatenate(list(pykitti.odometry(dataset / "kitti", "00").velo))
    assert np.array_equal(scans[:, :3], returns_of(dataset).xyz)


def test_bytes_do_not_depend_on_the_threads(tmp_path):
    # Two copies of one surface: which label wins must not depend on how the tree was built.
    for name in ("a.ply", "b.ply"):
        trimesh.creation.icosphere(5, 20).export(tmp_path / name)
    objects = [{"mesh": "a.ply", "label": "road"}, {"mesh": "b.ply", "label": "terrain"}]
    inputs = write_inputs(tmp_path, objects=objects, sensors=SENSORS, motion=Wobble(), duration_s=1)
    for threads in (1, 2):
        run(
            "lidargen",
            *inputs,
            "-o",
            tmp_path / str(threads),
            "--threads",
            threads,
            "--format",
            "kitti,mcap,sqlite3",
        )
    assert contents(tmp_path / "1") == contents(tmp_path / "2")


def test_noise_depends_on_the_seed_but_not_on_other_sensors(tmp_path):
    alone = returns_of(simulate(tmp_path / "alone")).xyz
    joined = simulate(tmp_path / "joined", sensors={"twin": VLP16, "top": VLP16})
    assert np.array_equal(returns_of(joined).xyz, alone)
    assert not np.array_equal(returns_of(joined, "twin").xyz, alone)
    assert not np.array_equal(returns_of(simulate(tmp_path / "reseeded", "--seed", 2)).xyz, alone)


def test_overrides_reach_into_a_rig_file_and_its_preset(tmp_path):
    rig = write_json(tmp_path / "rig.json", {"sensors": {"mast": VLP16}})
    settings = {"rate_hz": 20, "channels": 4, "columns": 100}
    options = [f"--set=rig.sensors.mast.{key}={value}" for key, value in settings.items()]
    returns = returns_of(
        simulate(tmp_path, "--rig", rig, *options, objects=[{"box": list(ROOM)}]), "mast"
    )
    assert len(returns.xyz) == 6 * 4 * 100
    assert np.degrees(np.arcsin(returns.xyz[:4, 2] / returns.range_m[:4])) == pytest.approx(
        [-15, -5, 5, 15], abs=1e-4
    )
