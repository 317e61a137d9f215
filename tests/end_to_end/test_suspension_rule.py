"""Which paths get a suspension by default: those of wheels, and no others."""

import numpy as np
import pytest
from programs import ROOT, run, write_json
from readers import truth_of
from worlds import FLOOR

T = np.arange(0, 10.01, 0.02)
RIG = {"sensors": {"imu": {"type": "imu"}}}
SLOPE = np.tan(np.radians(5))
RAMP = [{"box": [200, 20, 0.002], "rpy_deg": [0, -5, 0]}]
UPSTAIRS = [*FLOOR, {"box": [100, 100, 0.2], "position": [0, 0, 2.9]}]
SHORT_FLOOR = [{"box": [6, 6, 1], "position": [0, 0, 9.5]}]
CLIMB = np.clip(T - 1, 0, 1) ** 2 * (3 - 2 * np.clip(T - 1, 0, 1))


def write_rows(folder, **columns):
    """At 1 m/s along x, unless the columns say otherwise."""
    columns = {"t": T, "x": T, "y": 0, "z": 0} | columns
    rows = np.column_stack([np.broadcast_to(values, T.shape) for values in columns.values()])
    np.savetxt(folder / "path.csv", rows, "%.6f", ",", header=",".join(columns), comments="")
    return folder / "path.csv"


def is_sprung(folder, path, objects, *options):
    """Whether the truth differs from that with the suspension switched off."""
    scene = write_json(folder / "scene.json", {"objects": objects, "rig": RIG})
    command = "lidargen", scene, path, "--format", "csv", "--force", *options
    summary = run(*command, "-o", folder / "default").stdout
    run(*command, "-o", folder / "rigid", "--set", "motion.suspension=false")
    default, rigid = (folder / name / "ground_truth.tum" for name in ("default", "rigid"))
    differs = default.read_bytes() != rigid.read_bytes()
    assert ("on springs" if differs else "without a suspension") in summary
    return differs


WHEELED = {
    "level": (FLOOR, {"yaw_deg": 0}),
    "positions alone": (FLOOR, {}),
    "roll and pitch of zero": (FLOOR, {"roll_deg": 0, "pitch_deg": 0, "yaw_deg": 0}),
    "at the axle's height": (FLOOR, {"z": 0.35}),
    "upstairs": (UPSTAIRS, {"z": 3}),
    "past the floor's edge": (SHORT_FLOOR, {"z": 10}),
    "no ground": ([], {}),
    "up a ramp": (RAMP, {"z": SLOPE * T}),
    "up a ramp, pitched": (RAMP, {"z": SLOPE * T, "pitch_deg": -5}),
    "up a ramp, level": (RAMP, {"z": SLOPE * T, "yaw_deg": 0}),
    "down a ramp in reverse": (RAMP, {"x": -T, "z": -SLOPE * T, "pitch_deg": -5}),
}
OTHERS = {
    "level flight": (FLOOR, {"z": 1, "yaw_deg": 0}),
    "flight by positions alone": (FLOOR, {"z": 5 + np.sin(T)}),
    "flight under a ceiling": (UPSTAIRS, {"z": 1.5}),
    "flight over nothing": ([], {"z": 20}),
    "low flight after a take-off": (FLOOR, {"z": 0.5 * CLIMB, "yaw_deg": 0}),
    "a late take-off": (FLOOR, {"x": 0, "z": np.maximum(T - 9.2, 0) ** 3 * 4}),
    "hover": (FLOOR, {"x": 0, "z": 2}),
    "roll": (FLOOR, {"roll_deg": 2 * np.sin(0.5 * T)}),
    "pitch": (FLOOR, {"pitch_deg": np.sin(3 * T)}),
    "a steady lean": (FLOOR, {"roll_deg": 4}),
    "slight sway": (FLOOR, {"roll_deg": 0.05 * np.sin(9 * T), "pitch_deg": 0.05 * np.cos(7 * T)}),
    "one bump": (FLOOR, {"pitch_deg": 2 * np.exp(-(((T - 5) / 0.1) ** 2))}),
    "rocking on the spot": (FLOOR, {"x": 0, "pitch_deg": 3 * np.sin(T)}),
    "sway on a ramp": (RAMP, {"z": SLOPE * T, "roll_deg": 0.2 * np.sin(6 * T), "pitch_deg": -5}),
}


