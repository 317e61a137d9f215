"""lidargen calibrate gives back the errors that a simulated recording was made with."""

import json

import numpy as np
import pytest
from programs import refused, run, says
from scipy.spatial.transform import Rotation
from worlds import FURNISHED, VLP16, simulate, transforms, write_inputs

ERRORS = {"range_sigma_m": 0.008, "range_sigma_per_m": 0.001, "dropout_rate": 0.04, "rate_hz": 12}
OWN = {"type": "lidar", "channels": 8, "elevation_deg": [-21, 14], "columns": 1024}


def record(folder, sensor, motion=None, formats="mcap"):
    world = {"objects": FURNISHED, "sensors": {"top": sensor}, "motion": motion, "duration_s": 1}
    return simulate(folder, "--format", formats, **world)


@pytest.mark.parametrize(
    ("sensor", "formats", "source"),
    [
        (VLP16, "pcap", "pcap/top.pcap"),
        (VLP16 | {"range_noise": "uniform"}, "mcap", "bag"),
        (OWN | {"layout": "ouster"}, "sqlite3", "bag"),
        (OWN | {"layout": "livox"}, "mcap", "bag"),
    ],
)
def test_it_recovers_noise_drop_outs_and_rate(tmp_path, sensor, formats, source):
    dataset = record(tmp_path, sensor | ERRORS, formats=formats)
    run("lidargen", "calibrate", dataset / source, "-o", tmp_path / "fitted.json")
    fitted = json.loads((tmp_path / "fitted.json").read_text())
    for range_m in 5, 20:
        sigma_m = fitted["range_sigma_m"] + range_m * fitted["range_sigma_per_m"]
        assert sigma_m == pytest.approx(0.008 + 0.001 * range_m, rel=0.1)
    assert fitted["dropout_rate"] == pytest.approx(0.04, rel=0.1)
    assert fitted["rate_hz"] == pytest.approx(12, rel=0.001)

    again = record(tmp_path / "again", {"model": "../fitted.json"})
    points = [
        json.loads((d / "dataset.json").read_text())["sensors"]["top"]["points"]
        for d in (dataset, again)
    ]
    assert points[1] == pytest.approx(points[0], rel=0.02)


@pytest.mark.parametrize(("speed_mps", "turn_degps"), [(0.05, 0), (2, 0), (0, 0.5), (0, 60)])
def test_it_says_when_the_sensor_moved(tmp_path, speed_mps, turn_degps):
    def motion(t):
        turn = Rotation.from_euler("z", turn_degps * t[:, None], degrees=True)
        return transforms(turn, np.outer(t, [speed_mps, 0, 0]))

    bag = record(tmp_path, VLP16, motion) / "bag"
    assert "moved" in refused("lidargen", "calibrate", bag, "-o", tmp_path / "fitted.json")
    assert not (tmp_path / "fitted.json").exists()


def test_bad_input_and_other_files_are_refused(tmp_path):
    pcap = record(tmp_path, VLP16, formats="pcap") / "pcap/top.pcap"
    scene, out = tmp_path / "scene.json", tmp_path / "fitted.json"
    assert "not even --force" in refused("lidargen", "calibrate", pcap, "-o", scene, "--force")
    assert "no Velodyne" in refused("lidargen", "calibrate", scene, "-o", out)
    assert "nowhere" in refused("lidargen", "calibrate", tmp_path / "nowhere", "-o", out)
    pcap.write_bytes(pcap.read_bytes()[:200_000])
    assert says(refused("lidargen", "calibrate", pcap, "-o", out), "2 whole turns")


def test_models_that_build_on_each_other_in_a_circle_are_refused(tmp_path):
    (tmp_path / "loop.json").write_text('{"model": "loop.json"}')
    inputs = write_inputs(tmp_path, sensors={"top": {"model": "loop.json"}})
    assert "circle" in refused("lidargen", *inputs, "-o", tmp_path / "dataset")
