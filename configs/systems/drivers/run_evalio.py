"""Runs the evalio pipeline that the third argument names, and writes the body's poses."""

import sys
from itertools import takewhile
from typing import Any

import numpy as np
from dataset import ImuReading, Run, Scan
from evalio import pipelines, types
from evalio._cpp import helpers

POINT = np.dtype([("x", "f4"), ("y", "f4"), ("z", "f4"), ("time", "f4"), ("ring", "u4")])


def stamp_of(stamp_ns: int) -> Any:
    """evalio's from_nsec rounds the seconds, so an instant just before a full one is 1 s late."""
    return types.Stamp(sec=stamp_ns // 10**9, nsec=stamp_ns % 10**9)


def lidar_measurement(scan: Scan) -> Any:
    """Row by row, as evalio wants them."""
    points = np.empty(len(scan.xyz), POINT)
    points["x"], points["y"], points["z"] = scan.xyz.T
    points["time"], points["ring"] = scan.times_s, scan.rings
    kinds = [helpers.DataType.FLOAT32] * 4 + [helpers.DataType.UINT32]
    fields = [
        helpers.Field(name=name, datatype=kind, offset=4 * i)
        for i, (name, kind) in enumerate(zip(POINT.names or (), kinds, strict=True))
    ]
    sizes = {"width": len(points), "height": 1, "point_step": 20, "row_step": points.nbytes}
    stamp = stamp_of(scan.stamp_ns)
    header = helpers.PointCloudMetadata(stamp=stamp, is_bigendian=0, is_dense=1, **sizes)
    by_row = points[np.argsort(scan.rings.astype(np.uint16), kind="stable")]
    measurement = helpers.pc2_to_evalio(header, fields, by_row.tobytes())
    helpers.fill_col_row_major(measurement)
    return measurement


def steady_start_s(run: Run, longest_s: float) -> float:
    """For how long the IMU's first readings stay as they began, as they do at rest."""
    window_s, margin_s = 0.1, 0.2
    least_changes = np.repeat([0.005, 0.03], 3)  # In rad/s and m/s^2.
    readings = (item for item in run.measurements("imu") if isinstance(item, ImuReading))
    first = next(readings)
    end_ns = first.stamp_ns + 1e9 * (longest_s + margin_s)
    early = [first, *takewhile(lambda item: item.stamp_ns < end_ns, readings)]
    values = np.array([[*item.rate_radps, *item.force_mps2] for item in early])
    rate_hz = run.sensor("imu")["rate_hz"]
    size = max(2, round(window_s * rate_hz))
    # White noise's deviation is 1.05 times the median step between readings.
    noise = 1.05 * np.median(np.abs(np.diff(values[: 5 * size], axis=0)), axis=0)
    limits = np.maximum(least_changes, 5 * noise * np.sqrt(2 / size))
    for start in range(size, len(values) - size + 1):
        change = values[start : start + size].mean(axis=0) - values[:size].mean(axis=0)
        if (np.abs(change) > limits).any():
            return float(max(0, start / rate_hz - margin_s))
    return longest_s


def calibration_for(run: Run, default_s: float) -> dict[str, Any]:
    """DLIO takes whatever its IMU reads while it calibrates for bias and gravity."""
    shortest_s = 0.3
    steady_s = steady_start_s(run, default_s)
    if steady_s >= shortest_s:
        return {"imu_calib_time": steady_s}
    print("warning: the data start in motion, so DLIO does not calibrate its IMU", flush=True)
    return {"imu_calibrate": False}


run, name = Run(), sys.argv[3]
# Both systems take the IMU to be upright, so its readings are turned into the body's axes.
R_body_imu = run.mount("imu")[:3, :3]
T_body_upright = np.eye(4)
T_body_upright[:3, 3] = run.mount("imu")[:3, 3]
T_upright_body = np.linalg.inv(T_body_upright)

first = next(run.scans())
pipeline = pipelines.all_pipelines()[name]()
pipeline.set_imu_params(
    types.ImuParams(
        **run.parameters.pop("imu"),
        gravity=np.array([0, 0, -9.80665]),
        rate=run.sensor("imu")["rate_hz"],
    )
)
pipeline.set_lidar_params(
    types.LidarParams(
        num_rows=max(
            int(first.rings.max()) + 1, run.sensor("lidar")["settings"].get("channels", 0)
        ),
        num_columns=int(np.bincount(first.rings).max()) + 1,
        min_range=run.parameters.pop("min_range_m"),
        max_range=run.parameters.pop("max_range_m"),
        rate=run.sensor("lidar")["rate_hz"],
    )
)
pipeline.set_imu_T_lidar(types.SE3.from_mat(T_upright_body @ run.mount("lidar")))
defaults = pipeline.default_params()
given = {
    key: type(defaults[key])(value) for key, value in run.parameters.items() if value is not None
}
if name == "dlio" and not given.keys() & {"imu_calibrate", "imu_calib_time"}:
    given |= calibration_for(run, float(defaults["imu_calib_time"]))
pipeline.set_params(defaults | given)
pipeline.initialize()

# evalio stamps each pose with the start of the latest scan. In truth DLIO's holds at that scan's
# middle, and LIO-SAM's belongs to the scan two before, since it queues that many.
sweep_share, delay = {"dlio": (0.5, 0), "liosam": (0.0, 2)}[name]
instants_ns: list[int] = []
waiting: list[Scan] = []
for item in run.measurements("lidar", "imu"):
    if isinstance(item, Scan):
        waiting.append(item)
        continue
    rate, force = R_body_imu @ item.rate_radps, R_body_imu @ item.force_mps2
    pipeline.add_imu(types.ImuMeasurement(stamp_of(item.stamp_ns), rate, force))
    # A scan goes in once the readings reach past its end, or DLIO would wait for ever.
    while waiting and item.stamp_ns > waiting[0].stamp_ns + 1e9 * waiting[0].times_s.max() + 1e4:
        scan = waiting.pop(0)
        pipeline.add_lidar(lidar_measurement(scan))
        instants_ns.append(scan.stamp_ns + round(1e9 * sweep_share * scan.times_s.max()))
        for _, pose in pipeline.saved_estimates():
            if len(instants_ns) > delay:
                run.add_pose(instants_ns[-1 - delay], pose.to_mat() @ T_upright_body)
run.finish()
