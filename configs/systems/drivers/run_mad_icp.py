"""MAD-ICP takes a point's time from its azimuth, for a clockwise sweep that starts at -x."""

import os

import numpy as np
from dataset import Array, Run, Scan
from mad_icp.src.pybind.pypeline import Pipeline, VectorEigen3d
from scipy.spatial.transform import Rotation


def expected_frame(scan: Scan, rate_hz: float) -> Array:
    """The rotation from the LiDAR's frame into one in which it sweeps that way."""
    bearings = np.exp(1j * np.arctan2(scan.xyz[:, 1], scan.xyz[:, 0]))
    turns = np.exp(2j * np.pi * rate_hz * scan.times_s)
    clockwise, anticlockwise = np.mean(bearings * turns), np.mean(bearings.conj() * turns)
    is_flipped = abs(anticlockwise) > abs(clockwise)
    start_rad = np.angle(anticlockwise if is_flipped else clockwise)
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_euler("xz", [np.pi * is_flipped, np.pi - start_rad]).as_matrix()
    return pose


run = Run()
rate_hz = run.sensor("lidar")["rate_hz"]
run.parameters["deskew"] = run.deskews()
keys = "deskew", "b_max", "rho_ker", "p_th", "b_min", "b_ratio", "num_keyframes"
odometry = Pipeline(rate_hz, *map(run.parameters.get, keys), len(os.sched_getaffinity(0)), False)
T_turned_lidar = None
for scan in run.scans():
    if T_turned_lidar is None:
        T_turned_lidar = expected_frame(scan, rate_hz)
    ranges_m = np.linalg.norm(scan.xyz, axis=1)
    kept = (ranges_m >= run.parameters["min_range_m"]) & (ranges_m <= run.parameters["max_range_m"])
    odometry.compute(scan.stamp_ns / 1e9, VectorEigen3d(scan.xyz[kept] @ T_turned_lidar[:3, :3].T))
    run.add_pose(scan.stamp_ns, T_turned_lidar.T @ odometry.currentPose() @ T_turned_lidar)
run.finish()
