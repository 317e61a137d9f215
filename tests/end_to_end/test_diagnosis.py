"""Planted causes, with real systems and with a stand-in that slips at a known time."""

import json
import sys

import numpy as np
import pytest
from pages import figure
from programs import write_json
from scipy.spatial.transform import Rotation
from sweeps import sweep
from worlds import FURNISHED, ORIGIN, transforms, write_inputs, write_tum

# Copies the path, and slips sideways by 0.5 m in the second that follows its argument.
SLIPPER = """
import sys
rows = [line.split() for line in open(sys.argv[1])]
with open("trajectory.tum", "w") as file:
    for t, x, y, *rest in rows[::7]:
        share = min(max(float(t) - float(rows[0][0]) - float(sys.argv[2]), 0), 1)
        print(t, x, float(y) + 0.5 * share, *rest, file=file)
"""
SCANNER = {"top": {"model": "velodyne_vlp16", "columns": 360, "range_m": [0.5, 25]}}


def driving(speed_mps, start_m, yaw_rad=np.zeros_like):
    def motion(t):
        turn = Rotation.from_euler("z", yaw_rad(t)[:, None])
        return transforms(turn, np.outer(start_m + speed_mps * t, [1, 0, 0]))

    return motion


def diagnoses(folder, systems, objects, motion, duration_s, sensors=SCANNER, scene=None, **keys):
    """The episodes of each system's run."""
    write_inputs(folder, objects, sensors, motion, duration_s, **(scene or {}))
    (folder / "slipper.py").write_text(SLIPPER)
    scenes = [{"scene": "scene.json", "trajectory": "path.tum"}]
    matrix = {"scenes": scenes, "systems": systems, "scoring": {"maps": False}, **keys}
    matrix["scoring"] = matrix.get("scoring", {}) | {"lost_error_m": 100}
    sweep(write_json(folder / "matrix.json", matrix), folder / "out")
    return [
        run["diagnosis"] for run in json.loads((folder / "out/results.json").read_text())["runs"]
    ]


def slipping_at(*times_s):
    command = [sys.executable, "-S", "slipper.py", "path.tum"]
    return [{"name": f"at {time_s}", "command": [*command, time_s]} for time_s in times_s]


def names_in(episode):
    return [condition["name"] for condition in episode["conditions"]]


def test_a_bare_corridor_is_named_where_a_real_system_slips(tmp_path, browse):
    pillars = [
        {"box": [0.5, 0.5, 3], "position": [x, 1.7 * (-1) ** i, 0]}
        for i, x in enumerate([*range(-40, -19, 3), *range(20, 41, 3)])
    ]
    sensors = {"top": SCANNER["top"] | {"range_m": [0.5, 10]}}

    def surging(t):
        x = -34 + 3 * t + 2 * np.sin(t)
        return transforms(Rotation.identity(len(t)), np.outer(x, [1, 0, 0]))

    objects = [{"box": [100, 4, 3]}, *pillars]
    [episodes] = diagnoses(tmp_path, ["lidar3d"], objects, surging, 22, sensors)
    # The pillars are out of range within 12 m of the middle, from about 7 s on.
    assert episodes and 5.5 < episodes[0]["from_s"] < 9
    assert all("unconstrained geometry" in names_in(episode) for episode in episodes)
    page = browse(tmp_path / "out/report.html")
    for part in "#answer", "#diagnosis":
        assert "unconstrained geometry" in page.inner_text(part)
    assert figure(page, "Position error").locator(".band").count() == len(episodes)


def jerk(t):
    return 1.5 * (1 + np.tanh(4 * (t - 10.5)))


GLASS = {"box": [3, 0.02, 10], "position": [4.5, 0.8, 0], "material": "glass"}
SHUTTER = {"box": [1.2, 1.2, 1.2], "position": [4.5, 0, 0]}
RECEIVER = {"gnss": {"type": "gnss", "outages_s": [[9.5, 12]], "position": [0, 0, 6]}}
PASSER = {"box": [2, 0.5, 3], "trajectory": "passer.csv"}


@pytest.mark.parametrize(
    ("cause", "changes"),
    [
        ("glass", {"objects": [*FURNISHED, GLASS]}),
        ("a fast turn", {"motion": driving(1, -6, jerk)}),
        (
            "few returns",
            {
                "objects": [*FURNISHED, SHUTTER],
                "sensors": {"top": SCANNER["top"] | {"range_m": [1, 25]}},
            },
        ),
        ("lost GNSS", {"sensors": SCANNER | RECEIVER, "scene": {"origin": ORIGIN}}),
        ("moving things", {"scene": {"actors": [PASSER]}}),
    ],
)
def test_a_cause_is_named_only_where_it_held(tmp_path, cause, changes):
    (tmp_path / "passer.csv").write_text("t,x,y,z,yaw_deg\n0,15,1,0,0\n15,0,1,0,0\n")
    world = {"objects": FURNISHED, "motion": driving(1, -6), "duration_s": 15} | changes
    [there], [elsewhere], healthy = diagnoses(tmp_path, slipping_at(10, 2, 99), **world)
    assert (there["from_s"], there["to_s"]) == pytest.approx((10, 11), abs=0.6)
    assert "0.50 m" in there["what"] and cause in names_in(there)
    assert cause == "few returns" or names_in(there) == [cause]
    assert elsewhere["from_s"] == pytest.approx(2, abs=0.6) and names_in(elsewhere) == []
    assert healthy == []


def test_a_run_that_passes_its_gate_on_accuracy_is_not_diagnosed(tmp_path):
    gates = [{"system": "at 2", "ate_rmse_m": {"max": 1}}, {"cpu_time_s": {"max": 1e3}}]
    passed, unjudged = diagnoses(
        tmp_path, slipping_at(2, 3), FURNISHED, driving(1, -6), 6, gates=gates
    )
    assert passed == [] and len(unjudged) == 1


def test_a_real_system_in_a_furnished_room_gets_no_diagnosis(tmp_path):
    assert diagnoses(tmp_path, ["lidar3d"], FURNISHED, driving(1, -6), 10) == [[]]


def test_a_slow_slip_is_found_in_a_path_that_jitters(tmp_path):
    t = np.arange(0, 60, 0.1)
    miss_m = np.clip((t - 20) / 5, 0, 1) + np.random.default_rng(1).normal(0, 0.05, len(t))
    write_inputs(tmp_path, FURNISHED, SCANNER, driving(0.2, -6), 60)
    start_s = np.loadtxt(tmp_path / "path.tum")[0, 0]
    poses = driving(0.2, -6)(t)
    poses[:, 1, 3] += miss_m
    write_tum(tmp_path / "jitter.tum", start_s + t, poses)
    system = {"name": "jitter", "command": ["cp", "jitter.tum", "{out}/trajectory.tum"]}
    [[episode]] = diagnoses(tmp_path, [system], FURNISHED, driving(0.2, -6), 60)
    assert (episode["from_s"], episode["to_s"]) == pytest.approx((20, 25), abs=2)
