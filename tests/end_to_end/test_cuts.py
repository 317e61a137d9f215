"""A cut takes away just what it names, before a system sees it."""

import json

import numpy as np
import pytest
from programs import refused, run, score, write_json
from readers import messages, points_of, stamp_ns, xyz_of
from rosbags.highlevel import AnyReader
from sweeps import shell, sweep
from worlds import FURNISHED, VLP16, circle, simulate

SCANNER = {"type": "lidar2d", "columns": 360, "fov_deg": 240, "range_m": [0.1, 30]}
SENSORS = {"top": VLP16 | {"columns": 200}, "front": SCANNER, "wheels": {"type": "wheels"}}


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    world = {"objects": FURNISHED, "sensors": SENSORS, "motion": circle(5, 1), "duration_s": 3}
    return simulate(tmp_path_factory.mktemp("cuts"), "--format", "mcap", **world)


def recording(dataset, **keys):
    truth = str(dataset / "ground_truth.tum")
    return {"name": "real", "recording": str(dataset / "bag"), "ground_truth": truth} | keys


def bag_after(cut, dataset, folder):
    spy = shell("spy", f"cp -rL {{bag}} {folder}/seen")
    scene = {"scene": str(dataset.parent / "scene.json"), "cut": cut}
    scene["trajectory"] = str(dataset.parent / "path.tum")
    matrix = write_json(folder / "matrix.json", {"scenes": [scene], "systems": [spy]})
    sweep(matrix, folder / "out", status=3)
    return folder / "seen"


def test_a_scanner_keeps_the_beams_within_its_new_limits(tmp_path, dataset):
    cut = {"max_range_m": 12, "fov_deg": 100, "every_beam": 2, "every_scan": 3}
    seen = messages(bag_after(cut, dataset, tmp_path), "/front/scan")
    whole = messages(dataset / "bag", "/front/scan")[::3]
    assert len(seen) == len(whole) == 10
    for (_, part), (_, scan) in zip(seen, whole, strict=True):
        kept = scan.ranges[70:171:2]
        assert part.ranges == pytest.approx(np.where(kept < 12, kept, np.inf), abs=1e-4)
        assert np.degrees([part.angle_min, part.angle_increment]) == pytest.approx([-50, 2])
        assert stamp_ns(part) - stamp_ns(scan) == pytest.approx(70e9 * scan.time_increment, abs=99)


def test_a_cloud_keeps_every_fourth_ring_and_a_sensor_goes(tmp_path, dataset):
    bag = bag_after({"every_ring": 4, "max_range_m": 15, "without": "wheels"}, dataset, tmp_path)
    part = points_of(messages(bag, "/top/points")[0][1])
    whole = points_of(messages(dataset / "bag", "/top/points")[0][1])
    kept = whole[(whole["ring"] % 4 == 0) & (np.linalg.norm(xyz_of(whole), axis=1) < 15)]
    assert len(kept) > 100 and np.array_equal(xyz_of(part), xyz_of(kept))
    assert np.array_equal(part["ring"], kept["ring"] // 4)
    with AnyReader([bag]) as reader:
        assert set(reader.topics) == {"/tf_static", "/top/points", "/front/scan"}


def test_a_system_that_needs_what_was_cut_is_skipped(tmp_path, dataset):
    matrix = {"scenes": [recording(dataset)], "systems": ["dead-reckoning"]}
    matrix["vary"] = {"cut.without": ["lidar", "wheels"]}
    rows = sweep(write_json(tmp_path / "matrix.json", matrix), tmp_path / "out")
    assert [row["status"] for row in rows] == ["ok", "skipped"]


def test_the_uncut_path_of_a_system_is_the_reference(tmp_path, dataset):
    matrix = {"scenes": [recording(dataset, ground_truth={"system": "lidar2d"})]}
    matrix |= {"systems": ["lidar2d"], "vary": {"cut": [{}, {"fov_deg": 60}]}}
    whole, cut = sweep(write_json(tmp_path / "matrix.json", matrix), tmp_path / "out")
    run("slamrun", "lidar2d", dataset / "bag", "-o", tmp_path / "alone")
    paths = tmp_path / "alone", tmp_path / "out" / cut["folder"] / "result"
    fit = score("ate", *(path / "trajectory.tum" for path in paths), "--interpolate")
    assert float(whole["ate_rmse_m"]) < 1e-5 < float(cut["ate_rmse_m"])
    assert float(cut["ate_rmse_m"]) == pytest.approx(fit["translation_m"]["rmse"], rel=0.1)
    assert json.loads((tmp_path / "out/results.json").read_text()).get("agreement") is None


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"vary": {"cut.max_range": [4]}}, "max_range_m"),
        ({"vary": {"cut.every_scan": [0]}}, "expected"),
        ({"vary": {"cut.without": ["odometer"]}}, "wheels"),
    ],
)
def test_a_wrong_cut_is_refused_before_anything_runs(tmp_path, dataset, keys, words):
    matrix = {"scenes": [recording(dataset)], "systems": ["lidar2d"]} | keys
    file = write_json(tmp_path / "matrix.json", matrix)
    assert words in refused("slameval", "run", file, "-o", tmp_path / "out")
    assert not (tmp_path / "out").exists()
