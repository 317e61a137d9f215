"""Mirrors, glass and retroreflectors, against the geometry of images."""

import numpy as np
import pytest
from programs import refused
from readers import labels_of, returns_of
from worlds import simulate, write_inputs

SENSORS = {"top": {"type": "lidar", "channels": 9, "elevation_deg": [-8, 8], "columns": 1000}}
BALL = {"sphere": 1, "position": [-1, 4, 0], "label": "vegetation"}


def pane(material):
    """Its near face is the plane x = 2."""
    return {
        "box": [0.01, 100, 100],
        "position": [2.005, 0, 0],
        "material": material,
        "label": "fence",
    }


def seen(folder, objects):
    dataset = simulate(folder, objects=objects, sensors=SENSORS, duration_s=0.1)
    return returns_of(dataset), labels_of(dataset)


def test_a_mirror_shows_what_an_object_at_its_image_would(tmp_path):
    reflected, labels = seen(tmp_path / "mirror", [BALL, pane("mirror")])
    image, _ = seen(tmp_path / "image", [BALL | {"position": [5, 4, 0]}])
    behind = reflected.xyz[:, 0] > 2
    assert set(labels) == {70}
    assert behind.sum() == len(image.xyz) > 100
    assert np.abs(reflected.xyz[behind] - image.xyz).max() < 1e-3
    assert reflected.fields["intensity"][behind] == pytest.approx(
        0.81 * image.fields["intensity"], abs=0.02
    )


def test_glass_returns_passes_or_mirrors_by_angle(tmp_path):
    returns, labels = seen(tmp_path, [pane("glass"), {"sphere": 30, "label": "building"}])
    direction = returns.xyz / returns.range_m[:, None]
    incidence_deg = np.degrees(np.arccos(direction[:, 0]))
    assert np.array_equal(labels == 51, incidence_deg < 5)
    assert returns.xyz[labels == 51, 0] == pytest.approx(2, abs=1e-4)

    passed = (incidence_deg > 5.01) & (incidence_deg < 74.9)
    assert returns.range_m[passed] == pytest.approx(30, abs=1e-3)
    assert returns.fields["intensity"][passed] == pytest.approx(50 * 0.96**4, abs=0.01)
    mirrored = (incidence_deg > 75.1) & (incidence_deg < 85)
    assert mirrored.sum() > 100
    assert np.linalg.norm(returns.xyz[mirrored] - [4, 0, 0], axis=1) == pytest.approx(30, abs=1e-3)


def test_a_retroreflector_is_as_bright_aslant_as_head_on(tmp_path):
    returns, _ = seen(tmp_path, [pane("retroreflector")])
    cosine = returns.xyz[:, 0] / returns.range_m
    assert returns.fields["intensity"] == pytest.approx(250 * np.minimum(1, 2 * cosine), abs=0.01)


def test_facing_mirrors_end_without_a_point(tmp_path):
    returns, _ = seen(tmp_path, [{"box": [3, 3, 3], "material": "mirror"}])
    assert len(returns.xyz) == 0


def test_parts_take_materials_by_their_material_or_node_names(tmp_path):
    lines = []
    for x, node, material in [(5, "Front_Wall", "plain"), (-5, "back", "Shiny.001")]:
        lines += [
            f"o {node}",
            f"usemtl {material}",
            *(f"v {x} {y} {z}" for y, z in [(-1, -9), (1, -9), (1, 9), (-1, 9)]),
        ]
        lines.append("f -4 -3 -2 -1")
    (tmp_path / "walls.obj").write_text("\n".join(lines))
    walls = {
        "mesh": "walls.obj",
        "materials": {"front*": {"reflectance": 0.1}, "*shiny*": {"reflectance": 0.9}},
    }
    returns, _ = seen(tmp_path, [walls])
    reflectance = returns.fields["intensity"] / 100 * returns.range_m / 5
    assert reflectance == pytest.approx(np.where(returns.xyz[:, 0] > 0, 0.1, 0.9), abs=1e-4)
    inputs = write_inputs(tmp_path, objects=[walls | {"materials": {"bakc": "glass"}}])
    assert "did you mean 'back'" in refused("lidargen", *inputs, "-o", tmp_path / "other")
