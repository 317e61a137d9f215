"""What the tests of imported places share."""

import json

import numpy as np
from programs import run, write_json
from readers import messages, returns_of
from worlds import simulate

DOME = {"type": "lidar", "channels": 90, "elevation_deg": [-89, 89], "columns": 180}
DOME |= {"range_m": [0.01, 200]}


def seen_from(folder, objects, position=(0, 0, 1), *options, **scene):
    """The dataset of a perfect LiDAR at rest, and its points in the world."""
    sensors = {"top": DOME | {"position": list(position)}}
    dataset = simulate(folder, "--force", *options, objects=objects, sensors=sensors, **scene)
    return dataset, returns_of(dataset).xyz + position


def range_along(folder, objects, position, yaw_deg=0, pitch_deg=0, **scene):
    """Of one ray; infinite for no return."""
    ray = {"type": "lidar2d", "columns": 4, "fov_deg": 0, "range_m": [0.01, 500]}
    ray |= {"position": list(position), "rpy_deg": [0, pitch_deg, yaw_deg]}
    dataset = simulate(folder, "--force", objects=objects, sensors={"ray": ray}, **scene)
    return messages(dataset / "bag", "/ray/scan")[0][1].ranges[0]


def boxes_of(dataset):
    listed = json.loads((dataset / "truth/scene.json").read_text())["objects"]
    return {entry["name"]: np.array([entry["box_min"], entry["box_max"]]) for entry in listed}


def explore(folder, objects, *options, **scene):
    """The path's rows, and what the command printed."""
    write_json(folder / "scene.json", {"realism": "clean", "objects": objects, **scene})
    result = run("lidargen", "route", "scene.json", "--explore", "--force", *options, cwd=folder)
    return np.loadtxt(folder / "trajectory.csv", delimiter=",", skiprows=1), result
