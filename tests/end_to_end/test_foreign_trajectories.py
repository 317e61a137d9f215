"""Other programs' trajectories, whose estimate is the same path 5 cm to the side."""

import re
import subprocess
import sys

import numpy as np
import pytest
from kitti_raw import header, new
from programs import refused, run, says, score
from readers import TYPES
from rosbags.rosbag2 import Writer
from scipy.spatial.transform import Rotation
from trajectory_forms import FIXES, LLH, POSES, RPY, START_S, XYZ, YAW, Q, T, csv, rows

SHIFT = np.array([0.03, 0.04, 0])


@pytest.fixture
def save(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def check(reference, estimate, *options, pairs=20, has_rotation=True):
    found = score("ate", reference, estimate, "--align", "none", *options)
    assert found["pairs"] == pairs
    assert [found["translation_m"][k] for k in ("min", "max")] == pytest.approx([0.05] * 2, 0.01)
    assert found["rotation_deg"]["max"] < 1e-4 if has_rotation else found["rotation_deg"] is None


@pytest.mark.parametrize("name", POSES)
def test_poses(save, name):
    check(save(name, POSES[name]), save("est.tum", rows(T, XYZ + SHIFT, Q)))


@pytest.mark.parametrize("name", FIXES)
def test_fixes(save, name):
    estimate = save("est.tum", rows(START_S + T, XYZ + SHIFT, Q))
    check(save(name, FIXES[name]), estimate, has_rotation=False)


def test_two_geodetic_files_share_a_frame(save):
    later = save("later.pos", re.sub(r"2023.* 22:13:20.*\n", "", FIXES["utc.pos"]))
    found = score("ate", save("track.gpx", FIXES["track.gpx"]), later, "--align", "none")
    assert found["pairs"] == 18 and found["translation_m"]["max"] < 1e-6


def test_oxts(save, tmp_path):
    (tmp_path / "oxts/data").mkdir(parents=True)
    save("oxts/timestamps.txt", "".join(f"1970-01-01 00:00:{t:012.9f}\n" for t in T))
    for i, line in enumerate(rows(LLH, RPY, np.zeros((20, 24))).splitlines()):
        save(f"oxts/data/{i:010}.txt", line)
    check(tmp_path / "oxts", save("est.tum", rows(T, XYZ + SHIFT, Q)))


@pytest.mark.parametrize(
    ("rest", "has_yaw"), [((), False), ((YAW,), True), ((np.degrees(YAW),), True)]
)
def test_planar_rows_without_a_header(save, rest, has_yaw):
    level = Rotation.from_euler("z", YAW[:, None]).as_quat()
    estimate = save("est.tum", rows(T, XYZ * [1, 1, 0] + SHIFT, level))
    check(save("ref.txt", rows(T, XYZ[:, :2], *rest)), estimate, has_rotation=has_yaw)


def test_a_climb_is_no_heading(save):
    estimate = save("est.tum", rows(T, XYZ + SHIFT, Q))
    check(save("ref.txt", rows(T, XYZ)), estimate, has_rotation=False)


@pytest.mark.parametrize("blank", ["", "nan", "NaN"])
def test_dropouts_are_skipped_and_counted(save, blank):
    lines = csv(T, XYZ, Q).splitlines()
    for i in 6, 19:
        lines[i] = str(T[i]) + f",{blank}" * 7
    files = (
        save("ref.csv", "t,x,y,z,qx,qy,qz,qw\n" + "\n".join(lines)),
        save("est.tum", rows(T, XYZ + SHIFT, Q)),
    )
    check(*files, pairs=18)
    assert says(run("slameval", "ate", *files).stderr, "2 of 20 poses")


def pose_message(stamp, position, quaternion):
    parts = new("geometry_msgs/Point", *position), new("geometry_msgs/Quaternion", *quaternion)
    return new("geometry_msgs/PoseStamped", stamp, new("geometry_msgs/Pose", *parts))


def test_topics_with_fixes_dropouts_and_zero_quaternions(save, tmp_path):
    with Writer(tmp_path / "bag", version=8) as bag:
        connections = {}
        for i, t in enumerate(START_S + T):
            stamp, status = header(t * 1e9, "map"), new("sensor_msgs/NavSatStatus", 2, 1)
            for topic, message in {
                "/fix": new("sensor_msgs/NavSatFix", stamp, status, *LLH[i], np.zeros(9), 0),
                "/station": pose_message(stamp, XYZ[i], np.zeros(4)),
                "/mocap": pose_message(stamp, XYZ[i] * (np.nan if i == 5 else 1), Q[i]),
            }.items():
                kind = message.__msgtype__
                if topic not in connections:
                    connections[topic] = bag.add_connection(topic, kind, typestore=TYPES)
                bag.write(connections[topic], int(t * 1e9), TYPES.serialize_cdr(message, kind))
    estimate = save("est.tum", rows(START_S + T, XYZ + SHIFT, Q))
    check(f"{tmp_path}/bag:/fix", estimate, has_rotation=False)
    check(f"{tmp_path}/bag:/station", estimate, has_rotation=False)
    check(f"{tmp_path}/bag:/mocap", estimate, pairs=19)


@pytest.mark.parametrize("placeholder", ["0 0 0 1", "0 0 0 0"])
def test_checkpoints_with_placeholders_score_in_any_frame(save, placeholder):
    marks = save("marks.txt", "\n".join(rows(T, XYZ, placeholder).splitlines()[3::4]))
    turn = Rotation.from_euler("xyz", [0.1, 0.2, 2])
    turned = (turn * Rotation.from_quat(Q)).as_quat()
    estimate = save("est.tum", rows(T, turn.apply(XYZ) + 7, turned))
    assert score("checkpoints", marks, estimate)["translation_m"]["max"] < 1e-6


@pytest.mark.parametrize("positions", [LLH * [1, 1, 0], 1000 * XYZ])
def test_another_scale_is_warned_of(save, positions):
    files = save("ref.txt", rows(T, positions)), save("est.tum", rows(T, XYZ, Q))
    assert "differ greatly in scale" in run("slameval", "ate", *files).stderr


def test_one_pair_is_refused_with_advice_that_works(save):
    files = save("ref.tum", rows(T, XYZ, Q)), save("est.tum", rows(1000 * T, XYZ + SHIFT, Q))
    check(*files, *re.search(r"try (.*)", refused("slameval", "ate", *files))[1].split())


def test_matches_of_one_pose_are_no_evidence(save):
    files = save("ref.tum", rows(T, XYZ, Q)), save("est.tum", rows(T + 100, XYZ, Q))
    assert says(refused("slameval", "ate", *files, "--max-diff", 1000), "1 distinct pose")


def test_a_sparse_reference_has_the_estimate_interpolated(save):
    line = np.outer(T, [1, 0.5, 0])
    sparse = rows(T + 0.2, line + np.array([0.2, 0.1, 0])).splitlines()[:18:3]
    files = save("ref.txt", "\n".join(sparse)), save("est.txt", rows(T, line + SHIFT))
    assert "try --interpolate" in refused("slameval", "ate", *files)
    check(*files, "--interpolate", pairs=6, has_rotation=False)


def test_an_array_is_named_with_a_command_that_works(save, tmp_path):
    np.save(tmp_path / "ref.npy", np.column_stack([T, XYZ, Q]))
    estimate = save("est.tum", rows(T, XYZ + SHIFT, Q))
    command = refused("slameval", "ate", tmp_path / "ref.npy", estimate).split("convert it: ")[1]
    subprocess.run(command.replace("python3", sys.executable), shell=True, check=True)
    check(tmp_path / "ref.txt", estimate)


@pytest.mark.parametrize("command", ["ate", "cloud"])
def test_no_message_holds_binary_junk(tmp_path, command):
    (tmp_path / "a.dat").write_bytes(np.random.default_rng(1).bytes(4000))
    message = refused("slameval", command, "a.dat", "a.dat", cwd=tmp_path)
    assert "binary data" in message and message.isascii() and "?" not in message


def test_json_names_the_program_and_the_inputs(save):
    files = save("ref.tum", rows(T, XYZ, Q)), save("est.tum", rows(T, XYZ + SHIFT, Q))
    first, again = score("ate", *files), score("ate", files[0], files[0])
    assert first["program_version"] in run("slameval", "--version").stdout
    assert [entry["path"] for entry in first["inputs"]] == list(map(str, files))
    assert first["inputs"][0] == again["inputs"][1]
    assert first["inputs"][0]["xxh64"] != first["inputs"][1]["xxh64"]
