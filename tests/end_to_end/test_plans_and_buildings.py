"""Floor plans, IFC models and footprints as scenes."""

import bz2
import json

import ifcopenshell
import ifcopenshell.api
import ifcopenshell.geom
import numpy as np
import open3d as o3d
import pymap3d
import pytest
import shapefile
from PIL import Image
from places import explore, range_along, seen_from
from programs import refused, run
from worlds import FLOOR, ORIGIN, write_inputs


def room():
    """10 x 6 m at 0.1 m, with a stub of wall at its upper left."""
    image = np.zeros((62, 102), np.uint8)
    image[1:-1, 1:-1] = 254
    image[:20, 30:32] = 0
    return image


@pytest.mark.parametrize("name", ["p.png", "p.bmp", "p.jpg", "p.gif", "p.pgm"])
def test_an_image_becomes_walls(tmp_path, name):
    Image.fromarray(room()).save(tmp_path / name, quality=95)
    plan = [{"floor_plan": name, "cell_m": 0.1, "height_m": 3}]
    assert range_along(tmp_path, plan, (1, 5, 1)) == pytest.approx(2, abs=1e-3)
    assert range_along(tmp_path, plan, (1, 1, 1)) == pytest.approx(9.1, abs=1e-3)
    assert range_along(tmp_path, plan, (1, 1, 1), pitch_deg=-90) == pytest.approx(2, abs=1e-3)


def test_a_map_lies_at_its_origin_and_is_closed(tmp_path):
    Image.fromarray(room()).save(tmp_path / "m.pgm")
    (tmp_path / "m.yaml").write_text(f"image: m.pgm\nresolution: 0.1\norigin: [3, -5, {np.pi / 2}]")
    _, points = seen_from(tmp_path, [{"floor_plan": "m.yaml"}])
    assert len(points) == 3 * 90 * 180
    assert [*points.min(0), *points.max(0)] == pytest.approx(
        [-3.1, -4.9, 0, 2.9, 5.1, 2.5], abs=1e-3
    )


def test_a_plan_needs_a_scale_and_dark_walls(tmp_path):
    def error(image, **keys):
        Image.fromarray(image).save(tmp_path / "p.png")
        inputs = write_inputs(tmp_path, [{"floor_plan": "p.png", **keys}])
        return refused("lidargen", *inputs, "-o", tmp_path / "out")

    assert "needs 'cell_m'" in error(room())
    assert "dark walls on a light ground" in error(255 - room(), cell_m=0.1)
    assert "--cell-m" in refused("lidargen", "init", tmp_path / "i", "--from", tmp_path / "p.png")


def room_with_desks():
    """The first is at x = 5 to 6.6, y = 2.4 to 3.2."""
    image = room()
    image[30:38, 50:66] = image[10:18, 60:76] = image[40:48, 15:31] = 0
    return image


def test_a_plans_furniture_is_lower_than_its_walls_in_the_field(tmp_path):
    Image.fromarray(room_with_desks()).save(tmp_path / "p.png")

    def range_m(height_m, realism="field", **keys):
        plan = {"floor_plan": "p.png", "cell_m": 0.1, "realism": realism, **keys}
        return pytest.approx(range_along(tmp_path, [plan], (1, 2.8, height_m)), abs=0.02)

    assert range_m(0.7) == 4 and range_m(1.85) == 9.1
    assert range_m(2.4, "clean") == 4 and range_m(2.4, furniture=False) == 4
    assert range_m(2.1, furniture={"height_m": [2.2, 2.3]}) == 4
    plan = [{"floor_plan": "p.png", "cell_m": 0.1, "furniture": {"height_m": [1, 1]}}]
    assert range_along(tmp_path, plan, (6, 2.8, 2.2), pitch_deg=90) == pytest.approx(1.2, abs=1e-3)
    assert range_along(tmp_path, plan, (1, 5, 2.4)) == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize(
    ("image", "options", "is_furnished"),
    [
        (room, [], True),
        (room, ["--no-clutter"], False),
        (room, ["--set", "clutter=false"], False),
        (room, ["--set", "realism=clean"], False),
        (room_with_desks, [], False),
        (room_with_desks, ["--clutter"], True),
    ],
)
def test_init_furnishes_a_bare_building(tmp_path, image, options, is_furnished):
    Image.fromarray(image()).save(tmp_path / "p.png")
    run("lidargen", "init", ".", "--from", "p.png", "--cell-m", 0.1, *options, cwd=tmp_path)
    assert json.loads((tmp_path / "scene.json").read_text()).get("clutter", False) == is_furnished


