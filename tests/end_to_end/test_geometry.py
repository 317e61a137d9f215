"""Simulated points lie where the scene and the motion put them."""

import re

import numpy as np
import pykitti
import pytest
import trimesh
from programs import refused, run, says
from readers import START_NS, labels_of, returns_of
from scipy import stats
from scipy.spatial.transform import Rotation, Slerp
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
)

PLAIN = {"type": "lidar", "channels": 32, "elevation_deg": [-30, 30], "columns": 500}


def true_poses(dataset, time_s):
    rows = np.loadtxt(dataset / "ground_truth.tum", dtype=np.longdouble)
    t, rows = (rows[:, 0] - START_NS // 10**9).astype(float), rows.astype(float)
    assert np.diff(t).max() < 0.005001
    positions = np.column_stack([np.interp(time_s, t, rows[:, axis]) for axis in (1, 2, 3)])
    return transforms(Slerp(t, Rotation.from_quat(rows[:, 4:]))(time_s), positions)


@pytest.mark.parametrize("centre", [(0, 0, 0), (416_155.123, 5_381_556.789, 300)])
@pytest.mark.parametrize("lidar", [VLP16, PLAIN | {"columns": 40, "rate_hz": 2}])
def test_ideal_points_lie_on_the_mesh_under_fast_motion(tmp_path, centre, lidar):
    room = trimesh.creation.box(ROOM).subdivide().apply_translation(centre)
    room.export(tmp_path / "room.obj")
    motion, sensor = Wobble(centre=centre), lidar | TILTED
    world = {"objects": [{"mesh": "room.obj"}], "sensors": {"top": sensor}, "motion": motion}
    dataset = simulate(tmp_path, "--ideal", duration_s=1, **world)

    returns = returns_of(dataset)
    assert len(returns.xyz) == pytest.approx(16 / 55.296e-6 if lidar is VLP16 else 2560, abs=16)
    for poses in (motion(returns.time_s), true_poses(dataset, returns.time_s)):
        assert distance_to_room(apply(poses @ mount_of(sensor), returns.xyz), centre).max() < 1e-3

    kitti = pykitti.odometry(dataset / "kitti", "00")
    T_camera_lidar = kitti.calib.T_cam0_velo
    T_world_first = motion(kitti.timestamps[0].total_seconds()) @ mount_of(sensor)
    assert kitti.timestamps[0].total_seconds() == 0.5 / lidar.get("rate_hz", 10)
    for scan, pose in zip(kitti.velo, kitti.poses, strict=True):
        T_world_lidar = T_world_first @ np.linalg.inv(T_camera_lidar) @ pose @ T_camera_lidar
        assert distance_to_room(apply(T_world_lidar, scan[:, :3]), centre).max() < 1e-3


def test_vlp16_fires_as_its_manual_says(tmp_path):
    returns = returns_of(simulate(tmp_path, "--ideal"))
    column, laser = np.divmod(np.arange(len(returns.xyz)), 16)
    assert returns.time_s == pytest.approx(55.296e-6 * column + 2.304e-6 * laser, abs=2e-8)

    elevation_deg = np.where(laser % 2, laser, laser - 15)
    assert (returns.fields["ring"] == (elevation_deg + 15) // 2).all()
    # The beams cross 41.91 mm in front of the axis.
    x, y, z = returns.xyz.T
    assert z == pytest.approx(
        (np.hypot(x, y) - 0.04191) * np.tan(np.radians(elevation_deg)), abs=1e-4
    )
    turned = np.exp(1j * (np.arctan2(y, x) - np.pi + 2 * np.pi * 10 * returns.time_s))
    assert np.abs(np.angle(turned)).max() < 1e-5


def test_range_noise_is_gaussian_along_the_beam(tmp_path):
    sensors = {"top": PLAIN | {"range_sigma_m": 0.03}}
    ideal = returns_of(simulate(tmp_path / "ideal", "--ideal", sensors=sensors))
    noisy = returns_of(simulate(tmp_path / "noisy", sensors=sensors))
    errors = noisy.range_m - ideal.range_m
    assert stats.kstest(errors / 0.03, "norm").pvalue > 1e-3
    assert np.abs(np.cross(noisy.xyz, ideal.xyz)).max() < 1e-3
    assert abs(np.corrcoef(errors[:16_000], errors[16_000:32_000])[0, 1]) < 0.04


def test_intensity_is_reflectance_times_the_cosine_of_incidence(tmp_path):
    trimesh.creation.box([2, 2, 2]).export(tmp_path / "cube.stl")
    cube = {
        "mesh": "cube.stl",
        "label": "car",
        "material": {"reflectance": 0.8},
        "scale": [1, 2, 3],
    }
    objects = [
        {
            "sphere": 2,
            "position": [6, 0, 0],
            "label": "vegetation",
            "material": {"reflectance": 0.3},
        },
        {"cylinder": [1, 30], "position": [-5, 0, 0], "label": "pole"},
        cube | {"position": [0, 6, 0], "rpy_deg": [0, 0, 90]},
        cube | {"position": [0, -6, 0], "rpy_deg": [0, 0, 90]},
    ]
    dataset = simulate(tmp_path, objects=objects, sensors={"top": PLAIN})
    returns, labels = returns_of(dataset), labels_of(dataset)
    assert set(labels) == {70, 80, 10 | 1 << 16, 10 | 2 << 16}
    p = returns.xyz
    for label, reflectance, normal in [
        (70, 0.3, (p - [6, 0, 0]) / 2),
        (80, 0.5, (p - [-5, 0, 0]) * [1, 1, 0]),
        (10, 0.8, np.tile([0, 1, 0], (len(p), 1))),
    ]:
        on = labels & 0xFFFF == label
        assert np.linalg.norm(normal[on], axis=1) == pytest.approx(1, abs=1e-4)
        cosine = np.abs((normal * p).sum(axis=1) / returns.range_m)[on]
        assert returns.fields["intensity"][on] == pytest.approx(
            100 * reflectance * cosine, abs=0.01
        )


def test_an_obstacle_within_the_minimum_range_casts_a_shadow(tmp_path):
    objects = [{"box": list(ROOM)}, {"box": [0.02, 2, 2], "position": [0.2, 0, 0]}]
    x, y, _ = returns_of(simulate(tmp_path, objects=objects)).xyz.T
    assert np.abs(np.arctan2(y, x)).min() > np.arccos(0.19 / 0.3)


@pytest.mark.parametrize("extension", ["obj", "ply", "stl", "glb"])
def test_a_mesh_is_turned_upright_scaled_rotated_and_moved(tmp_path, extension):
    # glTF is y-up by definition; the other formats are told.
    mesh = trimesh.creation.box([10, 5, 6]).apply_translation([1, 2, 3])
    mesh.export(tmp_path / f"room.{extension}")
    room = {
        "mesh": f"room.{extension}",
        "scale": 2,
        "rpy_deg": [10, 20, 30],
        "position": [-3, 5, -2],
    }
    returns = returns_of(
        simulate(tmp_path, "--ideal", objects=[room if extension == "glb" else room | {"up": "y"}])
    )
    x, y, z = apply(np.linalg.inv(mount_of(room)), returns.xyz).T / 2
    offsets = np.abs(np.column_stack([x, z, -y]) - [1, 2, 3]) - [5, 2.5, 3]
    assert len(offsets) > 50_000
    assert np.abs(offsets.max(axis=1)).max() < 1e-4


def test_collada_nodes_are_transformed_and_unreadable_gltf_is_refused(tmp_path):
    (tmp_path / "wall.dae").write_text("""<COLLADA version="1.4.1">
      <asset><unit meter="0.5"/><up_axis>Z_UP</up_axis></asset>
      <library_geometries><geometry id="g"><mesh>
        <source id="s"><float_array id="f" count="9">0 0 0 8 0 0 0 0 6</float_array>
          <technique_common><accessor source="#f" count="3" stride="3">
            <param name="X" type="float"/><param name="Y" type="float"/>
            <param name="Z" type="float"/></accessor></technique_common></source>
        <vertices id="v"><input semantic="POSITION" source="#s"/></vertices>
        <triangles count="1"><input semantic="VERTEX" source="#v" offset="0"/>
          <p>0 1 2</p></triangles></mesh></geometry></library_geometries>
      <library_visual_scenes><visual_scene id="w"><node id="n"><rotate>0 0 2 90</rotate>
        <instance_geometry url="#g"/></node></visual_scene></library_visual_scenes>
      <scene><instance_visual_scene url="#w"/></scene></COLLADA>""")
    result = run(
        "lidargen", *write_inputs(tmp_path, objects=[{"mesh": "wall.dae"}]), "-o", tmp_path / "a"
    )
    assert says(result.stdout, "0.00 x 4.00 x 3.00 m")
    (tmp_path / "many.gltf").write_text('{"extensionsRequired": ["EXT_mesh_gpu_instancing"]}')
    inputs = write_inputs(tmp_path, objects=[{"mesh": "many.gltf"}])
    assert "EXT_mesh_gpu_instancing" in refused("lidargen", *inputs, "-o", tmp_path / "b")


@pytest.mark.parametrize(
    ("name", "up", "extent_m"),
    [
        ("willowgarage_collision.dae", None, [58.6, 45.7, 2.84]),
        ("Warehouse.fbx", None, [30.9, 54.9, 8.25]),
        ("tunnel_tile_1.dae", None, [20.1, 20.1, 4.1]),
        ("hospital_floor_yup.dae", "z", [25, 56, 0.2]),
        ("hospital_walls_yup.dae", "z", [25.1, 56.1, 6]),
        ("zdm2.glb", None, None),
        ("obstacle_world.stl", None, None),
        ("floor_is_lava.ply", None, None),
        ("terrain_ascii.ply", None, None),
    ],
)
def test_real_meshes_load_upright_and_at_their_size(tmp_path, data, name, up, extent_m):
    mesh = data / "meshes" / name
    if extent_m is None:
        extent_m = trimesh.load(mesh, force="mesh").extents[
            [0, 2, 1] if ".glb" in name else [0, 1, 2]
        ]
    inputs = write_inputs(tmp_path, objects=[{"mesh": str(mesh)}])
    result = run("lidargen", *inputs, "-o", tmp_path / "as_tagged")
    assert ('"up": "z"' in result.stderr) == (up is not None)
    if up:
        result = run("lidargen", *inputs, "-o", tmp_path / "cured", "--set", f"objects.0.up={up}")
    extent = re.search(r"(\S+) x (\S+) x (\S+) m", result.stdout).groups()
    assert list(map(float, extent)) == pytest.approx(extent_m, abs=0.051)


def test_stairs_show_their_risers_and_treads(tmp_path):
    stairs = {"stairs": 8, "rise_m": 0.2, "going_m": 0.5, "position": [3, 0, -1.1]}
    x, _, z = (returns_of(simulate(tmp_path, "--ideal", objects=[stairs])).xyz - [3, 0, -1.1]).T
    riser = np.round(x / 0.5)
    on_riser = (np.abs(x - 0.5 * riser) < 1e-3) & (np.abs(z - 0.2 * (riser + 0.5)) < 0.101)
    on_tread = np.abs(z - 0.2 * np.ceil(x / 0.5)) < 1e-3
    assert (on_riser | on_tread).all() and on_tread.any() and riser[on_riser].max() == 7
