"""The scores of maps in a sweep."""

import json
import sys

import numpy as np
import pytest
from programs import run, score, write_json
from scipy.spatial import KDTree
from sweeps import sweep, write_matrix
from worlds import FURNISHED, TILTED, VLP16, Wobble, circle, simulate, write_inputs

MAP_SCORES = "map_accuracy_m", "map_completeness_m", "map_distance_m", "map_f_score"

# Gives the true path, and a copy of a cloud that is moved along all three axes.
MAPPER = """
import shutil, sys, numpy
path, cloud, shift = sys.argv[1:]
shutil.copy(path, "trajectory.tum")
numpy.savetxt("map.xyz", numpy.loadtxt(cloud) + float(shift) / 3**0.5)
"""


def mapper(folder, path, shift_m):
    (folder / "mapper.py").write_text(MAPPER)
    command = [sys.executable, "mapper.py", path, "cloud.xyz", "{shift_m}"]
    keys = {"parameters": {"shift_m": shift_m}, "output": {"map": "map.xyz"}}
    return {"name": "mapper", "command": command, **keys}


def true_cloud(folder):
    inputs = folder / "scene.json", folder / "path.tum"
    run("lidargen", *inputs, "-o", folder / "true", "--true-map")
    rows = (folder / "true/truth/map.ply").read_bytes().split(b"end_header\n")[1]
    return np.frombuffer(rows, [("xyz", "f8", 3), ("ids", "u4", 2)])["xyz"]


@pytest.mark.parametrize("realism", ["clean", "field"])
@pytest.mark.parametrize(("system", "name"), [("lidar3d", "map.ply"), ("lidar2d", "map.yaml")])
def test_they_equal_those_of_slameval_map(tmp_path, system, name, realism):
    vary = {"system.loop_closure": [True, False], "scene.realism": [realism]}
    matrix = write_matrix(tmp_path, [system], duration_s=2, seeds=[5], vary=vary)
    rows = sweep(matrix, tmp_path / "out", "--jobs", 2)
    surveys = *tmp_path.glob("out/datasets/*.seen-*"), *tmp_path.glob("out/**/truth/map.ply")
    assert len(surveys) == 1
    result = tmp_path / "out" / rows[1]["folder"] / "result"
    inputs = tmp_path / "scene.json", tmp_path / "path.tum", result / name
    options = "--seed", 5, "--set", f"realism={realism}"
    alone = score("map", *inputs, "--estimate", result / "trajectory.tum", *options)
    assert (alone["map_accuracy_m"], alone["map_f_score"]) == pytest.approx(
        (alone["distance_m"]["mean"], alone["f_score"])
    )
    for key in MAP_SCORES:
        assert float(rows[1][key]) == pytest.approx(alone[key], rel=1e-3)
    assert "Map F-score" in (tmp_path / "out/report.html").read_text()


def test_a_shifted_map_fails_gates_comparisons_and_a_limit(tmp_path):
    def night(shift_m, status):
        system = mapper(tmp_path, "path.tum", shift_m)
        matrix = write_matrix(tmp_path, [system], 2, gates={"map_distance_m": {"max": 0.03}})
        if shift_m == 0:
            np.savetxt(tmp_path / "cloud.xyz", true_cloud(tmp_path))
        return sweep(matrix, tmp_path / str(shift_m), status=status)[0]

    exact, shifted = night(0, status=0), night(0.1, status=1)
    assert [float(exact[key]) for key in MAP_SCORES] == pytest.approx([0, 0, 0, 1], abs=1e-3)
    # Nearly all surfaces face along an axis.
    assert float(shifted["map_accuracy_m"]) == pytest.approx(0.1 / 3**0.5, rel=0.05)
    seen = np.loadtxt(tmp_path / "cloud.xyz")
    distances_m, _ = KDTree(seen + 0.1 / 3**0.5).query(seen)
    assert float(shifted["map_completeness_m"]) == pytest.approx(distances_m.mean(), rel=1e-3)
    for name in "map_distance_m", "map_f_score":
        run("slameval", "compare", tmp_path / "0", tmp_path / "0.1", "--score", name, status=1)
        run("slameval", "compare", tmp_path / "0.1", tmp_path / "0", "--score", name)
    search = "--key", "system.shift_m", "--from", 0, "--to", 0.1, "--steps", 2
    run("slameval", "limit", tmp_path / "matrix.json", *search, "-o", tmp_path / "limit")
    [limit] = json.loads((tmp_path / "limit/limits.json").read_text())["limits"]
    assert (limit["passes_at"], limit["fails_at"]) == (0.025, 0.05)


