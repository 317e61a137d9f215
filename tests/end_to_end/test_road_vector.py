"""road-vector as a whole, once round a block in traffic."""

import json
import re

import numpy as np
import pymap3d
import pytest
from programs import ROOT, refused, run, score, write_json
from worlds import simulate

THIN = "--rig", "car_hdl64", "--set", "rig.sensors.top.column_period_us=384"
ORIGIN = {"lat_deg": 48, "lon_deg": 11, "height_m": 500}


def nodes_of(file):
    features = json.loads(file.read_text())["features"]
    return np.concatenate([feature["geometry"]["coordinates"] for feature in features])


def test_it_finds_the_wheels_error_and_maps_the_kerbs_onto_the_earth(tmp_path):
    roads = {"opendrive": str(ROOT / "scenes/campus/roads.xodr"), "traffic": 20}
    roads |= {"kerb_height_m": 0.14, "pavement_width_m": 2.5}
    scene = write_json(
        tmp_path / "scene.json", {"realism": "clean", "origin": ORIGIN, "objects": [roads]}
    )
    route, dataset = tmp_path / "route.csv", tmp_path / "dataset"
    run("lidargen", "route", scene, "-o", route, "--length-m", 350, "--loop", "--speed-mps", 5.5)
    gnss = "--set", 'rig.sensors.gnss={"type": "gnss", "mode": "rtk", "position": [0, 0, 2]}'
    run("lidargen", scene, route, *THIN, *gnss, "--format", "mcap", "-o", dataset)

    def error_m(system, *options):
        summary = run("slamrun", system, dataset, "-o", tmp_path / system, *options).stdout
        estimate = tmp_path / system / "trajectory.tum"
        fit = score(
            "ate", dataset / "ground_truth.tum", estimate, "--align", "origin", "--interpolate"
        )
        return fit["translation_m"]["rmse"], summary

    (ours_m, summary), (reckoned_m, _) = error_m("road-vector"), error_m("dead-reckoning")
    assert ours_m < min(0.3, reckoned_m / 4)
    assert re.search(r" [1-9]\d* loop closure", summary)
    assert float(summary.split("wheels off by")[1].split()[0]) == pytest.approx(2.5, abs=0.2)

    out = tmp_path / "road-vector"
    options = "--estimate", out / "trajectory.tum", "--threshold-m", 0.5, "--reach-m", 0.5
    fit = score("map", scene, route, out / "map.geojson", *THIN, *options)
    assert fit["precision"] > 0.95 and fit["completeness"] > 0.5
    assert (out / "map.geojson").stat().st_size < 35_000

    start = np.loadtxt(dataset / "ground_truth.tum")[0]
    heading = np.exp(2j * np.arctan2(start[6], start[7]))
    expected = nodes_of(out / "map.geojson")[:, :2] @ [1, 1j] * heading + complex(*start[1:3])
    lon, lat, height = nodes_of(out / "map_wgs84.geojson").T
    east, north, _ = pymap3d.geodetic2enu(lat, lon, height, *ORIGIN.values())
    assert np.abs(east + 1j * north - expected).max() < 1


def test_missing_wheels_are_named(tmp_path):
    assert "odometry" in refused("slamrun", "road-vector", simulate(tmp_path), "-o", tmp_path / "o")