@pytest.mark.parametrize("name", [*WHEELED, *OTHERS])
def test_only_a_path_of_wheels_is_sprung(tmp_path, name):
    objects, columns = (WHEELED | OTHERS)[name]
    assert is_sprung(tmp_path, write_rows(tmp_path, **columns), objects) == (name in WHEELED)


def test_a_drone_flies_just_where_its_rows_say(tmp_path):
    is_sprung(tmp_path, write_rows(tmp_path, z=3, yaw_deg=0), FLOOR)
    _, positions, rotations = truth_of(tmp_path / "default")
    assert positions[:, 2] == pytest.approx(3, abs=1e-9)
    assert rotations.magnitude().max() < 1e-9


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        ("suspension=true", True),
        ("suspension.type=car", True),
        ("follow_ground=true", True),
        ("follow_ground.height_m=30", False),
    ],
)
def test_the_scene_has_the_last_word(tmp_path, setting, expected):
    path = write_rows(tmp_path, z=2, roll_deg=np.sin(T))
    assert is_sprung(tmp_path, path, FLOOR, "--set", f"motion.{setting}") == expected


def banked_road(folder, rad_per_m=0.0007):
    """Bends to the left and climbs, while its banking grows: by default, to 6 degrees."""
    lane = '<lane id="{}" type="driving"><width sOffset="0" a="3.5" b="0" c="0" d="0"/></lane>'
    (folder / "road.xodr").write_text(
        f"""<OpenDRIVE><road id="1" length="150" junction="-1"><planView>
        <geometry s="0" x="0" y="0" hdg="0" length="150"><arc curvature="0.01"/></geometry>
        </planView><elevationProfile><elevation s="0" a="0" b="0.03" c="0" d="0"/>
        </elevationProfile><lateralProfile>
        <superelevation s="0" a="0" b="-{rad_per_m}" c="0" d="0"/>
        </lateralProfile><lanes><laneSection s="0"><left>{lane.format(1)}</left>
        <right>{lane.format(-1)}</right></laneSection></lanes></road></OpenDRIVE>"""
    )
    return {"opendrive": "road.xodr"}


def velodrome(folder):
    return banked_road(folder, 0.007)


def hilly_roads(_folder):
    return {"opendrive": str(ROOT / "scenes/rural/roads.xodr")}


def smooth_banked_road(folder):
    return banked_road(folder) | {"realism": "clean"}


@pytest.mark.parametrize("roads", [banked_road, smooth_banked_road, velodrome, hilly_roads])
def test_a_route_is_sprung_once(tmp_path, roads):
    objects, route = [roads(tmp_path)], tmp_path / "route.csv"
    scene = write_json(tmp_path / "roads.json", {"objects": objects})
    run("lidargen", "route", scene, "-o", route, "--length-m", 140)
    assert is_sprung(tmp_path, route, objects)
    recorded = (tmp_path / "default/ground_truth.tum").rename(tmp_path / "recorded.tum")
    assert not is_sprung(tmp_path, recorded, objects)


@pytest.mark.parametrize("radius_m", [None, 0.5])
def test_a_route_over_uneven_ground_is_sprung_once(tmp_path, radius_m):
    objects = [{"box": [20, 20, 0.2], "position": [0, 0, -0.1], "rpy_deg": [4, 0, 0]}]
    objects.append({"box": [2, 2, 0.06], "position": [2, 0, 0], "rpy_deg": [4, 1, 30]})
    vehicle = ["--set", f"motion.vehicle.radius_m={radius_m}"] if radius_m else []
    scene, route = write_json(tmp_path / "floor.json", {"objects": objects}), tmp_path / "route.csv"
    via = "--via", "-4,-1", "--via", "5,0", "--via", "5,4"
    run("lidargen", "route", scene, "-o", route, *via, *vehicle)
    assert is_sprung(tmp_path, route, objects, *vehicle, "--set", "motion.speed_factor=2")
    assert is_sprung(tmp_path, route, objects, *vehicle)
    recorded = (tmp_path / "default/ground_truth.tum").rename(tmp_path / "recorded.tum")
    assert not is_sprung(tmp_path, recorded, objects, *vehicle)
