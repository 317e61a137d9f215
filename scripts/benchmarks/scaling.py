"""What ten times the path, the triangles or the runs costs."""

import json
import shutil
from collections.abc import Callable
from pathlib import Path

from .generator import generate
from .measure import BIN, Measurement, measure, report
from .town import write_drive, write_town


def path_of(folder: Path, threads: int, factor: int) -> Measurement:
    write_town(folder)
    write_drive(folder / "drive.csv", 40 * factor)
    return generate(folder, "drive.csv", threads, "--format", "mcap", "--rig", "robot_vlp16_imu")


def triangles_of(folder: Path, threads: int, factor: int) -> Measurement:
    write_town(folder, road_triangles=1_000_000 * factor - 433_000)
    write_drive(folder / "drive.csv", 1)
    return generate(folder, "drive.csv", threads, "--format", "kitti")


def runs_of(folder: Path, _threads: int, factor: int) -> Measurement:
    room = {"realism": "clean", "objects": [{"box": [30, 9, 9]}], "rig": "robot_vlp16"}
    (folder / "room.json").write_text(json.dumps(room))
    (folder / "line.tum").write_text("0 0 0 0 0 0 0 1\n1 1 1 0 0 0 0.6 0.8\n2 3 1 0 0 0 0 1\n")
    command = ["cp", "line.tum", "{out}/trajectory.tum"]
    matrix = {
        "scenes": [{"scene": "room.json", "trajectory": "line.tum"}],
        "systems": [{"name": "copy", "command": command, "parameters": {"n": 0}}],
        "vary": {"system.n": list(range(200 * factor))},
    }
    (folder / "matrix.json").write_text(json.dumps(matrix))
    shutil.rmtree(folder / "out", ignore_errors=True)
    return measure(BIN / "slameval", "run", folder / "matrix.json", "-o", folder / "out", "-q")


CASES: dict[str, Callable[[Path, int, int], Measurement]] = {
    "400 s of path against 40": path_of,
    "10 M triangles against 1 M": triangles_of,
    "2000 runs against 200": runs_of,
}


def run(folder: Path, threads: int, repeats: int) -> bool:
    print("scaling: the time and the peak memory of ten times as much")
    met = True
    for name, case in CASES.items():
        small, large = (
            min((case(folder, threads, factor) for _ in range(repeats)), key=lambda m: m.seconds)
            for factor in (1, 10)
        )
        ratio = large.seconds / small.seconds
        figure = f"{ratio:.1f}x; {large.peak_mb:.0f} MB against {small.peak_mb:.0f}"
        is_flat = case is not path_of or large.peak_mb < 1.1 * small.peak_mb
        met &= report(name, figure, "about 10x", ratio < 12 and is_flat)
    return met