def write_ifc(file, schema):
    """In millimetres: a slab, and across it a wall with a door at y = 1..2 and a window at 4..5."""
    model = ifcopenshell.api.run("project.create_file", version=schema)

    def do(verb, **keys):
        return ifcopenshell.api.run(verb, model, **keys)

    if schema == "IFC2X3":
        user = {"person": do("owner.add_person"), "organisation": do("owner.add_organisation")}
        do("owner.add_person_and_organisation", **user)
        do("owner.add_application")
    above = do("root.create_entity", ifc_class="IfcProject", name="p")
    do("unit.assign_unit")
    context = do("context.add_context", context_type="Model")
    for kind in "IfcSite", "IfcBuilding", "IfcBuildingStorey":
        place = do("root.create_entity", ifc_class=kind, name="Ground")
        do("aggregate.assign_object", relating_object=above, products=[place])
        above = place

    def block(kind, low, size, host=None):
        element = do("root.create_entity", ifc_class=kind, name="x")
        sides = {"length": size[0], "thickness": size[1], "height": size[2]}
        shape = do("geometry.add_wall_representation", context=context, **sides)
        if kind == "IfcSlab":
            box = o3d.geometry.TriangleMesh.create_box(*size)
            mesh = {
                "vertices": [np.asarray(box.vertices)],
                "faces": [np.asarray(box.triangles).tolist()],
            }
            shape = do("geometry.add_mesh_representation", context=context, **mesh)
        do("geometry.assign_representation", product=element, representation=shape)
        matrix = np.eye(4)
        matrix[:3, 3] = low
        do("geometry.edit_object_placement", product=element, matrix=matrix)
        if host:
            do("feature.add_feature", feature=element, element=host)
        else:
            do("spatial.assign_container", relating_structure=above, products=[element])
        return element, shape

    block("IfcSlab", (0, 0, -0.2), (10, 6, 0.2))
    wall, _ = block("IfcWall", (5, 0, 0), (0.2, 6, 3))
    block("IfcWall", (10, 0, 0), (0.2, 6, 3))
    block("IfcOpeningElement", (5, 1, 0), (0.2, 1, 2), wall)
    block("IfcDoor", (5.1, 1, 0), (0.04, 1, 2))
    block("IfcOpeningElement", (4.9, 4, 0.5), (0.4, 1, 1), wall)
    _, pane = block("IfcWindow", (5.1, 4, 0.5), (0.01, 1, 1))
    style = do("style.add_style", name="Verre")
    colour = {"SurfaceColour": {"Name": None, "Red": 0.5, "Green": 0.5, "Blue": 0.9}}
    colour |= {"Transparency": 0.8, "ReflectanceMethod": "NOTDEFINED"}
    do(
        "style.add_surface_style",
        style=style,
        ifc_class="IfcSurfaceStyleRendering",
        attributes=colour,
    )
    do("style.assign_representation_styles", shape_representation=pane, styles=[style])
    model.write(file)


@pytest.mark.parametrize("schema", ["IFC2X3", "IFC4"])
def test_ifc_has_its_units_glass_and_doors(tmp_path, schema):
    write_ifc(tmp_path / "b.ifc", schema)
    building = [{"mesh": "b.ifc"}]
    assert range_along(tmp_path, building, (0, 3, 1)) == pytest.approx(5, abs=1e-3)
    through_glass = range_along(tmp_path, building, (4, 4.3, 1), 10)
    assert through_glass == pytest.approx(6 / np.cos(np.radians(10)), abs=1e-3)
    assert range_along(tmp_path, building, (0, 1.5, 1)) == pytest.approx(5.1, abs=1e-3)
    hidden = [building[0] | {"hide": ["*door*"]}]
    assert range_along(tmp_path, hidden, (0, 1.5, 1)) == pytest.approx(10, abs=1e-3)

    rows, _ = explore(tmp_path, building, rig="robot_2d")
    assert rows[:, 1].min() < 4 and rows[:, 1].max() > 6
    result = run("lidargen", "scene.json", "trajectory.csv", "--force", cwd=tmp_path)
    assert "through" not in result.stderr and "Ground at 0.0 m" in result.stdout

    (tmp_path / "b.ifc").write_text((tmp_path / "b.ifc").read_text()[:-400])
    assert "cut short" in refused(
        "lidargen", "scene.json", "trajectory.csv", "--force", cwd=tmp_path
    )


