"""What the scores of maps add to a sweep of lidar3d."""

import json
import shutil
from pathlib import Path

from .measure import BIN, ROOT, measure, report
from .navigation import SCENE, plan


def run(folder: Path, _threads: int, repeats: int) -> bool:
    matrix, out, route = folder / "matrix.json", folder / "out", folder / "route.csv"
    plan(route, 250)
    warehouse = ROOT / "scenes/warehouse"
    cases = {
        "warehouse": (warehouse / "scene.json", warehouse / "trajectory.csv", "robot_vlp16_imu"),
        "campus": (SCENE, route, "car_hdl64"),
    }

    def sweep(scene: Path, path: Path, rig: str, maps: bool) -> float:
        scenes = [{"scene": str(scene), "trajectory": str(path)}]
        keys = {"rigs": [rig], "systems": ["lidar3d"], "scoring": {"maps": maps}}
        matrix.write_text(json.dumps({"scenes": scenes, **keys}))
        seconds = measure(BIN / "slameval", "run", matrix, "-o", out, "-q").seconds
        shutil.rmtree(out)
        return seconds

    print("map_scores: one run of lidar3d on a dataset of its own")
    met = True
    for name, case in cases.items():
        rounds = [[sweep(*case, maps) for maps in (False, True)] for _ in range(repeats)]
        without_s, with_s = map(min, zip(*rounds, strict=True))
        added = with_s / without_s - 1
        figure = f"{with_s:.1f} s against {without_s:.1f} s: {added:+.0%}"
        met &= report(name, figure, "20%", added < 0.2)
    return met
