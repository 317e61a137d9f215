"""slameval run, with stand-in systems whose scores are known, and with real ones."""

import csv
import json
import sys
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pytest
from programs import ROOT, refused, run, write_json
from worlds import FURNISHED, TILTED, VLP16, Wobble, write_inputs

# Copies the truth, shifted sideways by its parameter, up to a share of the path.
COPYCAT = """
import sys
dataset, out, shift, share = sys.argv[1:]
rows = [line.split() for line in open(dataset + "/ground_truth.tum")]
with open(out + "/trajectory.tum", "w") as file:
    for t, x, *rest in rows[: int(float(share) * len(rows)) : 7]:
        print(t, float(x) + float(shift), *rest, file=file)
"""


def copycat(name, share=1):
    command = [sys.executable, "copycat.py", "{dataset}", "{out}", "{shift_m}", share]
    return {"name": name, "command": command, "parameters": {"shift_m": 0.25}}


def shell(name, script, **keys):
    return {"name": name, "command": ["sh", "-c", script], **keys}


def write_matrix(folder, systems, duration_s=0.5, **keys):
    write_inputs(folder, sensors={"top": VLP16 | TILTED}, motion=Wobble(0.4), duration_s=duration_s)
    (folder / "copycat.py").write_text(COPYCAT)
    scenes = [{"name": "room", "scene": "scene.json", "trajectory": "path.tum"}]
    return write_json(folder / "matrix.json", {"scenes": scenes, "systems": systems, **keys})


def sweep(matrix, out, *options, status=0):
    run("slameval", "run", matrix, "-o", out, *options, status=status)
    with (out / "results.csv").open() as file:
        return list(csv.DictReader(file))


def test_runs_are_the_product_of_the_axes(tmp_path):
    write_json(tmp_path / "mine.json", {"sensors": {"top": VLP16}})
    vary = {"scene.rig.sensors.top.rate_hz": [10, 20], "system.shift_m": [0.1, 0.3]}
    systems = [copycat("copycat"), shell("plain", "exit 1")]
    keys = {
        "rigs": ["mine.json", "robot_vlp16"],
        "vary": vary,
        "seeds": [3, 4],
        "scoring": {"align": "none"},
    }
    rows = sweep(write_matrix(tmp_path, systems, **keys), tmp_path / "out", "--jobs", 2)

    assert list(rows[0])[:8] == ["scene", "rig", "system", "seed", *vary, "status", "ate_rmse_m"]
    assert len({tuple(row.values())[:6] for row in rows}) == len(rows) == 2 * 2 * 2 * (2 + 1)
    for row in rows:
        if row["system"] == "copycat":
            assert float(row["ate_rmse_m"]) == pytest.approx(float(row["system.shift_m"]))
    manifests = [
        json.loads(file.read_text()) for file in tmp_path.glob("out/datasets/*/dataset.json")
    ]
    made = {
        (m["seed"], m["sensors"]["top"]["messages"], m["sensors"]["top"]["position"][2])
        for m in manifests
    }
    assert made == {(seed, scans, z) for seed in (3, 4) for scans in (5, 10) for z in (0, 0.8)}


def test_every_kind_of_failure_is_a_row(tmp_path):
    hostile = '<script>"=1+1"/../x'
    systems = [
        copycat(hostile),
        copycat("half", share=0.3),
        shell("crash", "echo last words; kill -SEGV $$"),
        shell("silent", "true"),
        shell("nan", "echo 1 nan 0 0 0 0 0 1 > trajectory.tum"),
        shell("hang", "sleep 100 & echo $! > child; wait", timeout_s=0.3),
        {"name": "absent", "command": ["./no_such_program"]},
    ]
    out = tmp_path / "out"
    rows = sweep(write_matrix(tmp_path, systems, duration_s=4), out)
    assert [row["status"] for row in rows] == [
        "ok",
        "lost",
        "crashed",
        "crashed",
        "crashed",
        "timeout",
        "unavailable",
    ]
    assert rows[0]["system"] == hostile

    child = Path("/proc", (out / rows[5]["folder"] / "child").read_text().strip(), "stat")
    assert not child.exists() or child.read_text().split()[2] == "Z"
    report = (out / "report.html").read_text()
    assert "last words" in report
    assert "<script" not in report
    assert "src=" not in report
    assert report.count("<svg") == 2
    assert ET.parse(out / "junit.xml").getroot().get("failures") == "5"


@pytest.mark.parametrize(("limit", "status"), [(0.26, 0), (0.24, 1)])
def test_gates_set_the_exit_status(tmp_path, limit, status):
    keys = {"gates": {"ate_rmse_m": {"max": limit}}, "scoring": {"align": "none"}}
    assert (
        len(sweep(write_matrix(tmp_path, [copycat("c")], **keys), tmp_path / "out", status=status))
        == 1
    )


