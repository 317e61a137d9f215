"""A sweep and slamrun agree about a recording, and each wrapper gets the form that it asks for."""

from pathlib import Path

import numpy as np
import pytest
from programs import run, write_json
from sweeps import sweep, write_matrix
from worlds import FURNISHED, ORIGIN, TILTED, VLP16, Wobble, simulate


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    sensors = {
        "top": VLP16 | TILTED,
        "gnss": {"type": "gnss", "mode": "rtk", "position": [0, 0, 30]},
    }
    world = {"objects": FURNISHED, "sensors": sensors, "motion": Wobble(0.3), "duration_s": 3}
    return simulate(tmp_path_factory.mktemp("offers"), origin=ORIGIN, **world)


def run_on(folder, dataset, part, system, status=0):
    scene = {"recording": str(dataset / part), "ground_truth": str(dataset / "ground_truth.tum")}
    matrix = write_json(
        folder / "matrix.json",
        {"scenes": [scene], "systems": [system], "scoring": {"lost_error_m": 100}},
    )
    [row] = sweep(matrix, folder / "out", status=status)
    return row


def test_a_sweep_reads_the_fixes_that_slamrun_reads(tmp_path, dataset):
    run("slamrun", "gnss-fixes", dataset / "bag", "-o", tmp_path / "alone")
    row = run_on(tmp_path, dataset, "bag", "gnss-fixes")
    swept = tmp_path / "out" / row["folder"] / "result/trajectory.tum"
    assert swept.read_bytes() == (tmp_path / "alone/trajectory.tum").read_bytes()


def test_placeholders_give_the_mount_that_a_bag_states(tmp_path, dataset):
    spy = {"name": "spy", "command": ["echo", "{lidar.position}", "{lidar.frame}"]}
    row = run_on(tmp_path, dataset, "bag", spy, status=3)
    position, frame = (tmp_path / "out" / row["log"]).read_text().rsplit(maxsplit=1)
    assert np.fromstring(position.strip("[]"), sep=",") == pytest.approx(TILTED["position"])
    assert frame == "top"


def test_a_bag_that_only_a_file_names_is_needed_too(tmp_path, dataset):
    system = {"name": "s", "command": ["true"], "files": {"settings.json": {"input": "{bag}"}}}
    row = run_on(tmp_path, dataset, "kitti/sequences/00", system, status=3)
    assert row["status"] == "skipped" and "format" in row["message"]


def test_each_storage_has_its_own_normal_form(tmp_path):
    def spy(storage, placeholder):
        command = ["find", placeholder, "-name", "bag_0.*"]
        return {"name": storage, "command": command, "input": "normalised", "formats": [storage]}

    systems = [spy("rosbag1", "{ros1_bag}"), spy("sqlite3", "{bag}"), spy("mcap", "{bag}")]
    rows = sweep(write_matrix(tmp_path, systems), tmp_path / "out", status=3)
    found = [Path((tmp_path / "out" / row["log"]).read_text().strip()).name for row in rows]
    assert found == ["bag_0.bag", "bag_0.db3", "bag_0.mcap"]