def test_a_map_that_is_no_longer_written_is_a_regression(tmp_path):
    system = mapper(tmp_path, "path.tum", 0)
    np.savetxt(tmp_path / "cloud.xyz", np.eye(3))
    sweep(write_matrix(tmp_path, [system]), tmp_path / "a")
    [row] = sweep(write_matrix(tmp_path, [system | {"output": {"map": "no.ply"}}]), tmp_path / "b")
    assert "no.ply" in row["warnings"]
    folders = tmp_path / "a", tmp_path / "b"
    assert "gone" in run("slameval", "compare", *folders, "--score", "map_f_score", status=1).stdout


def test_a_recording_is_held_against_its_reference_cloud(tmp_path):
    simulate(tmp_path, objects=FURNISHED, motion=Wobble(0.2), duration_s=1)
    survey, cloud = np.random.default_rng(1).uniform(0, 2, (2, 3000, 3))
    np.savetxt(tmp_path / "survey.xyz", survey)
    np.savetxt(tmp_path / "cloud.xyz", cloud)
    truth = "dataset/ground_truth.tum"
    real = {"recording": "dataset/bag", "ground_truth": truth, "reference_cloud": "survey.xyz"}
    matrix = {"scenes": [real], "systems": [mapper(tmp_path, truth, 0)]}
    [row] = sweep(write_json(tmp_path / "matrix.json", matrix), tmp_path / "out")
    accuracy_m, completeness_m = KDTree(survey).query(cloud)[0], KDTree(cloud).query(survey)[0]
    precision = np.mean(accuracy_m <= 0.05)
    recall = np.mean(KDTree(cloud[accuracy_m <= 0.05]).query(survey)[0] <= 0.2)
    means_m = accuracy_m.mean(), completeness_m.mean()
    assert [float(row[key]) for key in MAP_SCORES] == pytest.approx(
        [*means_m, np.mean(means_m), 2 * precision * recall / (precision + recall)], rel=1e-4
    )


def test_true_poses_place_the_scans_on_the_true_surfaces(tmp_path):
    command = ["cp", "dataset/kitti/poses/00.txt", "poses.txt"]
    output = {"file": "poses.txt", "frame": "kitti_camera", "map_from_poses": True}
    system = {"name": "oracle", "command": command, "formats": ["mcap"], "output": output}
    vary = {"scene.rig.sensors.top.range_sigma_m": [0]}
    matrix = write_matrix(tmp_path, [system], 3, vary=vary)
    run("lidargen", tmp_path / "scene.json", tmp_path / "path.tum", "-o", tmp_path / "dataset")
    [row] = sweep(matrix, tmp_path / "out")
    assert row["map_source"] == "poses"
    assert float(row["map_accuracy_m"]) < 0.01 and float(row["map_f_score"]) > 0.8
    assert "scans at its poses" in (tmp_path / "out/report.html").read_text()


def test_a_nearly_straight_path_does_not_tilt_the_map(tmp_path):
    matrix = write_matrix(tmp_path, ["lidar3d"])
    write_inputs(tmp_path, FURNISHED, {"top": VLP16 | TILTED}, circle(50, 0.5), 2)
    [row] = sweep(matrix, tmp_path / "out")
    assert float(row["map_accuracy_m"]) < 0.01
