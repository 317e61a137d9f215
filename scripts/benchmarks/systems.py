"""How much faster than real time the papers' systems run, on their own rigs."""

import json
import os
import shutil
from pathlib import Path

from .measure import BIN, ROOT, measure, report

STUDIES = ROOT / "configs/studies"
CORRIDORS, CAMPUS = ROOT / "scenes/corridors", ROOT / "scenes/campus/scene.json"
ROUTE = STUDIES / "gnss-ins-lidar/route.csv"
CASES = [
    ("solid-state", CORRIDORS / "scene.json", CORRIDORS / "trajectory.csv", "livox_hokuyo", 3),
    ("road-vector", CAMPUS, ROUTE, "car_hdl64", 5),
    ("gnss-ins-lidar", CAMPUS, ROUTE, "car_gnss_ins", 5),
]


def run_on_kitti(folder: Path, _threads: int, repeats: int) -> bool:
    """SLAMLAB_KITTI_DRIVE names the folder of raw drive 0013."""
    print("lidar3d: a real drive, beside KISS-ICP on the same cores")
    drive = os.environ.get("SLAMLAB_KITTI_DRIVE")
    if not drive:
        return report("skipped", "SLAMLAB_KITTI_DRIVE is not set")
    scenes = [{"name": "drive", "recording": str(Path(drive).resolve())}]
    matrix = {"scenes": scenes, "systems": ["lidar3d", "kiss-icp"], "scoring": {"maps": False}}
    (folder / "matrix.json").write_text(json.dumps(matrix))
    rounds = []
    for _ in range(repeats):
        measure(
            BIN / "slameval", "run", folder / "matrix.json", "-o", folder / "out", "-q", "--force"
        )
        runs = json.loads((folder / "out/results.json").read_text())["runs"]
        if any(run["status"] != "ok" for run in runs):
            return report("skipped", "a run is not ok; is kiss-icp installed?")
        rounds.append([run["scores"]["wall_time_s"] for run in runs])
    ours_s, theirs_s = map(min, zip(*rounds, strict=True))
    figure = f"{ours_s:.1f} s against {theirs_s:.1f} s: {ours_s / theirs_s:.2f}x"
    return report("wall time", figure, "0.2x", ours_s <= 0.2 * theirs_s)


def run(folder: Path, _threads: int, repeats: int) -> bool:
    print("systems: from the start of slamrun to its exit")
    dataset, met = folder / "dataset", True
    for system, scene, path, rig, target in CASES:
        options = "--set", "realism=clean", "--rig", rig, "--format", "mcap"
        measure(BIN / "lidargen", scene, path, *options, "-o", dataset, "-q")
        command = BIN / "slamrun", system, dataset, "-o", folder / system, "-q", "--force"
        best = min((measure(*command) for _ in range(repeats)), key=lambda result: result.seconds)
        pace = json.loads((dataset / "dataset.json").read_text())["duration_s"] / best.seconds
        figure = f"{pace:.1f}x real time, {best.peak_mb:.0f} MB"
        met &= report(system, figure, f"{target}x, 1 GB", pace >= target and best.peak_mb < 1000)
        shutil.rmtree(dataset)
    return met
