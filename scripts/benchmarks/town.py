"""A seeded town of about 520,000 triangles, and a drive through it."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]
BLOCK_M = 50
BLOCKS = range(-4, 4)


def sheet(points: Points) -> Points:
    """The triangles of a grid of points, as (n, 3 corners, 3 coordinates)."""
    a, b, c, d = points[:-1, :-1], points[1:, :-1], points[1:, 1:], points[:-1, 1:]
    return np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3, 3)


def box(centre: Any, size: Any, cells: int) -> Points:
    steps = np.linspace(-0.5, 0.5, cells + 1)
    u, v = np.meshgrid(steps, steps)
    sides = [np.stack([u, v, np.full_like(u, side)], axis=-1) for side in (-0.5, 0.5)]
    faces = [sheet(np.roll(side, axis, axis=-1)) for side in sides for axis in range(3)]
    return np.asarray(np.concatenate(faces) * size + centre)


def ball(centre: Any, radii: Any) -> Points:
    around, down = np.meshgrid(np.linspace(0, 2 * np.pi, 13), np.linspace(0, np.pi, 9))
    unit = np.stack(
        [np.sin(down) * np.cos(around), np.sin(down) * np.sin(around), np.cos(down)], -1
    )
    return np.asarray(sheet(unit) * radii + centre)


def build_town(road_triangles: int) -> dict[str, list[Points]]:
    rng = np.random.default_rng(1)
    x, y = np.meshgrid(*2 * [np.linspace(-200, 200, round((road_triangles / 2) ** 0.5) + 1)])
    town = {"road": [sheet(np.stack([x, y, 0.05 * np.sin(x / 7) * np.cos(y / 9)], axis=-1))]}
    town |= {label: [] for label in ("building", "vegetation", "trunk", "car")}
    for block in ((i + 0.5 + 1j * (j + 0.5)) * BLOCK_M for i in BLOCKS for j in BLOCKS):
        for turn in (1, 1j, -1, -1j):
            at = block + turn * (9 + 9j)
            size = [*rng.uniform(12, 17, 2), rng.uniform(6, 25)]
            town["building"].append(box([at.real, at.imag, size[2] / 2], size, 8))
            for along in (-15, -5, 5, 15):
                at = block + turn * (along + rng.uniform(-2, 2) + 19.5j)
                town["vegetation"].append(ball([at.real, at.imag, 4.5], rng.uniform(1.2, 2.2, 3)))
                town["trunk"].append(box([at.real, at.imag, 1.7], [0.3, 0.3, 3.4], 1))
            at = block + turn * (rng.uniform(-12, 12) + 22j)
            size = [4.4, 1.8, 1.4] if turn.real else [1.8, 4.4, 1.4]
            town["car"].append(box([at.real, at.imag, 0.8], size, 3))
    return town


def write_ply(path: Path, triangles: Points) -> None:
    corners = triangles.reshape(-1, 3).astype("<f4")
    # One number that tells corners apart sorts many times faster than their rows.
    keys = corners.view("<u4") @ np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 1], np.uint64)
    _, first, indices = np.unique(keys, return_index=True, return_inverse=True)
    first, indices = np.sort(first), np.argsort(np.argsort(first))[indices]
    vertices = corners[first]
    faces = np.zeros(len(triangles), dtype=[("count", "u1"), ("corners", "<i4", 3)])
    faces["count"], faces["corners"] = 3, indices.reshape(-1, 3)
    header = (
        f"ply\nformat binary_little_endian 1.0\nelement vertex {len(vertices)}\n"
        "property float x\nproperty float y\nproperty float z\n"
        f"element face {len(faces)}\nproperty list uchar int vertex_indices\nend_header\n"
    )
    path.write_bytes(header.encode() + vertices.tobytes() + faces.tobytes())


def write_drive(path: Path, duration_s: int) -> None:
    """Round four blocks at 10 m/s, with rounded corners and some sway."""
    t = np.arange(-20, 20 * duration_s + 21) / 20
    corners = BLOCK_M * np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
    square = np.interp(10 * t + BLOCK_M, 2 * BLOCK_M * np.arange(4), corners, period=8 * BLOCK_M)
    at = np.convolve(square, np.hanning(21) / np.hanning(21).sum(), "same")
    yaw_deg = np.angle(np.gradient(at), deg=True)
    rows = np.column_stack(
        [t, at.real, at.imag, 0 * t, np.sin(2 * t), 0.5 * np.sin(3 * t), yaw_deg]
    )
    header = "t,x,y,z,roll_deg,pitch_deg,yaw_deg"
    np.savetxt(path, rows[20:-20], "%.6f", ",", header=header, comments="")


def write_town(folder: Path, road_triangles: int = 80_000) -> int:
    """Writes scene.json with its meshes, and returns the number of triangles."""
    meshes = {label: np.concatenate(parts) for label, parts in build_town(road_triangles).items()}
    for label, triangles in meshes.items():
        write_ply(folder / f"{label}.ply", triangles)
    lidar = {"type": "lidar", "channels": 64, "elevation_deg": [-24.9, 2], "columns": 2048}
    lidar |= {"range_m": [0.5, 120], "range_sigma_m": 0.02, "position": [0, 0, 1.73]}
    objects = [{"mesh": f"{label}.ply", "label": label} for label in meshes]
    scene = {"realism": "clean", "objects": objects, "rig": {"sensors": {"top": lidar}}}
    (folder / "scene.json").write_text(json.dumps(scene))
    return sum(map(len, meshes.values()))
