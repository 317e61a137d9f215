"""Without any option, these inputs give the right result or are refused."""

import numpy as np
import open3d as o3d
import pytest
import yaml
from programs import refused, run, score, write_json
from scipy.spatial.transform import Rotation
from worlds import FLOOR, FURNISHED, ORIGIN, Wobble, apply, simulate, transforms, write_inputs


def test_a_systems_map_is_placed_by_its_own_trajectory(tmp_path):
    dataset = simulate(tmp_path, objects=FURNISHED, motion=Wobble(0.1, (3, -1, 0)), duration_s=1)
    run("slamrun", "lidar3d", dataset, "-o", tmp_path / "result")
    inputs = tmp_path / "scene.json", tmp_path / "path.tum"
    assert score("map", *inputs, tmp_path / "result/map.ply")["map_accuracy_m"] < 0.1
    # The body starts over 3 m from the world's origin.
    elsewhere = (tmp_path / "result/map.ply").rename(tmp_path / "map.ply")
    assert score("map", *inputs, elsewhere)["map_accuracy_m"] > 0.5


def distances_to_polyline(points, corners):
    starts, legs = corners[:-1], np.diff(corners, axis=0)
    offsets = points[:, None] - starts
    shares = np.clip((offsets * legs).sum(-1) / (legs**2).sum(-1), 0, 1)
    return np.linalg.norm(offsets - shares[..., None] * legs, axis=-1).min(1)


@pytest.mark.parametrize("seed", range(8))
def test_a_path_stays_near_sparse_and_uneven_rows(tmp_path, seed):
    random = np.random.default_rng(seed)
    t = np.cumsum([0, *np.tile([0.3, 12], 3) * random.uniform(0.8, 1.2, 6)]).round(2)
    steps = random.uniform([0.6, -1], [1, 1], (7, 2))
    rows = np.cumsum(steps, axis=0)
    np.savetxt(tmp_path / "p.csv", np.c_[t, rows], delimiter=",", header="t,x,y", comments="")
    scene, _ = write_inputs(tmp_path, FLOOR, {"imu": {"type": "imu"}})
    run("lidargen", scene, tmp_path / "p.csv", "-o", tmp_path / "d")
    truth = np.loadtxt(tmp_path / "d/ground_truth.tum")
    assert distances_to_polyline(truth[:, 1:3], rows).max() < 0.6
    passed = [np.interp(t, truth[:, 0] - truth[0, 0], truth[:, axis]) for axis in (1, 2)]
    np.testing.assert_allclose(np.transpose(passed), rows, atol=1e-3)


def test_a_stop_in_a_timed_path_is_refused(tmp_path):
    (tmp_path / "p.csv").write_text("t,x,y,stop_s\n0,0,0,\n2,1,0,5\n4,2,0,\n")
    message = refused("lidargen", write_inputs(tmp_path)[0], "p.csv", cwd=tmp_path)
    assert "p.csv" in message and "stop_s" in message


def test_icp_finds_a_cloud_that_lies_far_away(tmp_path):
    mesh = o3d.geometry.TriangleMesh.create_box(8, 5, 3)
    mesh += o3d.geometry.TriangleMesh.create_box(2, 1, 2).translate([1, 1, 0])
    mesh += o3d.geometry.TriangleMesh.create_sphere(0.8).translate([6, 3.5, 1])
    o3d.utility.random.seed(1)
    points = np.asarray(mesh.sample_points_uniformly(12_000).points)
    motion = transforms(Rotation.from_euler("z", 70, degrees=True), [40, -25, 3])
    np.savetxt(tmp_path / "a.xyz", points[::2])
    np.savetxt(tmp_path / "b.xyz", apply(motion, points[1::2]))
    found = score("cloud", tmp_path / "a.xyz", tmp_path / "b.xyz", "--icp")
    np.testing.assert_allclose(found["icp"]["T_b_a"], motion, atol=0.02)


def test_only_a_fine_mesh_counts_as_a_cloud(tmp_path):
    box = o3d.geometry.TriangleMesh.create_box(2, 2, 2)
    o3d.io.write_triangle_mesh(str(tmp_path / "coarse.ply"), box)
    o3d.io.write_triangle_mesh(str(tmp_path / "fine.ply"), box.subdivide_midpoint(5))
    np.savetxt(tmp_path / "on_it.xyz", [[1, 1, 0], [0, 0.5, 1.5]])
    assert score("cloud", tmp_path / "on_it.xyz", tmp_path / "fine.ply")["a_to_b"]["max"] < 1e-9
    assert "2.83 m wide" in refused("slameval", "cloud", "on_it.xyz", "coarse.ply", cwd=tmp_path)
    inputs = write_inputs(tmp_path, [{"cloud": "coarse.ply"}])
    assert "2.83 m wide" in refused("lidargen", *inputs, cwd=tmp_path)
    run("slameval", "convert", "coarse.ply", "corners.xyz", cwd=tmp_path)


def test_a_truncated_pts_is_refused(tmp_path):
    (tmp_path / "a.pts").write_text("3\n0 0 0\n1 0 0\n")
    assert "2 of its 3" in refused("slameval", "cloud", "a.pts", "a.pts", cwd=tmp_path)


def test_a_bag_that_lacks_a_part_is_refused(tmp_path):
    bag = simulate(tmp_path) / "bag"
    [part] = bag.glob("*.mcap")
    metadata = yaml.safe_load((bag / "metadata.yaml").read_text())
    listed = metadata["rosbag2_bagfile_information"]["relative_file_paths"]
    listed.append("bag_1.mcap")
    (bag / "metadata.yaml").write_text(yaml.safe_dump(metadata))
    assert "bag_1.mcap" in refused("slameval", "info", bag)
    run("slameval", "info", part)
    (bag / "renamed_1.mcap").write_bytes(part.read_bytes())
    part.rename(bag / "renamed_0.mcap")
    run("slameval", "info", bag)


def test_a_mistyped_epsg_code_is_refused(tmp_path):
    ring = [[696_600 + x, 5_328_500 + y] for x, y in [(0, 0), (9, 0), (9, 9), (0, 9), (0, 0)]]
    house = {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [ring]}}
    write_json(tmp_path / "h.geojson", {"type": "FeatureCollection", "features": [house]})

    def command(epsg):
        objects = [{"buildings": "h.geojson", "epsg": epsg}]
        return "lidargen", *write_inputs(tmp_path, objects, origin=ORIGIN), "-o", tmp_path / "d"

    assert "EPSG:25892" in refused(*command(25892))
    run(*command(25832))
