"""Actors are hit where they are when each ray is fired."""

import json

import numpy as np
import pytest
from programs import refused, run
from readers import START_NS, labels_of, returns_of
from scipy.spatial.transform import Rotation
from worlds import (
    ROOM,
    TILTED,
    VLP16,
    Wobble,
    apply,
    distance_to_room,
    mount_of,
    simulate,
    transforms,
    write_inputs,
    write_path,
    write_tum,
)

BUILDING, MOVING, MOVING_CAR = 50, 251, 252


def test_a_moving_plane_is_where_it_was_at_each_points_time(tmp_path):
    (tmp_path / "wall.csv").write_text("t,x,y,z,yaw_deg\n0,12,0,0,0\n1,-8,0,0,0\n")
    wall = {"name": "wall", "box": [0.2, 8, 4], "trajectory": "wall.csv", "label": "car"}
    dataset = simulate(tmp_path, "--ideal", actors=[wall])
    points, labels = returns_of(dataset), labels_of(dataset)
    on_wall = labels == (1 << 16 | MOVING_CAR)
    assert on_wall.sum() > 5000 and set(labels[~on_wall]) == {BUILDING}
    assert points.xyz[on_wall, 0] == pytest.approx(11.9 - 20 * points.time_s[on_wall], abs=1e-3)

    poses = np.loadtxt(dataset / "truth/actors/wall.tum")
    assert poses[:, 1] == pytest.approx(12 - 20 * (poses[:, 0] - START_NS / 1e9), abs=1e-4)
    (listed,) = json.loads((dataset / "truth/scene.json").read_text())["actors"]
    assert (listed["name"], listed["class"], listed["instance"]) == ("wall", MOVING_CAR, 1)


@pytest.mark.parametrize("seed", range(3))
def test_tumbling_balls_agree_with_brute_force(tmp_path, seed):
    rng, robot, sensor = np.random.default_rng(seed), Wobble(0.5), VLP16 | TILTED
    balls = [
        (
            rng.uniform(0.1, 0.8),
            rng.uniform(-1, 1, 3),
            Wobble(rng.uniform(0.5, 1.5), rng.uniform(-1, 1, 3) * [10, 6, 1]),
        )
        for _ in range(20)
    ]
    actors = [
        {
            "sphere": radius,
            "position": list(offset),
            "trajectory": write_path(tmp_path / f"{i}.tum", path, 0.3).name,
        }
        for i, (radius, offset, path) in enumerate(balls)
    ]
    dataset = simulate(
        tmp_path,
        "--ideal",
        actors=actors,
        motion=robot,
        sensors={"top": sensor | {"beam_height_m": 0, "range_m": [0, 100]}},
    )
    points, labels = returns_of(dataset), labels_of(dataset)
    poses = robot(points.time_s) @ mount_of(sensor)
    origins = poses[:, :3, 3]
    rays = (apply(poses, points.xyz) - origins) / points.range_m[:, None]
    expected = ((np.sign(rays) * ROOM / 2 - origins) / rays).min(axis=1)
    for radius, offset, path in balls:
        to_centre = apply(path(points.time_s), np.tile(offset, (len(rays), 1))) - origins
        along = (to_centre * rays).sum(axis=1)
        depth2 = radius**2 - (to_centre**2).sum(axis=1) + along**2
        half = np.sqrt(np.abs(depth2))
        crossing = np.where(along > half, along - half, along + half)
        expected = np.where((depth2 > 0) & (crossing > 0), np.minimum(expected, crossing), expected)
    assert (labels & 0xFFFF == MOVING).sum() > 500
    assert np.mean(np.abs(points.range_m - expected) > 1e-3) < 3e-4  # Rays that graze a ball.


