"""How much faster than real time the papers' systems run, on their own rigs."""

import json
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
