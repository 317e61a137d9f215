"""road-vector as a whole, once round a block in traffic."""

import re

import pytest
from programs import ROOT, refused, run, score
from worlds import simulate

SCENE = ROOT / "configs/studies/road-vector/traffic.json"
THIN = "--rig", "car_hdl64", "--set", "rig.sensors.top.column_period_us=384"


def test_it_beats_dead_reckoning_and_maps_the_kerbs(tmp_path):
    route, dataset = tmp_path / "route.csv", tmp_path / "dataset"
    run("lidargen", "route", SCENE, "-o", route, "--length-m", 350, "--loop", "--speed-mps", 5.5)
    run("lidargen", SCENE, route, *THIN, "--format", "mcap", "-o", dataset)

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
    fit = score("map", SCENE, route, out / "map.geojson", *THIN, *options)
    assert fit["precision"] > 0.95 and fit["completeness"] > 0.5
    assert (out / "map.geojson").stat().st_size < 35_000


def test_missing_wheels_are_named(tmp_path):
    assert "odometry" in refused("slamrun", "road-vector", simulate(tmp_path), "-o", tmp_path / "o")