def test_a_door_swings_about_its_hinge_and_shows_in_a_mirror(tmp_path):
    t = np.linspace(0, 0.3, 31)

    def swing(t):
        return transforms(
            Rotation.from_euler("z", 2 * t[:, None]), np.tile([-4, -1, 0], (len(t), 1))
        )

    door = {
        "box": [0.002, 2, 3],
        "position": [0, 1, 0],
        "trajectory": write_tum(tmp_path / "door.tum", t, swing(t)).name,
    }
    mirror = {"box": [0.1, 10, 8], "position": [3.05, 0, 0], "material": "mirror"}
    dataset = simulate(tmp_path, "--ideal", actors=[door], objects=[mirror])
    points = returns_of(dataset)
    is_image = points.xyz[:, 0] > 3
    unfolded = np.where(is_image[:, None], [6, 0, 0] + points.xyz * [-1, 1, 1], points.xyz)
    assert is_image.sum() > 500 and (~is_image).sum() > 500
    assert np.abs(apply(np.linalg.inv(swing(points.time_s)), unfolded)[:, 0]).max() < 2e-3


def test_an_actor_waits_for_its_first_row_and_can_repeat(tmp_path):
    (tmp_path / "a.csv").write_text("t,x,y,z\n0.2,5,0,0\n0.6,9,0,0\n")
    ball = {"sphere": 1, "trajectory": "a.csv"}
    actors = [ball | {"name": "once"}, ball | {"name": "again", "repeat": True, "delay_s": 0.01}]
    folder = simulate(tmp_path, actors=actors, duration_s=1) / "truth/actors"
    t = np.arange(51) / 50
    assert np.loadtxt(folder / "once.tum")[:, 1] == pytest.approx(np.clip(3 + 10 * t, 5, 9))
    assert np.loadtxt(folder / "again.tum")[:, 1] == pytest.approx(5 + 10 * ((t - 0.21) % 0.4))


def test_the_robots_own_mast_blocks_rays_however_it_moves(tmp_path):
    scene, path = write_inputs(tmp_path, motion=Wobble())
    mast = json.dumps([{"cylinder": [0.1, 2], "position": [0.2, 0, 0]}])
    result = run(
        "lidargen", scene, path, "-o", tmp_path / "out", "--ideal", "--set", f"rig.body={mast}"
    )
    points = returns_of(tmp_path / "out")
    azimuth_deg = np.degrees(np.abs(np.arctan2(points.xyz[:, 1], points.xyz[:, 0])))
    assert azimuth_deg.min() == pytest.approx(30, abs=0.1) and result.stderr == ""
    assert distance_to_room(apply(Wobble()(points.time_s), points.xyz)).max() < 1e-3


@pytest.mark.parametrize(
    ("actor", "advice"),
    [
        ({"sphere": 1}, "trajectory"),
        ({"sphere": 1, "trajectory": "nowhere.csv"}, "there is no file"),
        ({"sphere": 1, "trajectory": "path.tum", "name": "../up"}, "actor name"),
        ({"sphere": 1, "trajectory": "path.tum", "repeats": True}, "did you mean 'repeat'"),
    ],
)
def test_a_bad_actor_is_refused(tmp_path, actor, advice):
    assert advice in refused(
        "lidargen", *write_inputs(tmp_path, actors=[actor]), "-o", tmp_path / "out"
    )


def test_an_actor_is_absent_in_the_gaps_of_its_rows(tmp_path):
    rows = "t,x,y,z,yaw_deg\n0.1,5,0,0,0\n0.2,5,0,0,0\n0.4,9,0,0,0\n0.5,8,0,0,0\n"
    (tmp_path / "wall.csv").write_text(rows)
    wall = {"box": [0.2, 4, 4], "trajectory": "wall.csv", "max_gap_s": 0.15}
    dataset = simulate(tmp_path, "--ideal", actors=[wall], duration_s=0.7)
    points, on_wall = returns_of(dataset), labels_of(dataset) != BUILDING
    time_s = points.time_s[on_wall]
    assert set(np.floor(10 * time_s)) == {1, 4}
    expected_m = np.where(time_s < 0.3, 4.9, 8.9 - 10 * (time_s - 0.4))
    assert points.xyz[on_wall, 0] == pytest.approx(expected_m, abs=1e-3)
