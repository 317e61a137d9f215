"""rbpf-slam's final path is that of its most likely particle."""

from pathlib import Path

import mrpt
import numpy as np
from dataset import Array, Run


def read_path(results: Path) -> Array:
    """The first row is the pose before any scan."""
    return np.loadtxt(results / "most_likely_path.txt", ndmin=2)[1:]


mrpt.track(mrpt.Program("rbpf-slam", "MappingApplication", read_path), Run(), uses_wheels=True)
