"""Scenes and motions whose geometry the tests know exactly."""

from dataclasses import dataclass

import numpy as np
from programs import run, write_json
from scipy.spatial.transform import Rotation

ROOM = np.array([40.0, 24.0, 10.0])
FURNISHED = [{"box": list(ROOM)}] + [
    {"box": [2, 1.5, 10], "position": [x, y, 0], "rpy_deg": [0, 0, 7 * x]}
    for x in (-13, -4, 5, 14)
    for y in (-8, 8)
]
FLOOR = [{"box": [2000, 2000, 1], "position": [0, 0, -0.5]}]
ORIGIN = {"lat_deg": 48.08, "lon_deg": 11.64, "height_m": 590}
VLP16 = {"model": "velodyne_vlp16"}
TILTED = {"position": [0.4, -0.2, 0.7], "rpy_deg": [12, -20, 35]}


def transforms(rotation, position):
    """4x4 matrices, or one of them."""
    matrices = np.zeros((*np.shape(position)[:-1], 4, 4))
    matrices[..., :3, :3], matrices[..., :3, 3], matrices[..., 3, 3] = (
        rotation.as_matrix(),
        position,
        1,
    )
    return matrices


def mount_of(sensor):
    rotation = Rotation.from_euler("xyz", sensor.get("rpy_deg", [0, 0, 0]), degrees=True)
    return transforms(rotation, sensor.get("position", [0, 0, 0]))


def apply(matrices, points):
    return np.einsum("...ij,...j->...i", matrices[..., :3, :3], points) + matrices[..., :3, 3]


@dataclass
class Wobble:
    """Sinusoids in all six degrees of freedom: at vigour 1, up to 9 m/s and 3 rad/s."""

    vigour: float = 1
    centre: tuple = (0, 0, 0)

    def __call__(self, t):
        t = self.vigour * np.asarray(t, float)
        position = np.stack([6 * np.sin(1.3 * t), 3 * np.sin(1.7 * t + 1), np.sin(2.1 * t)], -1)
        rpy = np.stack(
            [0.3 * np.sin(4 * t), 0.25 * np.sin(3 * t + 2), 2 * t + 0.3 * np.sin(3 * t)], -1
        )
        return transforms(Rotation.from_euler("xyz", rpy), position + self.centre)


def write_tum(path, stamps, poses):
    quaternions = Rotation.from_matrix(poses[:, :3, :3]).as_quat()
    np.savetxt(path, np.column_stack([stamps, poses[:, :3, 3], quaternions]), "%.9f")
    return path


def write_path(path, motion, duration_s):
    t = np.linspace(0, duration_s, round(200 * duration_s) + 1)
    return write_tum(path, t, motion(t))


def write_inputs(folder, objects=None, sensors=None, motion=None, duration_s=0.3, **settings):
    """By default, a VLP-16 at rest in the middle of the room."""
    folder.mkdir(exist_ok=True)
    objects = objects or [{"box": list(ROOM), "label": "building"}]
    scene = {"objects": objects, "rig": {"sensors": sensors or {"top": VLP16}}}
    scene |= {"realism": "clean", **settings}
    motion = motion or (lambda t: np.tile(np.eye(4), (len(t), 1, 1)))
    return write_json(folder / "scene.json", scene), write_path(
        folder / "path.tum", motion, duration_s
    )


def simulate(folder, *options, **world):
    run("lidargen", *write_inputs(folder, **world), "-o", folder / "dataset", *options)
    return folder / "dataset"


def distance_to_room(points, centre=(0, 0, 0)):
    return np.abs((np.abs(points - centre) - ROOM / 2).max(axis=1))


def circle(radius_m, speed_mps):
    """From the origin, along x and round to the left."""

    def motion(t):
        angle = speed_mps * np.asarray(t, float) / radius_m
        position = radius_m * np.stack([np.sin(angle), 1 - np.cos(angle), 0 * angle], -1)
        return transforms(Rotation.from_euler("z", angle[:, None]), position)

    return motion


def drive(folder, rows, *options, objects=FLOOR, sensors=None, **settings):
    """The dataset, as CSV, for a path that is given as text."""
    scene, _ = write_inputs(folder, objects, sensors or {"imu": {"type": "imu"}}, **settings)
    (folder / "path.csv").write_text(rows)
    run(
        "lidargen",
        scene,
        folder / "path.csv",
        "-o",
        folder / "dataset",
        "--format",
        "csv",
        *options,
    )
    return folder / "dataset"
