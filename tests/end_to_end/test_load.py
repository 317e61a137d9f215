"""The threaded programs give the same bytes when several of them fight over the cores."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from programs import ROOT, run
from readers import contents

WAREHOUSE = ROOT / "scenes/warehouse"
RIVALS = 4


def at_once(job, folder):
    outputs = [folder / f"rival-{i}" for i in range(RIVALS)]
    with ThreadPoolExecutor(RIVALS) as pool:
        return list(pool.map(job, outputs))


@pytest.fixture
def generate(tmp_path):
    """Writes the first 3 s of the warehouse's drive."""
    path = tmp_path / "path.csv"
    path.write_text("\n".join((WAREHOUSE / "trajectory.csv").read_text().splitlines()[:8]))

    def write(out, *options):
        run("lidargen", WAREHOUSE / "scene.json", path, "-o", out, *options)
        return out

    return write


def test_the_generator_under_load(tmp_path, generate):
    options = "--format", "kitti,mcap", "--true-map", "--threads"
    calm = contents(generate(tmp_path / "calm", *options, 1))
    for out in at_once(lambda out: generate(out, *options, 16), tmp_path):
        assert contents(out) == calm


@pytest.mark.parametrize("system", ["lidar3d", "lidar2d", "gnss-ins-lidar"])
def test_a_system_under_load(tmp_path, generate, system):
    dataset = generate(tmp_path / "dataset", "--rig", "robot_vlp16_imu", "--format", "mcap")

    def track(out):
        run("slamrun", system, dataset, "-o", out)
        return (out / "trajectory.tum").read_bytes()

    assert at_once(track, tmp_path) == [track(tmp_path / "calm")] * RIVALS
