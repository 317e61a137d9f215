"""Trajectories for the scoring tests, and ways to save them."""

import numpy as np
from scipy.spatial.transform import Rotation
from worlds import transforms


def random_walk(rng, count, step_m=0.2):
    """A winding path with smooth changes of speed and attitude."""
    rpy = np.cumsum(rng.normal(0, [0.02, 0.02, 0.08], (count, 3)), axis=0)
    rotation = Rotation.from_euler("xyz", rpy)
    speed = step_m * (1 + 0.5 * np.sin(np.arange(count) / 17))
    return transforms(rotation, np.cumsum(rotation.apply([1, 0, 0]) * speed[:, None], axis=0))


def jitter(rng, count, sigma):
    return transforms(
        Rotation.from_rotvec(rng.normal(0, sigma, (count, 3))), rng.normal(0, sigma, (count, 3))
    )


def rigid(position, rpy_deg=(0, 0, 0)):
    return transforms(Rotation.from_euler("xyz", rpy_deg, degrees=True), position)


def straight(count, step_m=1.0):
    return transforms(Rotation.identity(count), np.outer(np.arange(count), [step_m, 0, 0]))


def rows_of(stamps, poses):
    """t, x, y, z, qx, qy, qz, qw."""
    return np.column_stack(
        [stamps, poses[:, :3, 3], Rotation.from_matrix(poses[:, :3, :3]).as_quat(True)]
    )


def write_kitti(path, poses, number_format="%.12e"):
    np.savetxt(path, poses[:, :3].reshape(-1, 12), number_format)
    return path
