"""slameval run, with stand-in systems whose scores are known, and with real ones."""

import json
import sys
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from programs import ROOT, refused, run, says, write_json
from sweeps import copycat, is_running, shell, sweep, write_matrix
from worlds import FURNISHED, TILTED, VLP16, Wobble, simulate, write_inputs


def straight_through(t):
    poses = np.tile(np.eye(4), (len(t), 1, 1))
    poses[:, 0, 3] = t - 0.5
    return poses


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
    rows = sweep(write_matrix(tmp_path, systems, **keys), tmp_path / "out", "--jobs", 2, status=1)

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
    glutton = "import time; block = b'x' * 300_000_000; time.sleep(100)"
    systems = {
        "ok": [copycat("whole")],
        "lost": [copycat("half", share=0.3), shell("empty", "touch trajectory.tum")],
        "crashed": [
            shell("crash", "echo last words; kill -SEGV $$"),
            shell("silent", "true"),
            shell("nan", "echo 1 nan 0 0 0 0 0 1 > trajectory.tum"),
            shell("daemon", "(setsid sleep 100 & echo $! > child)"),
            {"name": "glutton", "command": [sys.executable, "-c", glutton], "memory_mb": 100},
        ],
        "timeout": [
            shell("hang", "trap '' TERM; sleep 100 & echo $! > child; wait", timeout_s=0.3)
        ],
        "unavailable": [{"name": "absent", "command": ["./no_such_program"]}],
    }
    out = tmp_path / "out"
    matrix = write_matrix(tmp_path, [s for group in systems.values() for s in group], duration_s=4)
    rows = {row["system"]: row for row in sweep(matrix, out, status=1)}
    assert {name: row["status"] for name, row in rows.items()} == {
        system["name"]: status for status, group in systems.items() for system in group
    }
    assert "last words" in (out / rows["crash"]["log"]).read_text()
    assert rows["crash"]["log"] in (out / "junit.xml").read_text()
    assert says(rows["glutton"]["message"], "100 MB")
    assert 0.3 <= float(rows["hang"]["wall_time_s"]) < 30
    for name in "daemon", "hang":
        assert not is_running(out / rows[name]["folder"] / "child")
    assert "last words" in (out / "report.html").read_text()
    assert ET.parse(out / "junit.xml").getroot().get("failures") == "9"


def test_a_failed_dataset_costs_only_its_own_runs(tmp_path):
    (tmp_path / "broken.obj").write_text("v 0 0 0\nf 1 2 3\n")
    write_json(tmp_path / "bad.json", {"objects": [{"mesh": "broken.obj"}], "rig": "robot_vlp16"})
    scenes = [{"scene": f"{name}.json", "trajectory": "path.tum"} for name in ("bad", "scene")]
    matrix = write_matrix(tmp_path, [copycat("c")], scenes=scenes)
    bad, good = sweep(matrix, tmp_path / "out", status=2)
    assert (bad["status"], good["status"]) == ("aborted", "ok")
    assert "broken.obj" in bad["message"]
    assert "broken.obj" in (tmp_path / "out/report.html").read_text()


def test_a_system_that_blames_the_disk_has_crashed_and_is_tried_again(tmp_path):
    script = f"echo >> {tmp_path}/tally; echo No space left on device; exit 1"
    matrix = write_matrix(tmp_path, [shell("moaner", script, reuse=True), copycat("c")])
    for calls in 1, 2:
        assert [row["status"] for row in sweep(matrix, tmp_path / "out", status=1)] == [
            "crashed",
            "ok",
        ]
        assert len((tmp_path / "tally").read_text()) == calls


def test_warnings_stay_with_the_run_in_every_output(tmp_path):
    worried = copycat("c") | {"reuse": True}
    matrix, out = write_matrix(tmp_path, [worried]), tmp_path / "out"
    with (tmp_path / "copycat.py").open("a") as script:
        script.write("print('warning: I feel lost')")
    wall = {"box": [0.1, 50, 50]}
    write_inputs(tmp_path, [*FURNISHED, wall], {"top": VLP16}, straight_through, 1)
    run("slameval", "run", matrix, "-o", out, "--disk-budget-gb", 0)
    again = run("slameval", "run", matrix, "-o", out)
    assert says(again.stderr, "0 of 1 run needed running")
    run("slameval", "merge", out, "-o", tmp_path / "merged")
    names = "results.csv", "summary.csv", "results.json", "junit.xml", "report.html"
    texts = [(folder / name).read_text() for folder in (out, tmp_path / "merged") for name in names]
    for text in again.stderr, run("slameval", "compare", out, out).stdout, *texts:
        assert "passes through" in text and "I feel lost" in text


def test_a_system_is_handed_no_truth_and_only_its_formats(tmp_path):
    spy = {"name": "spy", "command": ["find", "{dataset}", "{bag}", "-type", "f"]}
    [row] = sweep(write_matrix(tmp_path, [spy | {"formats": ["mcap"]}]), tmp_path / "out", status=3)
    listing = (tmp_path / "out" / row["folder"] / "log.txt").read_text().splitlines()
    assert {line.rsplit(".")[-1] for line in listing} == {"json", "mcap", "yaml"}


def test_exclusions_remove_the_runs_that_match_all_their_keys(tmp_path):
    keys = {
        "vary": {"system.shift_m": [1, 2, 3]},
        "seeds": [1, 2],
        "exclude": [{"system": "a", "system.shift_m": [1, 2]}, {"system": "b", "seed": 2}],
    }
    rows = sweep(write_matrix(tmp_path, [copycat("a"), copycat("b")], **keys), tmp_path / "out")
    assert {row["system"] + row["system.shift_m"] + row["seed"] for row in rows} == {
        "a31",
        "a32",
        "b11",
        "b21",
        "b31",
    }


@pytest.mark.parametrize("part", ["bag", "kitti/sequences/00"])
def test_a_recording_is_scored_against_its_own_truth(tmp_path, part):
    world = {"objects": FURNISHED, "motion": Wobble(0.2), "duration_s": 2}
    dataset = simulate(tmp_path, **world)
    truth = np.loadtxt(dataset / "ground_truth.tum")
    if part != "bag":
        truth[:, 0] -= truth[0, 0]
    np.savetxt(tmp_path / "mocap.txt", truth, "%.6f")
    real = {"name": "real", "recording": f"dataset/{part}", "ground_truth": "mocap.txt"}
    matrix = write_json(tmp_path / "matrix.json", {"scenes": [real], "systems": ["lidar3d"]})
    [row] = sweep(matrix, tmp_path / "out", "--disk-budget-gb", 0)
    assert float(row["ate_rmse_m"]) < 0.02
    assert any((dataset / part).iterdir())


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
        command = ["cp", "dataset/kitti/poses/00.txt", "poses.txt"]
        return {"name": name, "command": command, "output": {"file": "poses.txt", **output}}

    systems = [
        kitti_poses("right", frame="kitti_camera", instant="middle"),
        kitti_poses("late", frame="kitti_camera", instant="end"),
        kitti_poses("turned", frame="lidar", instant="middle"),
    ]
    matrix = write_matrix(tmp_path, systems, duration_s=3, scoring={"lost_error_m": 100})
    run("lidargen", tmp_path / "scene.json", tmp_path / "path.tum", "-o", tmp_path / "dataset")
    rows = sweep(matrix, tmp_path / "out")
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
        ({"exclude": [{"system": "lidar3"}]}, "'lidar3d'"),
        ({"costs": {"bmi088": 5}}, "'velodyne_vlp16'"),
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
