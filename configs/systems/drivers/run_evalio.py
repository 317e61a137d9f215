"""Runs the evalio pipeline that the third argument names, and writes the body's poses."""

import sys
from typing import Any

import numpy as np
from dataset import Run, Scan
from evalio import pipelines, types
from evalio._cpp import helpers

POINT = np.dtype([("x", "f4"), ("y", "f4"), ("z", "f4"), ("time", "f4"), ("ring", "u4")])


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
    stamp = types.Stamp.from_nsec(scan.stamp_ns)
    header = helpers.PointCloudMetadata(stamp=stamp, is_bigendian=0, is_dense=1, **sizes)
    by_row = points[np.argsort(scan.rings.astype(np.uint16), kind="stable")]
    measurement = helpers.pc2_to_evalio(header, fields, by_row.tobytes())
    helpers.fill_col_row_major(measurement)
    return measurement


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
        gravity=np.array([0, 0, 9.80665]),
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
    pipeline.add_imu(types.ImuMeasurement(types.Stamp.from_nsec(item.stamp_ns), rate, force))
    # A scan goes in once the readings reach past its end, or DLIO would wait for ever.
    while waiting and item.stamp_ns > waiting[0].stamp_ns + 1e9 * waiting[0].times_s.max() + 1e4:
        scan = waiting.pop(0)
        pipeline.add_lidar(lidar_measurement(scan))
        instants_ns.append(scan.stamp_ns + round(1e9 * sweep_share * scan.times_s.max()))
        for _, pose in pipeline.saved_estimates():
            if len(instants_ns) > delay:
                run.add_pose(instants_ns[-1 - delay], pose.to_mat() @ T_upright_body)
run.finish()
