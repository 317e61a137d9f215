"""Every installed system with its own settings: in a town, in a building, and on real data."""

import json
from pathlib import Path
from typing import Any

from .sweep import NEVER_DIVERGED, Study, call, score, scored

DRIVING = ["lidar3d", "genz-icp", "rko-lio", "kiss-icp"]
ON_RECORDINGS = [*DRIVING, "mad-icp", "dlio"]
IN_ROOMS = [
    "lidar3d",
    "mad-icp",
    *(
        f"{name}-indoor"
        for name in ("genz-icp", "lio-sam", "dlio", "rko-lio", "kiss-icp", "kiss-slam")
    ),
    "cartographer-3d-indoor",
]
PLANAR = ["lidar2d", "cartographer-2d", "dead-reckoning"]

ATE, CPU = {"ate_rmse_m": "ATE RMSE (m)"}, {"cpu_time_s": "CPU time (s)"}
MAP = {"map_accuracy_m": "Map accuracy (m)", "map_f_score": "Map F-score"}


def compare(study: Study, title: str, matrix: dict[str, Any], columns: dict[str, str]) -> None:
    part = Study(
        study.name, study.folder / matrix["scenes"][0]["name"], study.jobs, page=study.page
    )
    part.folder.mkdir(exist_ok=True)
    scoring = {"maps": MAP.keys() <= columns.keys()} | NEVER_DIVERGED
    (part.folder / "matrix.json").write_text(json.dumps(matrix | {"scoring": scoring}, indent=2))
    part.sweep(part.folder / "matrix.json")
    rows = [
        [system, *(score(part.where(system=system), name) for name in columns)]
        for system in part.values("system")
    ]
    part.table(title, ["System", *columns.values()], rows)


def on_real_drive(study: Study, drive: Path, truth: Path) -> None:
    scene = {
        "name": "drive",
        "recording": str(drive.resolve()),
        "ground_truth": str(truth.resolve()),
    }
    alone = {"name": "lidar3d without the IMU", "wrapper": "lidar3d", "parameters": {"imu": False}}
    matrix = {"scenes": [scene], "systems": [alone, *ON_RECORDINGS]}
    compare(study, "A real drive", matrix, ATE | {"rpe_rmse_m": "RPE RMSE (m)"} | CPU)


def on_real_logs(study: Study, logs: list[Path]) -> None:
    """A CARMEN log NAME.* has its relations in NAME.relations beside it."""
    rows = []
    for log in logs:
        name = log.name.split(".")[0]
        result = study.folder / name
        call("slamrun", "lidar2d", log, "-o", result, "--force")
        errors = scored("relations", log.with_name(f"{name}.relations"), result / "trajectory.tum")
        rows.append(
            [
                name,
                f"{errors['translation_m']['mean']:.3f}",
                f"{errors['rotation_deg']['mean']:.2f}",
            ]
        )
    study.table("Real 2D logs", ["Log", "Mean error (m)", "Mean error (deg)"], rows)


def in_town(study: Study, roads: Path) -> None:
    folder = study.folder.resolve()
    scene, route = folder / "town.json", folder / "town.csv"
    world = {"realism": "field", "objects": [{"opendrive": str(roads.resolve())}]}
    scene.write_text(json.dumps(world | {"rig": "car_hdl64"}))
    print(call("lidargen", "route", scene, "-o", route, "--length-m", 1000, "--loop", "--force"))
    scenes = [{"name": "town", "scene": str(scene), "trajectory": str(route)}]
    matrix = {"scenes": scenes, "systems": DRIVING, "seeds": [1, 2, 3]}
    compare(study, "A simulated town", matrix, ATE | {"drift_percent": "Drift (%)"} | CPU)


def in_building(study: Study, scene: Path, path: Path) -> None:
    files = {"scene": str(scene.resolve()), "trajectory": str(path.resolve())}
    for name, rig, systems in ("3D", "robot_vlp16_imu", IN_ROOMS), ("2D", "robot_2d", PLANAR):
        matrix = {
            "scenes": [{"name": name, **files}],
            "rigs": [rig],
            "systems": systems,
            "vary": {"scene.realism": ["field"]},
        }
        compare(study, f"A simulated building in {name}", matrix, ATE | MAP | CPU)