def test_a_real_ifc_model_equals_ifcopenshells(tmp_path, data):
    file = data / "buildings/tall_building/TallBuilding.ifc"
    model, settings, peer = (
        ifcopenshell.open(file),
        ifcopenshell.geom.settings(),
        o3d.t.geometry.RaycastingScene(),
    )
    settings.set("use-world-coords", True)
    for element in model.by_type("IfcBuildingElement"):
        if element.Representation:
            shape = ifcopenshell.geom.create_shape(settings, element)
            vertices, faces = shape.geometry.verts, shape.geometry.faces
            peer.add_triangles(np.float32(vertices).reshape(-1, 3), np.uint32(faces).reshape(-1, 3))
    for eye in np.array([[-4, -4, 1.2], [0, -2, 5], [-12, 5, 9]]):
        _, points = seen_from(tmp_path, [{"mesh": str(file), "materials": {"*": "concrete"}}], eye)
        ranges = np.linalg.norm(points - eye, axis=1)
        rays = np.column_stack([np.tile(eye, (len(points), 1)), (points - eye) / ranges[:, None]])
        assert (
            np.mean(abs(peer.cast_rays(np.float32(rays))["t_hit"].numpy() - ranges) < 0.01) > 0.99
        )


def in_degrees(ring):
    return [pymap3d.enu2geodetic(x, y, 0, *ORIGIN.values())[1::-1] for x, y in ring]


def square(half_m, x=0):
    return [(x + half_m * i, half_m * j) for i, j in [(-1, -1), (-1, 1), (1, 1), (1, -1), (-1, -1)]]


def check_courtyard(folder, name):
    """A block from x = 20 to 40 and 12 m high, with a courtyard from 25 to 35."""
    objects = [{"buildings": name}, *FLOOR]
    for position, pitch_deg, expected_m in (
        ((0, 0, 1), 0, 20),
        ((22, 0, 20), 90, 8),
        ((30, 0, 20), 90, 20),
    ):
        found_m = range_along(folder, objects, position, 0, pitch_deg, origin=ORIGIN)
        assert found_m == pytest.approx(expected_m, abs=0.02)


def test_openstreetmap_with_a_multipolygon(tmp_path):
    corners = in_degrees(square(10, 30)[:4] + square(5, 30)[:4] + square(2, 10)[:4])
    text = "".join(
        f"<node id='{i}' lon='{lon}' lat='{lat}'/>" for i, (lon, lat) in enumerate(corners)
    )
    ways = {1: [0, 1, 2], 2: [0, 3, 2], 3: [4, 5, 6, 7, 4], 4: [8, 9, 10, 11, 8]}
    for number, nodes in ways.items():
        text += f"<way id='{number}'>" + "".join(f"<nd ref='{i}'/>" for i in nodes)
        text += "<tag k='landuse' v='grass'/></way>"
    text += "<relation id='1'>" + "".join(f"<member type='way' ref='{i}'/>" for i in (1, 2, 3))
    for key, value in {"type": "multipolygon", "building": "yes", "building:levels": 4}.items():
        text += f"<tag k='{key}' v='{value}'/>"
    (tmp_path / "m.osm.bz2").write_bytes(bz2.compress(f"<osm>{text}</relation></osm>".encode()))
    check_courtyard(tmp_path, "m.osm.bz2")


def test_a_shapefile_in_its_own_projection(tmp_path):
    with shapefile.Writer(tmp_path / "s") as out:
        out.field("HEIGHT", "N", decimal=1)
        rings = square(10, 30), square(5, 30)[::-1]
        out.poly([[(1000 + x / 0.3048, y / 0.3048) for x, y in ring] for ring in rings])
        out.record(12)
    earth = 'GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137,298.257223563]],'
    earth += 'PRIMEM["Greenwich",0],UNIT["Degree",0.0174532925199433]]'
    parameters = {"False_Easting": 1000, "False_Northing": 0, "Scale_Factor": 1}
    parameters |= {"Central_Meridian": ORIGIN["lon_deg"], "Latitude_Of_Origin": ORIGIN["lat_deg"]}
    listed = ",".join(f'PARAMETER["{name}",{value}]' for name, value in parameters.items())
    projection = (
        f'PROJCS["x",{earth},PROJECTION["Transverse_Mercator"],{listed},UNIT["Foot",0.3048]]'
    )
    (tmp_path / "s.prj").write_text(projection)
    check_courtyard(tmp_path, "s.shp")
    (tmp_path / "s.shx").unlink()
    assert "no .shx" in refused("lidargen", "scene.json", "path.tum", "-o", "e", cwd=tmp_path)
