"""The generator with actors, fog, other sensors and a huge mesh, each beside the bare loops."""

import json
from pathlib import Path

from .generator import generate
from .measure import ROOT, measure, report
from .town import BLOCK_M, write_drive, write_town

DURATION_S = 40
SPARSE_S = 200
HUGE = "10 million triangles"


def write_traffic(folder: Path) -> list[dict[str, object]]:
    """A hundred cars, spread over the lanes to both sides of the robot's own loop."""
    for name, lane_m in (("inner", -3), ("outer", 3)):
        side = BLOCK_M + lane_m
        corners = [(-side, -side), (side, -side), (side, side), (-side, side)] * 2
        rows = [(0, -side), *corners[1:5], (0, -side)]
        (folder / f"{name}.csv").write_text("x,y,z\n" + "".join(f"{x},{y},0\n" for x, y in rows))
    car = {"box": [4.4, 1.8, 1.4], "position": [0, 0, 0.8], "label": "car", "repeat": True}
    return [
        car | {"trajectory": f"{name}.csv", "waypoint_speed_mps": 8, "delay_s": place}
        for name in ("inner", "outer")
        for place in range(50)
    ]


def run(folder: Path, threads: int, repeats: int) -> bool:
    write_town(folder)
    plain = json.loads((folder / "scene.json").read_text())

    def sensor(model: str) -> dict[str, object]:
        return {"rig": {"sensors": {"top": {"model": model, "position": [0, 0, 1.73]}}}}

    cases = {
        "100 actors": (DURATION_S, {"actors": write_traffic(folder)}),
        "fog": (DURATION_S, {"weather": {"fog_visibility_m": 150}}),
        "VLP-16": (SPARSE_S, sensor("velodyne_vlp16")),
        "Livox Mid-40": (SPARSE_S, sensor("livox_mid40")),
        "Livox Avia": (SPARSE_S, sensor("livox_avia")),
        HUGE: (100, {}),
    }
    print(f"effects: lidargen to KITTI, {threads} threads")
    met = True
    for name, (duration_s, changes) in cases.items():
        if name == HUGE:
            write_town(folder, road_triangles=9_567_000)
        write_drive(folder / "drive.csv", duration_s)
        (folder / "scene.json").write_text(json.dumps(plain | changes))
        inputs = folder / "scene.json", folder / "drive.csv"
        bare_s, packet_s, ours_s = [], [], []
        for _ in range(repeats):
            bare = json.loads(measure(ROOT / "build/bench/bare_embree", *inputs, threads).output)
            bare_s.append(bare["single"]["seconds"])
            packet_s.append(bare["packet"]["seconds"])
            ours_s.append(generate(folder, "drive.csv", threads, "--format", "kitti").seconds)
        ratio, packets = min(bare_s) / min(ours_s), min(bare_s) / min(packet_s)
        figure = f"{ratio:.2f}x single; bare packets {packets:.2f}x"
        met &= report(name, figure, "1.5x", ratio >= 1.5)
    return met
