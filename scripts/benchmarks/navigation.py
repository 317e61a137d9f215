"""An hour of IMU, wheel and GNSS data, and the memory of a long drive, on the campus's streets."""

import shutil
from pathlib import Path

from .measure import BIN, ROOT, Measurement, measure, report

SCENE = ROOT / "scenes/campus/scene.json"


def plan(file: Path, length_m: int) -> float:
    """Returns the route's duration."""
    measure(BIN / "lidargen", "route", SCENE, "-o", file, "--length-m", length_m, "--force")
    return float(file.read_text().splitlines()[-1].split(",")[0])


def run(folder: Path, threads: int, repeats: int) -> bool:
    route, dataset = folder / "route.csv", folder / "dataset"

    def generate(*options: str) -> Measurement:
        command = BIN / "lidargen", SCENE, route, "-o", dataset, "-q", "--threads", threads
        result = measure(*command, "--set", "realism=clean", *options)
        shutil.rmtree(dataset)
        return result

    duration_s = plan(route, 29_000)
    print(f"navigation: {duration_s / 60:.0f} minutes of driving, {threads} threads")
    blind = "--set", "rig.sensors.top=null", "--set", "rig.sensors.imu.rate_hz=200"
    met = True
    for formats in "mcap", "mcap,csv,rinex":
        pace = duration_s / min(
            generate(*blind, "--format", formats).seconds for _ in range(repeats)
        )
        met &= report(f"to {formats}", f"{pace:.0f}x real time", "300x", pace >= 300)

    plan(route, 11_000)
    thin = "--set", "rig.sensors.top.columns=450", "--set", "objects.0.traffic=30"
    peak_mb = generate(*thin, "--format", "mcap").peak_mb
    return met & report("11 km with LiDAR and traffic", f"{peak_mb:.0f} MB", "2 GB", peak_mb < 2000)
