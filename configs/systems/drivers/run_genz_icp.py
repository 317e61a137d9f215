"""GenZ-ICP deskews by times from 0 to 1, which its own bag reader does not give it."""

import numpy as np
from dataset import Run
from genz_icp.config import GenZConfig
from genz_icp.genz_icp import GenZICP

run = Run()
config = GenZConfig()
config.data.deskew = run.deskews()
config.data.min_range = run.parameters["min_range_m"]
config.data.max_range = config.mapping.map_cleanup_radius = run.parameters["max_range_m"]
config.mapping.voxel_size = run.parameters["voxel_size_m"]
for key in "desired_num_voxelized_points", "planarity_threshold", "max_points_per_voxel":
    setattr(config.mapping, key, run.parameters[key])

odometry = GenZICP(config)
for scan in run.scans():
    odometry.register_frame(scan.xyz, scan.times_s * run.sensor("lidar")["rate_hz"])
    run.add_pose(scan.stamp_ns, np.array(odometry.last_pose))
run.finish()
