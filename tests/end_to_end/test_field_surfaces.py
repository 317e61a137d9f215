"""Rough, patchy and leafy surfaces against geometry and the laws of optics."""

import numpy as np
import pytest
from programs import run, score
from readers import contents, returns_of
from scipy.interpolate import LinearNDInterpolator
from worlds import ROOM, VLP16, Wobble, simulate, write_inputs

FAN = {"type": "lidar", "channels": 128, "elevation_deg": [-20, 20], "columns": 4000}


def wall(**material):
    """Its face is the plane x = 5."""
    return {
        "box": [1, 60, 60],
        "position": [5.5, 0, 0],
        "material": {"reflectance": 0.4, **material},
    }


def look(folder, objects, **sensor):
    dataset = simulate(
        folder, "--ideal", objects=objects, sensors={"top": FAN | sensor}, duration_s=0.1
    )
    return returns_of(dataset)


def test_bumps_have_the_stated_height_and_width(tmp_path):
    x, y, z = look(tmp_path, [wall(roughness_m=0.01, roughness_length_m=0.2)]).xyz.T
    near = np.abs(y) < 4
    assert np.std(x[near]) == pytest.approx(0.01, rel=0.1)
    assert np.mean(x[near]) == pytest.approx(5, abs=0.002)
    height = LinearNDInterpolator(np.column_stack([y[near], z[near]]), x[near])
    places = np.random.default_rng(1).uniform([-3, -1.5], [3, 1.5], (4000, 2))
    likeness = [
        np.corrcoef(height(places), height(places + np.array([d, 0])))[0, 1] for d in (0.02, 0.4)
    ]
    assert likeness[0] > 0.9 and abs(likeness[1]) < 0.15


def test_a_second_look_from_elsewhere_sees_the_same_bumps_and_patches(tmp_path):
    objects = [wall(roughness_m=0.01, roughness_length_m=0.5, patchiness=0.3)]
    seen = []
    for name, position in ("a", [0, 0, 0]), ("b", [-1, 2, 0.2]):
        returns = look(tmp_path / name, objects, position=position)
        points = returns.xyz + position
        reflectance = returns.fields["intensity"] / 100 * returns.range_m / returns.xyz[:, 0]
        # The first look reaches further, since interpolation is poor at its rim.
        inside = (np.abs(points[:, 1:]) < np.array([2.5, 1.5]) + (name == "a") / 4).all(axis=1)
        seen.append((points[inside, 1:], np.column_stack([points[:, 0], reflectance])[inside]))
    first, second = LinearNDInterpolator(*seen[0])(seen[1][0]), seen[1][1]
    misfit = np.sqrt(np.nanmean((first - second) ** 2, axis=0))
    assert misfit[0] < 3e-4 and misfit[1] < 0.004
    assert np.std(second[:, 1]) == pytest.approx(0.3 * 0.4, rel=0.3)


def test_facets_brighten_a_grazing_echo_as_oren_and_nayar_say(tmp_path):
    returns = look(tmp_path, [wall(facet_slope_deg=30)])
    incidence = np.arccos(returns.xyz[:, 0] / returns.range_m)
    s2 = np.radians(30) ** 2
    a, b = 1 - 0.5 * s2 / (s2 + 0.33), 0.45 * s2 / (s2 + 0.09)
    expected = 40 * np.cos(incidence) * (a + b * np.sin(incidence) * np.tan(incidence))
    assert incidence.max() > 1.3
    assert returns.fields["intensity"] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("density_per_m", [0.5, 2])
def test_beams_die_out_in_foliage_by_beer_and_lambert(tmp_path, density_per_m):
    leaves = {"reflectance": 0.5, "leaf_area_density_per_m": density_per_m, "leaf_size_m": 0.05}
    thicket = {"box": [2, 6, 6], "position": [6, 0, 0], "material": leaves}
    returns = look(tmp_path, [thicket, {"box": [40, 40, 40]}])
    ways = returns.xyz / returns.range_m[:, None]
    ahead = ways[:, 0] > np.cos(np.radians(18))
    for depth_m in 0.5, 1, 1.8:
        passed = np.mean(returns.xyz[ahead, 0] > 5 + depth_m)
        expected = np.mean(np.exp(-density_per_m / 2 * depth_m / ways[ahead, 0]))
        assert passed == pytest.approx(expected, abs=0.02)


ROUGH_ROOM = [
    {"box": list(ROOM), "material": "brick"},
    {"cylinder": [1, 10], "position": [-9, 6, 0], "material": "brick"},
    {"sphere": 1.5, "position": [9, -6, 0], "material": "grass"},
    {"sphere": 2, "position": [10, 6, 0], "label": "vegetation"},
    {"sphere": 2, "position": [-10, -6, 0], "label": "vegetation"},
]


def test_ideal_points_lie_on_the_rough_surface_that_maps_are_scored_against(tmp_path):
    still = write_inputs(tmp_path, ROUGH_ROOM, {"top": VLP16}, duration_s=0.1, realism="field")
    run(
        "lidargen",
        *still,
        "-o",
        tmp_path / "dataset",
        "--ideal",
        "--set",
        "motion.suspension=false",
    )
    points = returns_of(tmp_path / "dataset").xyz
    np.savetxt(tmp_path / "map.xyz", points)
    result = score("map", *still, tmp_path / "map.xyz", "--threshold-m", 0.001)
    assert result["distance_m"]["mean"] < 1e-4 and result["precision"] > 0.998
    # Bumps change no outline, so on one a point can be off by the grass's highest bump.
    assert result["distance_m"]["max"] < 3.64 * 0.012

    on_end_wall = points[np.abs(points[:, 0] - ROOM[0] / 2) < 0.02]
    on_end_wall[:, 0] = ROOM[0] / 2
    np.savetxt(tmp_path / "map.xyz", on_end_wall)
    flattened_m = score("map", *still, tmp_path / "map.xyz")["distance_m"]
    assert flattened_m["rmse"] == pytest.approx(0.004, rel=0.2)


def test_bytes_are_the_same_on_any_number_of_threads(tmp_path):
    sensors = {"top": VLP16, "imu": {"model": "bmi088"}, "wheels": {"type": "wheels"}}
    world = {"objects": ROUGH_ROOM, "sensors": sensors, "motion": Wobble(0.3), "realism": "field"}
    one, three = (simulate(tmp_path / str(n), "--threads", n, **world) for n in (1, 3))
    assert contents(one / "kitti") == contents(three / "kitti")
    assert contents(one / "bag") == contents(three / "bag")
