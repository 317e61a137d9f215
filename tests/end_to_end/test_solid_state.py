"""solid-state as a whole, on motions that the tests chose."""

import csv

import numpy as np
import pytest
from programs import ROOT, refused, run, score
from scipy.spatial.transform import Rotation
from worlds import simulate, transforms

HOOK = ROOT / "scenes/hook_turn"


def track(dataset, out, *options):
    run("slamrun", "solid-state", dataset, "-o", out, *options)
    fit = score("ate", dataset / "ground_truth.tum", out / "trajectory.tum", "--align", "origin")
    solvers = [
        row["solver"] for row in csv.DictReader((out / "frames.csv").read_text().splitlines())
    ]
    return fit["translation_m"]["rmse"], solvers


def test_the_2d_scanner_carries_it_round_a_hook_turn(tmp_path):
    dataset = tmp_path / "dataset"
    inputs = HOOK / "scene.json", HOOK / "trajectory.csv", "--rig", "livox_hokuyo"
    run("lidargen", *inputs, "--format", "mcap", "-o", dataset)
    aided_m, solvers = track(dataset, tmp_path / "aided")
    assert aided_m < 0.1
    assert set(solvers) == {"6dof", "3dof"}
    _, solvers = track(dataset, tmp_path / "unaided", "--set", "aid_2d=false")

    assert "3dof" not in solvers
    cloud = score("map", *inputs, tmp_path / "aided/map.ply", "--from-start", "--threshold-m", 0.15)
    assert cloud["precision"] > 0.95


@pytest.mark.parametrize("aid", ["true", "false"])
def test_it_follows_a_climb_that_no_2d_scanner_sees(tmp_path, aid):
    def climb(t):
        way = t - np.tanh(t)
        return transforms(Rotation.identity(len(t)), np.outer(way, [0.8, 0, 0.08]))

    room = [{"box": [22, 4, 3], "position": [7, 0, 0.8]}]
    dataset = simulate(
        tmp_path,
        "--rig",
        "livox_hokuyo",
        "--format",
        "mcap",
        objects=room,
        motion=climb,
        duration_s=6,
    )
    track(dataset, tmp_path / "out", "--set", f"aid_2d={aid}")
    assert np.loadtxt(tmp_path / "out/trajectory.tum")[-1, 1:4] == pytest.approx(
        [3.92, 0, 0.392], abs=0.05
    )


def test_a_missing_2d_scanner_is_named(tmp_path):
    assert "aid_2d=false" in refused(
        "slamrun", "solid-state", simulate(tmp_path), "-o", tmp_path / "out"
    )
