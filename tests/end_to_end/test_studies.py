"""A short version of each study, through the script that users run."""

import json
import re
import subprocess
import sys
import xml.etree.ElementTree as ET

import pytest
from programs import ROOT, run, write_json
from worlds import FURNISHED, Wobble, simulate

STUDIES = ROOT / "configs/studies"


def study(name, folder, *arguments):
    """The rows of its tables, by their first cell; the earliest of each."""
    command = [
        sys.executable,
        "-m",
        "studies",
        name,
        *arguments,
        "-o",
        folder / "out",
        "--jobs",
        "1",
    ]
    result = subprocess.run(command, cwd=ROOT / "scripts", capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    rows = [line[2:-2].split(" | ") for line in result.stdout.splitlines() if line.startswith("| ")]
    return {row[0]: row[1:] for row in reversed(rows)}


def shortened(name, folder, scene_index, rows, systems, **keys):
    """On one seed, and on the first rows of one scene's path."""
    run("slameval", "run", STUDIES / f"{name}.json", "--dry-run")
    matrix = json.loads(re.sub(r"(?m)^\s*//.*", "", (STUDIES / f"{name}.json").read_text()))
    scene = matrix["scenes"][scene_index]
    lines = (STUDIES / scene["trajectory"]).read_text().splitlines()
    (folder / "path.csv").write_text("\n".join(lines[:rows]))
    scene |= {"scene": str(STUDIES / scene["scene"]), "trajectory": "path.csv"}
    systems = [matrix["systems"][index] for index in systems]
    matrix |= {"scenes": [scene], "systems": systems, "seeds": [1], "exclude": []} | keys
    tables = study(name, folder, "--matrix", write_json(folder / "matrix.json", matrix))
    assert len(ET.parse(folder / f"out/{name}.svg").findall(".//{*}path")) > 10
    return tables


def scores_in(folder, name):
    """Of the only seed, by system. A table has to show them, whatever they are."""
    runs = json.loads((folder / "out/sweep/results.json").read_text())["runs"]
    return {
        run["system"]: pytest.approx(run["scores"][name], rel=0.06)
        for run in runs
        if run["status"] == "ok"
    }


def test_solid_state(tmp_path):
    tables = shortened("solid-state", tmp_path, 0, 30, [0, 2])
    assert {name: float(tables[name][0]) for name in ("solid-state", "lidar2d")} == scores_in(
        tmp_path, "ate_rmse_m"
    )


def test_road_vector(tmp_path):
    tables = shortened("road-vector", tmp_path, 0, 70, [0, 1])
    shown = dict(zip(("dead-reckoning", "road-vector"), map(float, tables["860 m"]), strict=True))
    assert shown == scores_in(tmp_path, "ate_mean_m")


def test_gnss_ins_lidar(tmp_path):
    tables = shortened("gnss-ins-lidar", tmp_path, 0, 50, [3])
    assert {"causal, after a free run": float(tables["paper"][1])} == scores_in(
        tmp_path, "ate_rmse_m"
    )


def test_realism(tmp_path):
    vary = {
        "scene.rig.sensors.top.range_sigma_m": [0.015],
        "scene.rig.sensors.top.rolling_shutter": [15],
    }
    # Cartographer is seldom installed, which must not stop the study.
    tables = shortened("realism", tmp_path, 0, None, [0, 3], vary=vary)
    *_, ate_mm, checkpoints_cm2 = tables["lidar3d"]
    assert float(ate_mm) / 1e3 == scores_in(tmp_path, "ate_rmse_m")["lidar3d"]
    assert float(checkpoints_cm2) > 0


def test_rigs(tmp_path):
    rigs = [str(STUDIES / f"rigs/{name}.json") for name in ("2d", "2d_imu_odometry")]
    tables = shortened("rigs", tmp_path, 0, 30, [0], rigs=rigs)
    assert float(tables["2d_imu_odometry"][1]) < 30
    assert min(map(float, tables["whole map"])) > 80
    assert (tmp_path / "out/map-lidar2d-2d.html").exists()


def test_a_real_vlp16_is_as_far_from_its_simulation_as_from_itself(tmp_path, data):
    tables = study("still", tmp_path, data / "sensors/vlp16_payloads.bin")
    assert 8 <= float(tables["Real to real"][0].split()[0]) <= 12
    for name in "Fitted noise to real", "Fitted noise to itself":
        assert 0.8 <= float(tables[name][1]) <= 1.25


def test_a_drive_and_its_simulation_give_like_errors(tmp_path):
    dataset = simulate(tmp_path, "--seed", 9, objects=FURNISHED, motion=Wobble(0.3), duration_s=2)
    inputs = dataset / "bag", dataset / "ground_truth.tum", tmp_path / "scene.json"
    real_m, simulated_m = (
        float(cell.split()[0]) for cell in study("drive", tmp_path, *inputs)["lidar3d"][:2]
    )
    assert real_m == pytest.approx(simulated_m, rel=0.7)
