"""The built-in odometry recovers motions that the tests chose."""

import json
import shutil

import numpy as np
import pytest
from programs import ROOT, refused, run, score, write_json
from worlds import FURNISHED, TILTED, VLP16, Wobble, simulate


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    """It starts at 4 m/s and 1.5 rad/s."""
    world = {"objects": FURNISHED, "sensors": {"top": VLP16 | TILTED}, "motion": Wobble(0.5)}
    return simulate(
        tmp_path_factory.mktemp("wobble"), "--format", "kitti,mcap,sqlite3", duration_s=4, **world
    )


def ate_m(dataset, source, out, *options):
    run("slamrun", "lidar3d", source, "-o", out, *options)
    result = score("ate", dataset / "ground_truth.tum", out / "trajectory.tum", "--align", "origin")
    assert result["pairs"] == 40
    return result["translation_m"]["rmse"]


def test_tracks_six_degrees_of_freedom_by_deskewing(dataset, tmp_path):
    deskewed = ate_m(dataset, dataset, tmp_path / "a")
    assert deskewed < 0.05
    assert ate_m(dataset, dataset, tmp_path / "b", "--set", "deskew=false") > 2 * deskewed


def test_needs_no_truth_and_reads_either_storage(dataset, tmp_path):
    run("slamrun", "lidar3d", dataset, "-o", tmp_path / "a")
    run(
        "slamrun",
        "lidar3d",
        shutil.copytree(dataset / "bag_sqlite3", tmp_path / "bag"),
        "-o",
        tmp_path / "b",
    )
    assert (tmp_path / "a/trajectory.tum").read_bytes() == (
        tmp_path / "b/trajectory.tum"
    ).read_bytes()


def test_reads_a_dataset_that_has_only_kitti(dataset, tmp_path):
    copy = shutil.copytree(dataset, tmp_path / "copy", ignore=shutil.ignore_patterns("bag*"))
    assert ate_m(dataset, copy, tmp_path / "out") < 0.05


def test_real_kitti_scans_are_about_70_cm_apart(data, tmp_path):
    run("slamrun", "lidar3d", data / "scans/kitti_00", "-o", tmp_path / "out")
    steps = np.diff(np.loadtxt(tmp_path / "out/trajectory.tum")[:, 1:4], axis=0)
    assert steps == pytest.approx(np.tile([0.71, 0, 0], (5, 1)), abs=0.05)


def test_the_wrapper_lists_the_parameters_that_slamrun_has(dataset, tmp_path):
    wrapper = json.loads((ROOT / "configs/systems/lidar3d.json").read_text())
    config = write_json(tmp_path / "config.json", {"?": 1})
    message = refused("slamrun", "lidar3d", dataset, "-o", tmp_path / "out", "--config", config)
    assert set(message.strip().split("one of: ")[1].split(", ")) == {
        "topic",
        *wrapper["parameters"],
    }
