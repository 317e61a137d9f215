"""Map scores of maps whose faults the tests put there."""

import numpy as np
import pytest
from programs import ROOT, refused, run, score, write_json
from worlds import ROOM, VLP16, write_inputs

OBJECTS = [
    {"box": list(ROOM), "label": "building"},
    {"box": [0.01, 6, 3], "position": [6, 0, 0], "name": "screen", "label": "fence"},
    {"cylinder": [0.5, 10], "position": [-4, 3, 0], "name": "pillar", "label": "pole"},
    {"sphere": 1, "position": [0, -6, 0], "name": "ball"},
    {"box": [1, 1, 1], "position": [9, 0, 0], "name": "hidden"},
]


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    folder = tmp_path_factory.mktemp("seen")
    inputs = write_inputs(folder, OBJECTS, {"top": VLP16}, duration_s=0.1)
    run("lidargen", *inputs, "-o", folder / "dataset", "--true-map")
    rows = np.frombuffer(
        (folder / "dataset/truth/map.ply").read_bytes().split(b"end_header\n")[1], "3f8,u4,u4"
    )
    return inputs, rows["f0"], rows["f2"]


def score_cloud(folder, inputs, points, *options):
    np.savetxt(folder / "map.xyz", points)
    return score("map", *inputs, folder / "map.xyz", *options)


def test_the_true_map_is_perfect_although_it_lacks_what_was_hidden(seen, tmp_path):
    inputs, points, _ = seen
    result = score_cloud(tmp_path, inputs, points, "--plot", tmp_path / "map.html")
    assert result["f_score"] == 1 and result["distance_m"]["max"] < 1e-4
    assert set(result["objects"]) == {"screen", "pillar", "ball"}
    assert "<svg" in (tmp_path / "map.html").read_text()


def test_a_shift_of_ten_centimetres_is_measured(seen, tmp_path):
    inputs, points, objects = seen
    moved = points - [0.1, 0, 0]
    result = score_cloud(tmp_path, inputs, moved)
    screen = result["objects"]["screen"]
    assert screen["distance_m"]["mean"] == pytest.approx(0.1, abs=1e-4) and screen["f_score"] == 0
    from_axis_m = np.linalg.norm(moved[objects == 2, :2] - [-4, 3], axis=1)
    assert result["labels"]["pole"]["distance_m"]["mean"] == pytest.approx(
        np.abs(from_axis_m - 0.5).mean(), abs=1e-4
    )
    assert 0.3 < result["precision"] < 0.8


def test_a_missing_object_costs_only_its_own_completeness(seen, tmp_path):
    inputs, points, objects = seen
    result = score_cloud(tmp_path, inputs, points[objects != 2])
    assert {name: part["completeness"] for name, part in result["objects"].items()} == {
        "screen": 1,
        "pillar": 0,
        "ball": 1,
    }
    assert result["precision"] == 1 and result["completeness"] == pytest.approx(
        np.mean(objects != 2)
    )


def test_a_grid_is_placed_by_its_origin(tmp_path):
    inputs = write_inputs(tmp_path, [{"box": [4, 2, 2]}], {"s": {"model": "rplidar_a2m8"}})
    image = np.full((41, 81), 0, "u1")
    image[1:-1, 1:-1] = 254
    image[0] = 205
    (tmp_path / "map.pgm").write_bytes(b"P5\n# a comment\n81 41\n255\n" + image.tobytes())
    (tmp_path / "map.yaml").write_text(
        "image: map.pgm\nresolution: 0.05\norigin: [-2.025, -1.025, 0]\n"
    )
    result = score("map", *inputs, tmp_path / "map.yaml", "--reach-m", 0.05)
    assert result["precision"] == 1 and result["completeness"] == pytest.approx(8 / 12, abs=0.04)
    assert ".yaml" in refused("slameval", "map", *inputs, tmp_path / "map.pgm")


def test_lines_are_held_against_the_road_boundaries(tmp_path):
    (tmp_path / "path.csv").write_text("t,x,y\n0,1.6,20\n4,1.6,50\n")
    inputs = ROOT / "scenes/campus/scene.json", tmp_path / "path.csv"
    run(
        "lidargen",
        *inputs,
        "-o",
        tmp_path / "dataset",
        "--format",
        "csv",
        "--set",
        "rig.sensors.top=null",
    )
    file = tmp_path / "dataset/truth/road_boundaries.geojson"
    assert score("map", *inputs, file)["f_score"] == 1

    kerb = {"type": "LineString", "coordinates": [[3.35, 20], [3.35, 50]]}
    result = score(
        "map", *inputs, write_json(tmp_path / "kerb.geojson", kerb), "--threshold-m", 0.15
    )
    assert (
        result["distance_m"]["mean"] == pytest.approx(0.1, abs=1e-3)
        and 0.05 < result["completeness"] < 0.5
    )
