"""icp-slam logs a pose for each scan that it gets, and never revises one."""

from pathlib import Path

import mrpt
import numpy as np
from dataset import Array, Run


def read_path(results: Path) -> Array:
    return np.loadtxt(results / "log_estimated_path.txt", ndmin=2)[:, 1:]


run = Run()
uses_wheels = run.parameters["odometry"] and run.has("wheels")
mrpt.track(mrpt.Program("icp-slam", "ICP", read_path), run, uses_wheels=uses_wheels)
