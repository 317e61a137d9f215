"""Point layouts, packets and PCD files, as the drivers' users read them."""

import numpy as np
import open3d as o3d
import pytest
import trimesh
import velodyne_decoder
from programs import refused, run
from readers import START_NS, labels_of, messages, points_of, returns_of, xyz_of
from worlds import ROOM, VLP16, Wobble, apply, distance_to_room, simulate, write_inputs

OUSTER = {
    "intensity": ("<f4", 16),
    "t": ("<u4", 20),
    "reflectivity": ("<u2", 24),
    "ring": ("<u2", 26),
}
OUSTER |= {"ambient": ("<u2", 28), "range": ("<u4", 32)}
# For each layout: its fields after x, y and z, and its size.
DRIVERS = {
    "ouster": (OUSTER, 48),
    "ouster_legacy": (OUSTER | {"ring": ("|u1", 26), "noise": ("<u2", 30)}, 48),
    "hesai": ({"intensity": ("<f4", 12), "ring": ("<u2", 16), "timestamp": ("<f8", 18)}, 26),
    "livox": (
        {
            "intensity": ("<f4", 12),
            "tag": ("|u1", 16),
            "line": ("|u1", 17),
            "timestamp": ("<f8", 18),
        },
        26,
    ),
}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return simulate(
        tmp_path_factory.mktemp("plain"),
        "--format",
        "mcap,kitti,pcd,ply",
        motion=Wobble(),
        duration_s=0.1,
    )


def in_layout(folder, layout):
    dataset = simulate(
        folder, sensors={"top": VLP16 | {"layout": layout}}, motion=Wobble(), duration_s=0.1
    )
    [(_, message)] = messages(dataset / "bag", "/top/points")
    return message


@pytest.mark.parametrize("layout", DRIVERS)
def test_a_layout_has_its_drivers_fields_and_the_same_points(tmp_path, plain, layout):
    points, expected = points_of(in_layout(tmp_path, layout)), returns_of(plain)
    fields = {
        name: (kind.str, offset)
        for name, (kind, offset) in points.dtype.fields.items()
        if name not in "xyz"
    }
    assert (fields, points.itemsize) == DRIVERS[layout]
    assert np.array_equal(xyz_of(points), expected.xyz)
    rings = points["line"] if layout == "livox" else 15 - points["ring"]
    assert np.array_equal(rings, expected.fields["ring"])
    if "ouster" in layout:
        time_s = points["t"] / 1e9
        assert np.abs(points["range"] / 1000 - expected.range_m).max() < 0.005
    else:
        time_s = points["timestamp"] / (1e9 if layout == "livox" else 1) - START_NS / 1e9
    assert np.abs(time_s - expected.time_s).max() < 1e-6


def test_livox_custom_messages(tmp_path, plain):
    message, expected = in_layout(tmp_path, "livox_custom"), returns_of(plain)
    assert (message.timebase, message.point_num) == (START_NS, len(expected.xyz))
    assert np.array_equal([[p.x, p.y, p.z] for p in message.points], expected.xyz)
    assert np.abs([p.offset_time / 1e9 for p in message.points] - expected.time_s).max() < 1e-9
    assert [p.line for p in message.points] == list(expected.fields["ring"])


def test_ply_files_carry_time_and_labels(plain):
    points = trimesh.load(plain / "ply/top/000000.ply").metadata["_ply_raw"]["vertex"]["data"]
    assert np.array_equal(points["x"], returns_of(plain).xyz[:, 0])
    assert np.array_equal(points["time"], returns_of(plain).fields["time"])
    assert np.array_equal(points["label"], labels_of(plain))


def test_pcd_files_carry_time_and_labels(plain):
    cloud, expected = (
        o3d.t.io.read_point_cloud(str(plain / "pcd/top/000000.pcd")).point,
        returns_of(plain),
    )
    assert np.array_equal(cloud.positions.numpy(), expected.xyz)
    assert np.array_equal(cloud.time.numpy().ravel(), expected.fields["time"])
    assert np.array_equal(cloud.label.numpy().ravel(), labels_of(plain))
    assert (plain / "pcd/top/times.txt").read_text() == "1704067200.000000000\n"


@pytest.mark.parametrize("settings", [{}, {"rate_hz": 20, "start_azimuth_deg": 30}])
def test_velodyne_decoder_finds_the_walls_in_our_packets(tmp_path, settings):
    motion = Wobble(0.3)
    dataset = simulate(
        tmp_path, "--ideal", "--format", "pcap", sensors={"top": VLP16 | settings}, motion=motion
    )
    count = 0
    for stamp, points in velodyne_decoder.read_pcap(dataset / "pcap/top.pcap", as_pcl_structs=True):
        time_s = stamp.device - START_NS / 1e9 + points["time"].astype(float)
        assert distance_to_room(apply(motion(time_s), xyz_of(points))).max() < 0.005
        count += len(points)
    assert count == pytest.approx(0.3 * 16 / 55.296e-6, abs=16)


def test_packets_are_refused_for_other_beams(tmp_path):
    inputs = write_inputs(
        tmp_path, objects=[{"box": list(ROOM)}], sensors={"top": VLP16 | {"channels": 8}}
    )
    assert "velodyne_vlp16" in refused(
        "lidargen", *inputs, "-o", tmp_path / "d", "--format", "pcap"
    )


@pytest.mark.parametrize("layout", ["ouster", "hesai", "livox"])
def test_lidar3d_deskews_by_each_drivers_time_field(tmp_path, layout):
    paths = []
    for name in ("velodyne", layout):
        dataset = simulate(
            tmp_path / name,
            sensors={"top": VLP16 | {"layout": name}},
            motion=Wobble(0.3),
            duration_s=0.5,
        )
        run("slamrun", "lidar3d", dataset, "-o", tmp_path / name / "out")
        paths.append(np.loadtxt(tmp_path / name / "out/trajectory.tum"))
    assert np.abs(paths[0] - paths[1]).max() < 2e-3