def test_a_system_is_skipped_on_a_rig_without_its_sensor(tmp_path):
    rigs = [{"sensors": {"front": {"model": "rplidar_a2m8"}}}]
    keys = {"rigs": rigs, "gates": {"ate_rmse_m": {"max": 1}}}
    systems = ["lidar3d", copycat("flat") | {"needs": ["lidar2d"]}]
    rows = sweep(write_matrix(tmp_path, systems, **keys), tmp_path / "out")
    assert [row["status"] for row in rows] == ["skipped", "ok"]


def test_no_ok_run_is_a_failure(tmp_path):
    [row] = sweep(write_matrix(tmp_path, [shell("bad", "exit 7")]), tmp_path / "out", status=3)
    assert row["message"] == "exit status 7"


def test_a_wrapper_declares_its_frame_and_instant(tmp_path):
    def kitti_poses(name, **output):
        command = ["cp", "{kitti}/poses/00.txt", "poses.txt"]
        return {"name": name, "command": command, "output": {"file": "poses.txt", **output}}

    systems = [
        kitti_poses("right", frame="kitti_camera", instant="middle"),
        kitti_poses("late", frame="kitti_camera", instant="end"),
        kitti_poses("turned", frame="lidar", instant="middle"),
    ]
    rows = sweep(write_matrix(tmp_path, systems, duration_s=3), tmp_path / "out")
    right, late, turned = (float(row["ate_rmse_m"]) for row in rows)
    assert right < 1e-5 < 0.01 < min(late, turned)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"systems": ["lidar3D"]}, "'lidar3d'"),
        ({"systems": [{"name": "a", "command": ["x", "{bags}"]}]}, "'bag'"),
        ({"systems": [{"name": "a", "command": "x {bag}"}]}, "list of arguments"),
        ({"systems": ["lidar3d", "lidar3d"]}, "twice"),
        ({"vary": {"system.voxel_size": [1]}}, "'voxel_size_m'"),
        ({"vary": {"scene.rig.sensors.top.rate_hz": [10, -1]}}, "-1"),
        ({"gates": {"ate_rmse": {"max": 1}}}, "'ate_rmse_m'"),
    ],
)
def test_a_bad_matrix_is_refused_before_anything_runs(tmp_path, keys, words):
    matrix = write_matrix(tmp_path, **{"systems": ["lidar3d"]} | keys)
    message = refused("slameval", "run", matrix, "-o", tmp_path / "out")
    assert "matrix.json" in message
    assert words in message
    assert not (tmp_path / "out").exists()


def test_the_quickstart_sweep_shows_what_deskewing_is_worth(tmp_path):
    rows = sweep(ROOT / "configs/sweeps/quickstart.json", tmp_path / "out", "--jobs", 2)
    ate_m = {
        flag: [float(r["ate_rmse_m"]) for r in rows if r["system.deskew"] == flag]
        for flag in ("true", "false")
    }
    assert max(ate_m["true"]) < min(0.02, *ate_m["false"])


def test_kiss_icp_is_scored_in_the_body_frame_at_the_right_instant(tmp_path):
    tuned = {"wrapper": "kiss-icp", "parameters": {"voxel_size_m": 1.5}}
    early = tuned | {"name": "early", "output": {"instant": "start"}}
    dense = {"type": "lidar", "channels": 64, "elevation_deg": [-60, 60], "columns": 256}
    keys = {"rigs": [{"sensors": {"top": dense | TILTED}}], "scoring": {"align": "origin"}}
    matrix = write_matrix(tmp_path, [tuned, early], **keys)
    wobble = Wobble(0.25)
    write_inputs(
        tmp_path, objects=FURNISHED, motion=lambda t: wobble(t - 1 + np.exp(-t)), duration_s=4
    )
    if "not installed" in run("slameval", "run", matrix, "--dry-run").stdout:
        pytest.skip("run scripts/install-system kiss-icp")
    right, wrong = (float(row["ate_rmse_m"]) for row in sweep(matrix, tmp_path / "out"))
    assert right < min(0.1, wrong / 2)


def test_lidar3d_in_a_real_office_building(tmp_path, data):
    scene = {
        "scene": str(data / "office/scene.json"),
        "trajectory": str(data / "office/trajectory.csv"),
    }
    matrix = write_json(tmp_path / "matrix.json", {"scenes": [scene], "systems": ["lidar3d"]})
    [row] = sweep(matrix, tmp_path / "out")
    assert float(row["ate_rmse_m"]) <= 0.10
