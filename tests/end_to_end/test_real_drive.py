"""lidar3d on a real country road: KITTI's raw drive 0013, which starts at 12 m/s."""

import numpy as np
import pytest
from kitti_raw import scan_stamps_ns, write_bag, write_sequence
from programs import run, score

DRIVE = "kitti_raw/2011_09_26/2011_09_26_drive_0013_sync"
SCANS = 20


def ate_m(data, source, out, stamp="middle"):
    """The reference is the INS's integrated velocity, at the middle of each sweep."""
    assert "lost" not in run("slamrun", "lidar3d", source, "-o", out).stderr
    late_s = np.mean(scan_stamps_ns(data / DRIVE, stamp) - scan_stamps_ns(data / DRIVE)) / 1e9
    estimate = np.loadtxt(out / "trajectory.tum")
    estimate[:, 0] -= late_s
    np.savetxt(out / "at_middles.tum", estimate, "%.6f")
    fit = score("ate", data / "kitti_raw/0013_reference_lidar.tum", out / "at_middles.tum")
    return fit["translation_m"]["rmse"], fit["pairs"]


@pytest.mark.parametrize("first", [0, 4, 8])
def test_it_finds_a_moving_start_between_bushes(data, tmp_path, first):
    sequence = write_sequence(data / DRIVE, tmp_path / "sequence", range(first, SCANS))
    error_m, pairs = ate_m(data, sequence, tmp_path / "out")
    assert error_m < 0.15 and pairs == SCANS - first


@pytest.mark.parametrize("stamp", ["start", "middle", "end"])
@pytest.mark.parametrize("has_times", [True, False])
def test_an_imu_of_10_hz_does_no_harm(data, tmp_path, stamp, has_times):
    bag = write_bag(data / DRIVE, tmp_path / "bag", range(SCANS), stamp, has_times)
    error_m, pairs = ate_m(data, bag, tmp_path / "out", stamp)
    assert error_m < 0.15 and pairs == SCANS
