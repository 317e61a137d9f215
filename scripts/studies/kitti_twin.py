"""SLAM on a real KITTI drive and on its twin, with all 64 beams and with every fourth."""

import itertools
import json
import shutil
from pathlib import Path
from typing import Any

import numpy as np

from .sweep import Study, call, score

SYSTEMS: list[Any] = [
    {"name": "lidar3d", "wrapper": "lidar3d", "parameters": {"imu": False}},
    "kiss-icp",
    "genz-icp",
    "mad-icp",
]
KEPT = slice(1, None, 4)


def thin_drive(drive: Path, thinned: Path) -> None:
    """KITTI stores laser after laser, from the highest down, each from straight ahead."""
    shutil.copytree(drive / "velodyne_points", thinned / "velodyne_points", dirs_exist_ok=True)
    for file in thinned.glob("velodyne_points/data/*.bin"):
        points = np.fromfile(file, np.float32).reshape(-1, 4)
        azimuths = np.arctan2(points[:, 1], points[:, 0]) % (2 * np.pi)
        lasers = np.cumsum(np.diff(azimuths, prepend=0) < -np.pi)
        points[np.isin(lasers, np.arange(64)[KEPT])].tofile(file)


def thin_twin(twin: Path, thinned: Path) -> None:
    """The same place, with those of the fitted lasers."""
    shutil.copytree(twin, thinned, dirs_exist_ok=True)
    sensor = json.loads((twin / "sensor.json").read_text())
    for key in "elevation_deg", "beam_height_m":
        sensor[key] = sensor[key][KEPT]
    for key in "laser_range_error_m", "laser_elevation_error_deg":
        sensor[key] = sensor[key][::-1][KEPT][::-1]
    (thinned / "sensor.json").write_text(json.dumps(sensor))


def compare(study: Study, drive: Path, truth: Path) -> None:
    folder = study.folder.resolve()
    print(call("lidargen", "twin", drive, "-o", folder / "twin 64", "--force"))
    thin_twin(folder / "twin 64", folder / "twin 16")
    thin_drive(drive, folder / "real 16")
    scenes = []
    for beams, recording in (64, drive.resolve()), (16, folder / "real 16"):
        real = {"recording": str(recording), "ground_truth": str(truth.resolve())}
        twin = {
            key: f"twin {beams}/{file}"
            for key, file in (("scene", "scene.json"), ("trajectory", "trajectory.csv"))
        }
        scenes += [{"name": f"real {beams}", **real}, {"name": f"twin {beams}", **twin}]
    matrix = {"scenes": scenes, "systems": SYSTEMS, "seeds": [1, 2, 3], "scoring": {"maps": False}}
    (folder / "matrix.json").write_text(json.dumps(matrix, indent=2))
    study.sweep(folder / "matrix.json")
    columns = list(itertools.product(("ate_rmse_m", "rpe_rmse_m"), study.values("scene")))
    rows = [
        [system, *(score(study.where(system=system, scene=scene), name) for name, scene in columns)]
        for system in study.values("system")
    ]
    study.table(
        "A drive and its twin: errors (m)",
        ["System", *(f"{name[:3].upper()}, {scene}" for name, scene in columns)],
        rows,
    )
