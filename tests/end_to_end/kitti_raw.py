"""Rewrites a drive of KITTI's raw data as a KITTI sequence, or as the bag that drivers record."""

from functools import cache

import numpy as np
from readers import TYPES
from rosbags.rosbag2 import Writer
from scipy.spatial.transform import Rotation

STAMP_FILES = {
    "start": "timestamps_start.txt",
    "middle": "timestamps.txt",
    "end": "timestamps_end.txt",
}
FLOAT32 = 7


def new(kind, *fields):
    package, name = kind.split("/")
    return TYPES.types[f"{package}/msg/{name}"](*fields)


def header(stamp_ns, frame):
    time = new("builtin_interfaces/Time", *divmod(int(stamp_ns), 10**9))
    return new("std_msgs/Header", time, frame)


def vector(values):
    return new("geometry_msgs/Vector3", *map(float, values))


@cache
def read_stamps_ns(file):
    return np.array(file.read_text().splitlines(), "datetime64[ns]").astype(np.int64)


def scan_stamps_ns(drive, stamp="middle"):
    return read_stamps_ns(drive / "velodyne_points" / STAMP_FILES[stamp])


def scan_file(drive, scan):
    return drive / f"velodyne_points/data/{scan:010}.bin"


def write_sequence(drive, folder, scans):
    """It has no point times and no IMU."""
    (folder / "velodyne").mkdir(parents=True)
    for scan in scans:
        (folder / f"velodyne/{scan:06}.bin").symlink_to(scan_file(drive, scan))
    np.savetxt(folder / "times.txt", scan_stamps_ns(drive)[scans] / 1e9, "%.6f")
    return folder


def cloud_of(drive, scan, stamp, has_times):
    points = np.fromfile(scan_file(drive, scan), "<f4").reshape(-1, 4)
    stamp_ns = scan_stamps_ns(drive, stamp)[scan]
    if has_times:
        # The head turns clockwise, from straight behind.
        share = 0.5 - np.arctan2(points[:, 1], points[:, 0]) / (2 * np.pi)
        start_ns, end_ns = (scan_stamps_ns(drive, edge)[scan] for edge in ("start", "end"))
        points[:, 3] = (start_ns - stamp_ns + share * (end_ns - start_ns)) / 1e9
    names = "x", "y", "z", "time" if has_times else "intensity"
    fields = [new("sensor_msgs/PointField", n, 4 * i, FLOAT32, 1) for i, n in enumerate(names)]
    layout = 1, len(points), fields, False, 16, points.nbytes
    data = points.view(np.uint8).ravel()
    return new("sensor_msgs/PointCloud2", header(stamp_ns, "velodyne"), *layout, data, True)


def imu_of(drive, index):
    row = np.loadtxt(drive / f"oxts/data/{index:010}.txt")
    stamp_ns = read_stamps_ns(drive / "oxts/timestamps.txt")[index]
    unknown, absent = np.zeros(9), np.r_[-1.0, np.zeros(8)]
    orientation = new("geometry_msgs/Quaternion", 0, 0, 0, 1)
    readings = vector(row[17:20]), unknown, vector(row[11:14]), unknown
    return new("sensor_msgs/Imu", header(stamp_ns, "imu"), orientation, absent, *readings)


def imu_mount(drive, stamp_ns):
    """The LiDAR is the body, so that the poses are the LiDAR's."""
    lines = (drive.parent / "calib_imu_to_velo.txt").read_text().splitlines()
    values = {line[0]: np.array(line.split()[1:], float) for line in lines if line[1] == ":"}
    rotation = new(
        "geometry_msgs/Quaternion", *Rotation.from_matrix(values["R"].reshape(3, 3)).as_quat()
    )
    mount = new("geometry_msgs/Transform", vector(values["T"]), rotation)
    link = new("geometry_msgs/TransformStamped", header(stamp_ns, "velodyne"), "imu", mount)
    return new("tf2_msgs/TFMessage", [link])


def write_bag(drive, bag, scans, stamp="middle", has_times=True):
    """`stamp` says which moment of the turn a cloud's header names."""
    first_ns = int(scan_stamps_ns(drive, "start")[scans[0]])
    with Writer(bag, version=8) as writer:
        connections = {}

        def write(topic, time_ns, message):
            kind = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=TYPES)
            writer.write(connections[topic], time_ns, TYPES.serialize_cdr(message, kind))

        write("/tf_static", first_ns, imu_mount(drive, first_ns))
        for scan in scans:
            received_ns = int(scan_stamps_ns(drive, "end")[scan])
            write("/imu", received_ns, imu_of(drive, scan))
            write("/points", received_ns, cloud_of(drive, scan, stamp, has_times))
    return bag
