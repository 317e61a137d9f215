"""Bad input gives one clear error, the right status, and no half-written dataset."""

import resource
import signal
import subprocess
import time

import numpy as np
import pytest
from programs import BIN, refused, run
from readers import contents
from worlds import ROOM, VLP16, Wobble, simulate, write_inputs


def assert_refused(folder, inputs, words, *options, **expectations):
    before = sorted(folder.iterdir())
    message = refused("lidargen", *inputs, "-o", folder / "dataset", *options, **expectations)
    assert [word for word in words if word not in message] == [], message
    assert sorted(folder.iterdir()) == before


@pytest.mark.parametrize(
    ("world", "words"),
    [
        ({"objects": [{"mesh": "gone.obj"}]}, ["scene.json", "objects[0].mesh", "gone.obj"]),
        ({"objects": [{"box": [1, 1, 1], "postion": [0, 0, 0]}]}, ["postion", "'position'"]),
        ({"objects": [{"box": [1, -1, 1]}]}, ["objects[0].box[1]", "-1"]),
        ({"objects": [{"sphere": 1, "label": "bilding"}]}, ["bilding", "'building'"]),
        ({"sensors": {"top": VLP16 | {"rate": 5}}}, ["scene.json", "top.rate", "'rate_hz'"]),
        ({"sensors": {"top": {"model": "vlp16"}}}, ["'velodyne_vlp16'"]),
        ({"sensors": {"top": {"modle": "velodyne_vlp16"}}}, ["'model'"]),
        ({"sensors": {"../top": VLP16}}, ["'../top'", "name"]),
        ({"version": 2}, ["version 2", "upgrade"]),
        ({"start_time": "1970-01-01T00:00:00Z"}, ["start_time"]),
        ({"duration_s": 0.05}, ["path.tum", "0.05 s", "one sweep"]),
    ],
)
def test_bad_scenes(tmp_path, world, words):
    assert_refused(tmp_path, write_inputs(tmp_path, **world), words)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("t,x,y,z\n0,0,0,0\n2,1,0,0\n1,2,0,0\n", ["line 4", "steps back"]),
        ("t,x,y,z\n0,0,0,0\n1,NaN,0,0\n2,2,0,0\n", ["line 3", "'x'", "NaN"]),
        ("t,x,y,z\nnan,0,0,0\n1,1,0,0\n", ["line 2", "nan"]),
        ("t,x,y,z,yaw_deg\n0,0,0,0\n1,1,0,0\n", ["line 2", "4 columns", "5"]),
        ("t,x,y,z,yaw\n0,0,0,0,0\n1,1,0,0,3\n", ["degrees or radians"]),
        ("t,x,y,z,yaw_dge\n0,0,0,0,0\n1,1,0,0,3\n", ["'yaw_deg'"]),
        ("t,x,y,z\n0,0,0,0\n", ["at least two"]),
        ("", ["empty"]),
    ],
)
def test_bad_trajectories(tmp_path, rows, words):
    scene, path = write_inputs(tmp_path)
    path.write_text(rows)
    assert_refused(tmp_path, [scene, path], ["path.tum", *words])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--format", "kitty"], ["'kitti'"]),
        (["--idael"], ["'--ideal'"]),
        (["--seed", "-1"], ["--seed"]),
        (["--set", "rig.sensors.top.rate_hz=fast"], ["--set", "fast", "number"]),
    ],
)
def test_bad_options(tmp_path, options, words):
    assert_refused(tmp_path, write_inputs(tmp_path), words, *options)


@pytest.mark.parametrize("output", ["kitti", "mcap", "sqlite3"])
def test_a_disk_that_takes_no_more(tmp_path, output):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))

    inputs, options = write_inputs(tmp_path), ["--format", output]
    assert_refused(
        tmp_path, inputs, ["cannot write"], *options, status=3, preexec_fn=limit_file_size
    )


def test_a_failed_replacement_keeps_the_old_dataset(tmp_path):
    dataset = simulate(tmp_path)
    before = contents(dataset)
    (tmp_path / "broken.obj").write_text("f 1 2 3")
    assert_refused(tmp_path, write_inputs(tmp_path), ["--force"])
    assert_refused(
        tmp_path, write_inputs(tmp_path, objects=[{"mesh": "broken.obj"}]), ["line 1"], "--force"
    )
    assert contents(dataset) == before


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_run_leaves_no_dataset(tmp_path, sent):
    inputs = write_inputs(tmp_path, duration_s=300)
    with subprocess.Popen([BIN / "lidargen", *inputs, "-o", tmp_path / "dataset"]) as process:
        while process.poll() is None and not any(tmp_path.glob(".*/bag")):
            time.sleep(0.005)
        process.send_signal(sent)
    assert process.returncode == -sent
    assert not (tmp_path / "dataset").exists()
    if sent == signal.SIGKILL:
        simulate(tmp_path)
    assert not any(tmp_path.glob(".*"))


def test_a_misplaced_path_is_reported_with_its_time_and_place(tmp_path):
    def warnings(**world):
        return run(
            "lidargen", *write_inputs(tmp_path, **world), "-o", tmp_path / "d", "--force"
        ).stderr

    assert warnings(motion=Wobble()) == ""
    assert "too far from any geometry" in warnings(motion=Wobble(centre=(900, 0, 0)))
    assert "inside or against a wall" in warnings(objects=[{"box": [0.2, 9, 9]}])
    crossing = warnings(motion=Wobble(), objects=[{"box": list(ROOM), "position": [-19, 0, 0]}])
    assert "passes through" in crossing
    assert f"{np.arcsin(1 / 6) / 1.3:.2f} s, at (1.00," in crossing
