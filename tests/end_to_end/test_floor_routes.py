"""Routes through rooms, against the distance to their boxes."""

import numpy as np
import pytest
from programs import refused, run, write_json
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

HALL = {"box": [20, 12, 3], "position": [0, 0, 1.5]}


def command(folder, objects, *via):
    scene = write_json(folder / "scene.json", {"objects": objects})
    return (
        "lidargen",
        "route",
        scene,
        "-o",
        folder / "route.csv",
        *(f"--via={x},{y}" for x, y in via),
    )


def positions_of(folder):
    return np.loadtxt(folder / "route.csv", delimiter=",", skiprows=1)[:, 1:4]


def distance_to(box, positions):
    local = Rotation.from_euler("z", -box["rpy_deg"][2], degrees=True).apply(
        positions - box["position"]
    )
    return np.linalg.norm(
        np.maximum(np.abs(local[:, :2]) - np.divide(box["box"][:2], 2), 0), axis=1
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_route_keeps_clear_of_walls_poles_tables_and_steps(tmp_path, seed):
    random = np.random.default_rng(seed)
    kinds = [
        ([3, 0.001, 3], 1.5),
        ([0.01, 0.01, 3], 1.5),
        ([1.5, 1, 0.02], 0.7),
        ([1, 1, 0.1], 0.05),
    ]
    boxes = [
        {
            "box": size,
            "position": [random.uniform(-6, 6), random.uniform(-4, 4), z],
            "rpy_deg": [0, 0, random.uniform(0, 180)],
        }
        for size, z in kinds * 5
    ]
    via = [(-9, -5), (9, 5), (9, -4)]
    run(*command(tmp_path, [HALL, *boxes], *via), "--loop")
    positions = positions_of(tmp_path)
    assert min(distance_to(box, positions).min() for box in boxes) >= 0.3
    assert (
        KDTree(positions[:, :2]).query(via)[0].max() < 0.03 and np.abs(positions[:, 2]).max() < 1e-3
    )
    assert positions[-1] == pytest.approx(positions[0], abs=1e-6)


def test_a_route_climbs_a_ramp(tmp_path):
    slope = {"box": [30, 4, 0.001], "rpy_deg": [0, -8, 0]}
    run(*command(tmp_path, [slope], (-10, 0), (10, 1)))
    positions = positions_of(tmp_path)
    assert positions[:, 2] == pytest.approx(positions[:, 0] * np.tan(np.radians(8)), abs=0.005)


def test_refusals(tmp_path):
    wall = {"box": [0.1, 11.2, 3], "position": [0, 0, 1.5]}
    assert "no way" in refused(*command(tmp_path, [HALL, wall], (-5, 0), (5, 0)))
    assert "--via 0,0" in refused(*command(tmp_path, [HALL, wall], (-5, 0), (0, 0)))
    assert "two --via" in refused(*command(tmp_path, [HALL], (1, 1)))
    run(*command(tmp_path, [HALL], (1, 1), (2, 2)))
    assert "--force" in refused(*command(tmp_path, [HALL], (1, 1), (2, 2)))
    (tmp_path / "route.csv").write_text("my notes")
    refused(*command(tmp_path, [HALL], (1, 1), (2, 2)), "--force")
    assert (tmp_path / "route.csv").read_text() == "my notes"
