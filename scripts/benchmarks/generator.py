"""lidargen, from its start to its exit, beside bare Embree loops on the same rays."""

import json
import shutil
from pathlib import Path

from .measure import BIN, ROOT, Measurement, measure, report
from .town import write_drive, write_town

DURATION_S = 100


def generate(folder: Path, trajectory: str, threads: int, *options: str) -> Measurement:
    dataset = folder / "dataset"
    inputs = folder / "scene.json", folder / trajectory
    result = measure(BIN / "lidargen", *inputs, "-o", dataset, "-q", "--threads", threads, *options)
    shutil.rmtree(dataset)
    return result


def run(folder: Path, threads: int, repeats: int) -> bool:
    triangles = write_town(folder)
    write_drive(folder / "drive.csv", DURATION_S)
    write_drive(folder / "short.csv", DURATION_S // 10)
    mrays = DURATION_S * 10 * 64 * 2048 / 1e6
    print(f"generator: {triangles:,} triangles, {mrays:.0f} million rays, {threads} threads")

    seconds: dict[str, list[float]] = {name: [] for name in ("single", "packet", "kitti", "mcap")}
    peak_mb = 0.0
    for _ in range(repeats):
        inputs = folder / "scene.json", folder / "drive.csv"
        bare = json.loads(measure(ROOT / "build/bench/bare_embree", *inputs, threads).output)
        for loop in ("single", "packet"):
            seconds[loop].append(bare[loop]["seconds"])
        for output in ("kitti", "mcap"):
            result = generate(folder, "drive.csv", threads, "--format", output)
            seconds[output].append(result.seconds)
            peak_mb = max(peak_mb, result.peak_mb)
    speed = {name: mrays / min(times) for name, times in seconds.items()}

    def ratios(name: str) -> str:
        single, packet = speed[name] / speed["single"], speed[name] / speed["packet"]
        return f"{speed[name]:.1f} Mrays/s, {single:.2f}x single, {packet:.0%} of packet"

    report("bare single rays", f"{speed['single']:.1f} Mrays/s")
    report("bare packets", f"{speed['packet']:.1f} Mrays/s")
    is_fast = True
    of_single, of_packet = 2.5, 0.85
    for name in "kitti", "mcap":
        met = speed[name] >= min(of_single * speed["single"], of_packet * speed["packet"])
        is_fast &= report(
            f"lidargen to {name.upper()}", ratios(name), f"{of_single}x or {of_packet:.0%}", met
        )
    short_mb = generate(folder, "short.csv", threads, "--format", "mcap").peak_mb
    memory = f"{peak_mb:.0f} MB; {short_mb:.0f} MB for a tenth of the path"
    return report("peak memory", memory, "1 GB", peak_mb < 1000) and is_fast
