"""What the drivers share: a normalised dataset's measurements, and writing poses."""

import json
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rosbags.highlevel import AnyReader
from scipy.spatial.transform import Rotation

Array = NDArray[np.float64]
SCALARS = ["", "i1", "u1", "<i2", "<u2", "<i4", "<u4", "<f4", "<f8"]


@dataclass
class Scan:
    stamp_ns: int
    xyz: Array
    times_s: Array
    rings: NDArray[np.int64]


@dataclass
class PlanarScan:
    """In the body's frame, with the scanner taken as level, and stamped at its middle beam."""

    stamp_ns: int
    origin_m: Array
    first_rad: float
    step_rad: float
    ranges_m: Array  # Infinite without a return.
    max_range_m: float


@dataclass
class ImuReading:
    stamp_ns: int
    rate_radps: Array
    force_mps2: Array


def scan_of(cloud: Any, stamp_ns: int) -> Scan:
    """Times and rings that the recording lacks are zero."""
    columns = {
        field.name: np.ndarray(
            cloud.width, SCALARS[field.datatype], cloud.data, field.offset, (cloud.point_step,)
        )
        for field in cloud.fields
    }
    xyz = np.column_stack([columns[axis] for axis in "xyz"]).astype(float)
    absent = np.zeros(cloud.width)
    times_s, rings = columns.get("time", absent), columns.get("ring", absent)
    return Scan(stamp_ns, xyz, times_s.astype(float), rings.astype(np.int64))


def planar_scan_of(message: Any, stamp_ns: int, T_body_lidar: Array) -> PlanarScan:
    ranges_m = message.ranges.astype(float)
    is_return = (ranges_m > 0) & (ranges_m >= message.range_min) & (ranges_m <= message.range_max)
    sense = np.sign(T_body_lidar[2, 2])  # Upside down, it sweeps the other way.
    yaw_rad = np.arctan2(T_body_lidar[1, 0], T_body_lidar[0, 0])
    return PlanarScan(
        stamp_ns + round(message.time_increment * (len(ranges_m) - 1) / 2 * 1e9),
        T_body_lidar[:2, 3],
        yaw_rad + sense * message.angle_min,
        sense * message.angle_increment,
        np.where(is_return, ranges_m, np.inf),
        message.range_max,
    )


class Run:
    """A driver is called with a dataset and the run's folder, which holds parameters.json."""

    def __init__(self) -> None:
        self.dataset, self.folder = map(Path, sys.argv[1:3])
        self.parameters: dict[str, Any] = json.loads((self.folder / "parameters.json").read_text())
        self.sensors = json.loads((self.dataset / "dataset.json").read_text())["sensors"].values()
        self.rows: list[str] = []
        has_raw_clouds = self.has("lidar") and not (self.dataset / "sweeps_ns.txt").exists()
        if has_raw_clouds or (self.dataset / "recording").exists():
            sys.exit('This driver reads only normalised data; add "input": "normalised".')

    def sensor(self, kind: str) -> Any:
        return next(sensor for sensor in self.sensors if sensor["type"] == kind)

    def has(self, kind: str) -> bool:
        return any(sensor["type"] == kind for sensor in self.sensors)

    def deskews(self) -> bool:
        has_times = self.sensor("lidar")["settings"].get("has_point_times", True)
        return bool(self.parameters["deskew"] and has_times)

    def mount(self, kind: str) -> Array:
        """T_body_sensor."""
        pose = np.eye(4)
        pose[:3, :3] = Rotation.from_quat(self.sensor(kind)["quaternion_xyzw"]).as_matrix()
        pose[:3, 3] = self.sensor(kind)["position"]
        return pose

    def messages(self, *kinds: str) -> Iterator[tuple[int, Any]]:
        """Those of the first sensor of each kind, with their stamps."""
        topics = [self.sensor(kind)["topic"] for kind in kinds]
        with AnyReader([self.dataset / "bag"]) as bag:
            for source, _, raw in bag.messages([c for c in bag.connections if c.topic in topics]):
                message: Any = bag.deserialize(raw, source.msgtype)
                yield message.header.stamp.sec * 10**9 + message.header.stamp.nanosec, message

    def measurements(self, *kinds: str) -> Iterator[Scan | ImuReading]:
        for stamp_ns, message in self.messages(*kinds):
            if message.__msgtype__.endswith("Imu"):
                vectors = message.angular_velocity, message.linear_acceleration
                rate, force = (np.array([v.x, v.y, v.z]) for v in vectors)
                yield ImuReading(stamp_ns, rate, force)
            else:
                yield scan_of(message, stamp_ns)

    def planar_scans(self) -> Iterator[PlanarScan]:
        T_body_lidar = self.mount("lidar2d")
        for stamp_ns, message in self.messages("lidar2d"):
            yield planar_scan_of(message, stamp_ns, T_body_lidar)

    def odometry(self) -> tuple[NDArray[np.int64], Array]:
        """The wheels' stamps, and their poses as rows of x, y and an unwrapped yaw."""
        stamps_ns, rows = [], []
        for stamp_ns, message in self.messages("wheels"):
            p, q = message.pose.pose.position, message.pose.pose.orientation
            stamps_ns.append(stamp_ns)
            rows.append([p.x, p.y, q.x, q.y, q.z, q.w])
        poses = np.array(rows)
        yaws_rad = Rotation.from_quat(poses[:, 2:]).as_euler("ZYX")[:, 0]
        return np.array(stamps_ns), np.column_stack([poses[:, :2], np.unwrap(yaws_rad)])

    def scans(self) -> Iterator[Scan]:
        return (scan for scan in self.measurements("lidar") if isinstance(scan, Scan))

    def add_pose(self, stamp_ns: int, pose: Array) -> None:
        self.add_row(stamp_ns, *pose[:3, 3], *Rotation.from_matrix(pose[:3, :3]).as_quat())

    def add_planar_pose(self, stamp_ns: int, x_m: float, y_m: float, yaw_rad: float) -> None:
        self.add_row(stamp_ns, x_m, y_m, 0, 0, 0, np.sin(yaw_rad / 2), np.cos(yaw_rad / 2))

    def add_row(self, stamp_ns: int, *values: float) -> None:
        numbers = " ".join(f"{value:.9f}" for value in values)
        self.rows.append(f"{stamp_ns // 10**9}.{stamp_ns % 10**9:09} {numbers}\n")

    def finish(self) -> None:
        (self.folder / "trajectory.tum").write_text("".join(self.rows))
