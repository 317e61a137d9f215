"""lidargen mount against mount errors that the tests chose."""

import json
import re

import numpy as np
import pytest
from programs import refused, run
from scipy.spatial.transform import Rotation
from worlds import mount_of, simulate

SCANNER = {"model": "hokuyo_ust20lx", "position": [0.1, 0, 0.58]}
LIVOX = {"model": "livox_mid40", "position": [0.1, 0, 0.5]}


def record(folder, error, length_m=1, yaw_deg=0, **settings):
    """In a room whose front wall is 2.5 m away, and has no bumps that would bury the tape."""
    turn = Rotation.from_euler("z", yaw_deg, degrees=True)
    upright = {"rpy_deg": [0, 0, yaw_deg]}
    room = {
        "box": [5, 8, 3],
        "position": [0, 0, 1.5],
        "material": "plaster",
        "realism": "clean",
    } | upright
    centre = turn.apply([2.499, -2.5 * np.tan(np.radians(yaw_deg)), 0.58]).tolist()
    tape = {
        "box": [0.001, length_m, 0.01],
        "position": centre,
        "material": "retroreflector",
    } | upright
    # The method takes the scanner's mount as true, and cannot tell a bias of range from a shift.
    unbiased = {"range_offset_sigma_m": 0, "range_scale_sigma": 0}
    sensors = {"livox": LIVOX | unbiased | {"mount_error": error}}
    sensors |= {"hokuyo": SCANNER | unbiased | {"mount_error": {}}}
    objects = [room, tape] if length_m else [room]
    level = "--set", "motion.suspension=false"
    return simulate(
        folder,
        "--format",
        "mcap",
        *level,
        objects=objects,
        sensors=sensors,
        duration_s=4,
        **settings,
    )


@pytest.mark.parametrize("realism", ["clean", "field"])
@pytest.mark.parametrize("seed", range(4))
def test_it_recovers_5_cm_and_3_degrees(tmp_path, realism, seed):
    draws = np.random.default_rng(seed)
    shift, axis = (v / np.linalg.norm(v) for v in draws.normal(size=(2, 3)))
    rpy_deg = Rotation.from_rotvec(3 * axis, degrees=True).as_euler("xyz", degrees=True)
    error = {"position": (0.05 * shift).tolist(), "rpy_deg": rpy_deg.tolist()}
    dataset = record(tmp_path, error, yaw_deg=draws.uniform(-20, 20), realism=realism, seed=seed)
    found = json.loads(run("lidargen", "mount", dataset).stdout)
    miss = np.linalg.inv(mount_of(error)) @ mount_of(found["mount_error"])
    assert np.linalg.norm(miss[:3, 3]) < 0.01
    assert np.degrees(Rotation.from_matrix(miss[:3, :3]).magnitude()) < 0.3
    assert mount_of(found) == pytest.approx(
        mount_of(LIVOX) @ mount_of(found["mount_error"]), abs=1e-3
    )


@pytest.mark.parametrize(
    ("length_m", "complaint"), [(0, "tape|strip"), (3, "see all of it|no reflective tape")]
)
def test_a_missing_or_cut_tape_is_named(tmp_path, length_m, complaint):
    assert re.search(complaint, refused("lidargen", "mount", record(tmp_path, {}, length_m)))


def test_one_lidar_is_not_enough(tmp_path):
    assert "clouds and 2D scans" in refused("lidargen", "mount", simulate(tmp_path))
