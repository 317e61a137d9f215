"""`lidargen init` on the real worlds, plans and buildings of SLAMLAB_TEST_DATA. It has no peer."""

import os
from pathlib import Path

from .measure import BIN, measure, report

PLACES = (
    "gazebo/aws_small_warehouse/worlds/*.world",
    "gazebo/turtlebot3/worlds/*.world",
    "plans/*/*.yaml",
    "buildings/*/*.ifc",
    "buildings/*/*.osm.bz2",
)


def run(folder: Path, threads: int, repeats: int) -> bool:
    if "SLAMLAB_TEST_DATA" not in os.environ:
        print("places: skipped, since SLAMLAB_TEST_DATA does not name the folder of real data")
        return True
    data = Path(os.environ["SLAMLAB_TEST_DATA"])
    robot = data / "robots/jackal_description/urdf/jackal.urdf.xacro"
    os.environ |= {"JACKAL_LASER": "1", "JACKAL_LASER_MODEL": "ust10"}
    print("places: lidargen init, with a Jackal from its xacro")
    met = True
    for file in (file for pattern in PLACES for file in sorted(data.glob(pattern))):
        took = measure(BIN / "lidargen", "init", folder / file.name, "--from", file, "--rig", robot)
        figure = f"{took.seconds:.1f} s, {took.peak_mb:.0f} MB"
        met &= report(file.name, figure, "20 s, 1 GB", took.seconds < 20 and took.peak_mb < 1000)
    return met
