"""What the drivers share: a normalised dataset's scans and IMU readings, and writing poses."""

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


class Run:
    """A driver is called with a dataset and the run's folder, which holds parameters.json."""

    def __init__(self) -> None:
        self.dataset, self.folder = map(Path, sys.argv[1:3])
        self.parameters: dict[str, Any] = json.loads((self.folder / "parameters.json").read_text())
        self.sensors = json.loads((self.dataset / "dataset.json").read_text())["sensors"].values()
        self.rows: list[str] = []
        if not (self.dataset / "sweeps_ns.txt").exists() or (self.dataset / "recording").exists():
            sys.exit('This driver reads only normalised data; add "input": "normalised".')

    def sensor(self, kind: str) -> Any:
        return next(sensor for sensor in self.sensors if sensor["type"] == kind)

    def deskews(self) -> bool:
        has_times = self.sensor("lidar")["settings"].get("has_point_times", True)
        return bool(self.parameters["deskew"] and has_times)

    def mount(self, kind: str) -> Array:
        """T_body_sensor."""
        pose = np.eye(4)
        pose[:3, :3] = Rotation.from_quat(self.sensor(kind)["quaternion_xyzw"]).as_matrix()
        pose[:3, 3] = self.sensor(kind)["position"]
        return pose

    def measurements(self, *kinds: str) -> Iterator[Scan | ImuReading]:
        topics = [self.sensor(kind)["topic"] for kind in kinds]
        with AnyReader([self.dataset / "bag"]) as bag:
            for source, _, raw in bag.messages([c for c in bag.connections if c.topic in topics]):
                message: Any = bag.deserialize(raw, source.msgtype)
                stamp_ns = message.header.stamp.sec * 10**9 + message.header.stamp.nanosec
                if source.msgtype.endswith("Imu"):
                    vectors = message.angular_velocity, message.linear_acceleration
                    rate, force = (np.array([v.x, v.y, v.z]) for v in vectors)
                    yield ImuReading(stamp_ns, rate, force)
                else:
                    yield scan_of(message, stamp_ns)

    def scans(self) -> Iterator[Scan]:
        return (scan for scan in self.measurements("lidar") if isinstance(scan, Scan))

    def add_pose(self, stamp_ns: int, pose: Array) -> None:
        values = [*pose[:3, 3], *Rotation.from_matrix(pose[:3, :3]).as_quat()]
        numbers = " ".join(f"{value:.9f}" for value in values)
        self.rows.append(f"{stamp_ns // 10**9}.{stamp_ns % 10**9:09} {numbers}\n")

    def finish(self) -> None:
        (self.folder / "trajectory.tum").write_text("".join(self.rows))
