"""Datasets as other people's readers see them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore
from scipy.spatial.transform import Rotation

START_NS = 1_704_067_200 * 10**9
TYPES = get_typestore(Stores.ROS2_HUMBLE)
SCALARS = [None, "i1", "u1", "<i2", "<u2", "<i4", "<u4", "<f4", "<f8"]


def messages(bag, topic):
    """(receive time, message) of one topic."""
    with AnyReader([bag], default_typestore=TYPES) as reader:
        wanted = [connection for connection in reader.connections if connection.topic == topic]
        assert wanted, f"no topic {topic}"
        return [
            (time, reader.deserialize(raw, c.msgtype)) for c, time, raw in reader.messages(wanted)
        ]


def stamp_ns(message):
    return message.header.stamp.sec * 10**9 + message.header.stamp.nanosec


def points_of(cloud):
    names, offsets = [f.name for f in cloud.fields], [f.offset for f in cloud.fields]
    formats = [SCALARS[field.datatype] for field in cloud.fields]
    layout = {"names": names, "offsets": offsets, "formats": formats, "itemsize": cloud.point_step}
    return np.frombuffer(cloud.data, np.dtype(layout))


def xyz_of(points):
    return np.column_stack([points["x"], points["y"], points["z"]]).astype(float)


@dataclass
class Returns:
    """All points of one LiDAR, with their times since the dataset's start."""

    fields: np.ndarray
    xyz: np.ndarray
    time_s: np.ndarray

    @property
    def range_m(self):
        return np.linalg.norm(self.xyz, axis=1)


def returns_of(dataset, sensor="top"):
    clouds = [cloud for _, cloud in messages(dataset / "bag", f"/{sensor}/points")]
    times = [(stamp_ns(c) - START_NS) / 1e9 + points_of(c)["time"].astype(float) for c in clouds]
    fields = np.concatenate([points_of(cloud) for cloud in clouds])
    return Returns(fields, xyz_of(fields), np.concatenate(times))


def labels_of(dataset):
    files = sorted((dataset / "kitti/sequences/00/labels").iterdir())
    return np.concatenate([np.fromfile(file, "<u4") for file in files])


def contents(folder):
    return {f.relative_to(folder): f.read_bytes() for f in folder.rglob("*") if f.is_file()}


def table(file):
    """A CSV file with a header, with its times counted from the default start."""
    frame = pd.read_csv(file, dtype={"t": str})
    frame["t"] = [(int(text.replace(".", "")) - START_NS) / 1e9 for text in frame["t"]]
    return frame


def truth_of(dataset):
    """Times since the start, positions and rotations."""
    rows = np.loadtxt(dataset / "ground_truth.tum")
    t = np.round(rows[:, 0] - rows[0, 0], 6)
    return t, rows[:, 1:4], Rotation.from_quat(rows[:, 4:])
