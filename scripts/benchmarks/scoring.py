"""slameval beside evo and Open3D, on the same files."""

import json
import os
import sys
from pathlib import Path

import numpy as np

from .measure import BIN, Measurement, measure, report

# Times the reading and the distances, without Python's start or its imports.
OPEN3D = """
import sys, time, numpy, open3d
start = time.perf_counter()
a, b = map(open3d.io.read_point_cloud, sys.argv[1:])
read = time.perf_counter()
both = a.compute_point_cloud_distance(b), b.compute_point_cloud_distance(a)
end = time.perf_counter()
print(end - start, end - read, numpy.mean([numpy.mean(numpy.asarray(d)) for d in both]))
"""


def fastest(repeats: int, *command: str | Path) -> Measurement:
    return min((measure(*command) for _ in range(repeats)), key=lambda result: result.seconds)


def write_trajectories(folder: Path, count: int) -> list[Path]:
    rng = np.random.default_rng(1)
    t = np.arange(count) / 100
    yaw = np.sin(t / 20)
    files = [folder / f"{name}{count}.tum" for name in ("ref", "est")]
    for file in files:
        position = np.cumsum([np.cos(yaw), np.sin(yaw), 0.1 * np.cos(t)], axis=1) / 100
        position += rng.normal(0, 0.01, position.shape)
        rows = np.column_stack(
            [1.7e9 + t, *position, 0 * t, 0 * t, np.sin(yaw / 2), np.cos(yaw / 2)]
        )
        np.savetxt(file, rows, "%.6f")
    return files


def run_trajectories(folder: Path, _threads: int, repeats: int) -> bool:
    print("trajectories: ATE of TUM files, aligned by SE(3)")
    files = write_trajectories(folder, 100_000)
    evo = fastest(
        repeats,
        "env",
        f"HOME={folder}",
        Path(sys.executable).parent / "evo_ape",
        "tum",
        *files,
        "-a",
    )
    ours = fastest(3 * repeats, BIN / "slameval", "ate", *files)
    tenfold = fastest(repeats + 1, BIN / "slameval", "ate", *write_trajectories(folder, 1_000_000))
    lead, growth = evo.seconds / ours.seconds, tenfold.seconds / ours.seconds
    report("evo_ape, 100,000 poses", f"{evo.seconds:.2f} s")
    is_fast = report(
        "slameval, 100,000 poses", f"{ours.seconds:.3f} s, {lead:.0f}x faster", "100x", lead >= 100
    )
    figure = f"{tenfold.seconds:.2f} s, {growth:.1f}x the time, {tenfold.peak_mb:.0f} MB"
    return report("slameval, 1,000,000 poses", figure, "12x", growth <= 12) and is_fast


def write_terrain(path: Path, seed: int) -> Path:
    rng = np.random.default_rng(seed)
    x, y = rng.uniform(-50, 50, (2, 1_000_000))
    points = np.column_stack([x, y, np.sin(x / 3) * np.cos(y / 4) + rng.normal(0, 0.02, len(x))])
    properties = "".join(f"property float {axis}\n" for axis in "xyz")
    header = (
        f"ply\nformat binary_little_endian 1.0\nelement vertex {len(x)}\n{properties}end_header\n"
    )
    path.write_bytes(header.encode() + points.astype("<f4").tobytes())
    return path


def run_clouds(folder: Path, _threads: int, repeats: int) -> bool:
    print(
        f"clouds: distance both ways, a million points a side, {len(os.sched_getaffinity(0))} cores"
    )
    files = [write_terrain(folder / f"{seed}.ply", seed) for seed in (1, 2)]
    runs = (measure(sys.executable, "-c", OPEN3D, *files).output.split() for _ in range(repeats))
    total_s, call_s, mean_m = min(tuple(map(float, run)) for run in runs)
    ours = fastest(repeats, BIN / "slameval", "cloud", *files, "--json")
    if not np.isclose(json.loads(ours.output)["mean_m"], mean_m):
        raise RuntimeError("slameval and Open3D disagree")
    report("Open3D", f"{call_s:.2f} s for the calls, {total_s:.2f} s with reading")
    lead = call_s / ours.seconds
    return report(
        "slameval, start to exit",
        f"{ours.seconds:.2f} s, {lead:.1f}x faster than the calls",
        "1x",
        lead >= 1,
    )
