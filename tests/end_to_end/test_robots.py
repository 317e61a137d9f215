"""Rigs from URDF, xacro and SDF."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
import yourdfpy
from programs import ROOT, refused, run, write_json
from readers import messages
from scipy.spatial.transform import Rotation
from sweeps import rows_of
from worlds import FLOOR, VLP16, simulate, transforms, write_inputs

WALLS = [*FLOOR, {"box": [8, 8, 8]}]
RAY = """<gazebo reference="{link}"><sensor type="{kind}" name="eye"><update_rate>20</update_rate>
<ray><scan><horizontal><samples>181</samples><min_angle>{first}</min_angle><max_angle>{last}</max_angle>
</horizontal>{vertical}</scan><range><min>0.05</min><max>12</max></range>
<noise><stddev>0.004</stddev></noise></ray><plugin name="p" filename="ray.so">
<ros><namespace>/bot</namespace><remapping>~/out:=laser</remapping></ros></plugin></sensor></gazebo>"""


def ray(link, first=-np.pi / 2, last=np.pi / 2, vertical=""):
    return RAY.format(link=link, kind="ray", first=first, last=last, vertical=vertical)


def part(name, parent="base_link", xyz="0 0 0", rpy="0 0 0", shape="", kind="fixed", axis="0 1 0"):
    visual = f"<visual><geometry>{shape}</geometry></visual>" if shape else ""
    joint = f"<parent link='{parent}'/><child link='{name}'/><origin xyz='{xyz}' rpy='{rpy}'/>"
    return (
        f"<link name='{name}'>{visual}</link>"
        f"<joint name='{name}_joint' type='{kind}'>{joint}<axis xyz='{axis}'/></joint>"
    )


def wheels(x=0, parents=("base_link", "base_link")):
    shape = "<sphere radius='0.1'/>"
    return "".join(
        part(
            f"wheel_{x}_{y}".replace(".", ""),
            parent,
            f"{x} {y} -0.05",
            shape=shape,
            kind="continuous",
        )
        for y, parent in zip((0.2, -0.2), parents, strict=True)
    )


def robot(folder, content, name="r.urdf"):
    head = "<robot name='r' xmlns:xacro='http://www.ros.org/wiki/xacro'><link name='base_link'/>"
    (folder / name).write_text(f"{head}\n{content}</robot>")
    return folder / name


def record(folder, file, **options):
    """The dataset of the robot at rest on a floor, its sensors, and what was said."""
    inputs = write_inputs(folder, WALLS, origin={"lat_deg": 48, "lon_deg": 11, "height_m": 0})
    result = run(
        "lidargen", *inputs, "--rig", file, "-o", folder / "d", "--ideal", "--force", **options
    )
    sensors = json.loads((folder / "d/dataset.json").read_text())["sensors"]
    return folder / "d", sensors, result.stderr


def mount_of(sensor):
    return transforms(Rotation.from_quat(sensor["quaternion_xyzw"]), sensor["position"])


@pytest.mark.parametrize("seed", range(3))
def test_mounts_through_a_random_tree(tmp_path, seed):
    random = np.random.default_rng(seed)
    names, content = ["base_link"], ""
    for name in "a", "b", "c", "d", "imu_link", "gps_link", "laser":
        xyz, rpy = (" ".join(map(str, random.uniform(-r, r, 3))) for r in (0.3, 3))
        content += part(name, random.choice(names[:5]), xyz, rpy)
        names.append(name)
    file = robot(tmp_path, content)
    peer = yourdfpy.URDF.load(file)
    _, sensors, _ = record(tmp_path, file)
    assert set(sensors) == set(names[-3:])
    for name, sensor in sensors.items():
        assert mount_of(sensor) == pytest.approx(peer.get_transform(name, "base_link"), abs=1e-9)


def test_a_scanner_with_its_fan_topic_frame_and_body(tmp_path):
    content = part("head", xyz="0 0 0.2", shape="<cylinder radius='0.04' length='0.06'/>")
    content += part("mast", xyz="0 0.3 0.2", shape="<box size='0.02 0.02 1'/>")
    content += "<gazebo reference='head'><sensor type='camera' name='cam'/></gazebo>"
    dataset, sensors, said = record(
        tmp_path, robot(tmp_path, content + wheels() + ray("head", 0, np.pi))
    )
    scan = messages(dataset / "bag", "/bot/laser")[0][1]
    assert scan.header.frame_id == "head" and len(scan.ranges) == 181
    assert (scan.angle_min, scan.angle_max, scan.range_max) == pytest.approx(
        (0, np.pi, 12), abs=1e-6
    )
    assert scan.ranges[[0, 90, 180]] == pytest.approx([4, 0.29, 4], abs=1e-3)
    assert sensors["eye"]["rate_hz"] == 20 and sensors["eye"]["settings"]["range_sigma_m"] == 0.004
    links = messages(dataset / "bag", "/tf_static")[0][1].transforms
    assert {link.child_frame_id for link in links} == {"head", "wheels"}
    assert "not taken  the camera sensor 'cam'" in said and "enclose a LiDAR, on head" in said
    # The path lies on the floor, and the wheels stand on it.
    assert np.loadtxt(dataset / "ground_truth.tum")[0, 3] == pytest.approx(0.15)


def test_a_3d_lidar_with_half_a_turn(tmp_path):
    vertical = "<vertical><samples>4</samples><max_angle>0.3</max_angle></vertical>"
    dataset, _, _ = record(
        tmp_path, robot(tmp_path, part("top", xyz="0 0 1") + ray("top", vertical=vertical))
    )
    cloud = messages(dataset / "bag", "/bot/laser")[0][1]
    x = np.frombuffer(cloud.data, np.uint8).reshape(cloud.width, -1)[:, :4].copy().view("<f4")
    assert cloud.width == 4 * 181 and x.min() > -1e-3


@pytest.mark.parametrize(
    ("content", "drive", "axle_x"),
    [
        (wheels(0.1), "differential", 0.1),
        (wheels(0.2) + wheels(-0.2), "skid_steer", 0),
        (
            wheels(-0.2)
            + "".join(part(name, kind="continuous", axis="0 0 1") for name in "lr")
            + wheels(0.5, "lr"),
            "ackermann",
            -0.2,
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_the_drive_is_told_by_its_joints(tmp_path, content, drive, axle_x):
    sensor = record(tmp_path, robot(tmp_path, content))[1]["wheels"]
    settings = sensor["settings"]
    assert (settings["drive"], settings["radius_m"], settings["track_m"]) == (drive, 0.1, 0.4)
    assert sensor["position"] == pytest.approx([axle_x, 0, -0.05])


def test_xacro_finds_packages_beside_the_file_and_does_without_the_rest(tmp_path):
    for package in "robot-main", "parts":
        (tmp_path / package / "urdf").mkdir(parents=True)
        (tmp_path / package / "package.xml").write_text(
            f"<package><name>{package}</name></package>"
        )
    macro = (
        f"<xacro:macro name='top' params='z'>{part('vlp16_link', xyz='0 0 ${2 * z}')}</xacro:macro>"
    )
    (tmp_path / "parts/urdf/top.xacro").write_text(f"<robot xmlns:xacro='x'>{macro}</robot>")
    includes = "".join(
        f"<xacro:include filename='$(find {name})/urdf/top.xacro'/>" for name in ("parts", "gone")
    )
    file = robot(tmp_path / "robot-main/urdf", includes + "<xacro:top z='0.25'/>", "r.urdf.xacro")
    _, sensors, said = record(tmp_path, file)
    assert sensors["vlp16_link"]["position"] == [0, 0, 0.5] and "not here: gone" in said
    assert sensors["vlp16_link"]["settings"]["model"] == VLP16["model"]

    robot(file.parent, includes + "<xacro:absent/>", file.name)
    message = refused("lidargen", *write_inputs(tmp_path), "--rig", file, "-o", tmp_path / "e")
    assert "unknown macro" in message and "gone" in message


def test_faults_give_one_clear_error(tmp_path):
    for content, words in {
        part("laser", "base_lnk"): "did you mean 'base_link'",
        part("a", "b") + part("b", "a"): "cycle",
        "<link name='laser'/>": "no joint joins",
        "<link>": "line 2: not valid XML",
        "<xacro:include filename='r.urdf'/>": "cycle",
        part("seat"): "found no LiDAR",
    }.items():
        file = robot(tmp_path, content)
        assert words in refused(
            "lidargen", *write_inputs(tmp_path), "--rig", file, "-o", tmp_path / "e"
        )


def test_topics_and_frames_must_be_valid_and_their_own(tmp_path):
    def error(**sensors):
        return refused("lidargen", *write_inputs(tmp_path, sensors=sensors), "-o", tmp_path / "e")

    assert "ROS name" in error(a=VLP16 | {"topic": "my points"})
    assert "two streams on the topic /b/points" in error(a=VLP16 | {"topic": "b/points"}, b=VLP16)
    assert "another place" in error(a=VLP16 | {"frame": "base_link", "position": [0, 0, 1]})
    dataset = simulate(
        tmp_path, sensors={"a": {"type": "imu", "topic": "/imu", "frame": "base_link"}, "b": VLP16}
    )
    assert messages(dataset / "bag", "/imu")[0][1].header.frame_id == "base_link"


def test_a_matrix_takes_a_robot_and_notices_its_change(tmp_path):
    write_inputs(tmp_path, WALLS)
    scenes = [{"scene": "scene.json", "trajectory": "path.tum"}]
    matrix = {"scenes": scenes, "systems": ["dead-reckoning"], "rigs": ["r.urdf"]}
    write_json(
        tmp_path / "matrix.json", matrix | {"vary": {"scene.rig.sensors.wheels.rate_hz": [20]}}
    )
    names = set()
    for x in 0, 0.1:
        robot(tmp_path, wheels(x))
        run("slameval", "run", tmp_path / "matrix.json", "-o", tmp_path / "out")
        assert rows_of(tmp_path / "out")[0]["status"] == "ok"
        names.add(json.loads((tmp_path / "out/results.json").read_text())["runs"][0]["dataset"])
    assert len(names) == 2


def test_the_turtlebots_mounts(tmp_path, data):
    file = data / "robots/turtlebot3_burger/urdf/turtlebot3_burger.urdf"
    peer = yourdfpy.URDF.load(file, load_meshes=False)
    _, sensors, _ = record(tmp_path, file)
    for name in "base_scan", "imu_link":
        assert mount_of(sensors[name]) == pytest.approx(
            peer.get_transform(name, "base_link"), abs=1e-9
        )
    assert sensors["base_scan"]["settings"]["model"] == "robotis_lds01"


def test_the_jackals_mounts(tmp_path, data):
    package = data / "robots/jackal_description"
    file = package / "urdf/jackal.urdf.xacro"
    choice = {
        "JACKAL_LASER": "1",
        "JACKAL_LASER_MODEL": "ust10",
        "JACKAL_LASER_RPY": "0.1 -0.2 0.3",
    }
    expand = [
        sys.executable,
        ROOT / "scripts/expand-xacro",
        file,
        tmp_path / "j.urdf",
        tmp_path / "u",
    ]
    subprocess.run([*expand, f"{package.name}={package}"], env=os.environ | choice, check=True)
    peer = yourdfpy.URDF.load(tmp_path / "j.urdf", load_meshes=False)
    _, sensors, _ = record(tmp_path, file, env=os.environ | choice)
    for name, link in {
        "front_laser": "front_laser",
        "imu": "imu_link",
        "gnss": "navsat_link",
    }.items():
        assert mount_of(sensors[name]) == pytest.approx(
            peer.get_transform(link, "base_link"), abs=1e-9
        )
    assert sensors["front_laser"]["topic"] == "/front/scan"
    assert sensors["wheels"]["settings"]["drive"] == "skid_steer"
