"""Gazebo worlds as scenes."""

import json
import os

import numpy as np
import pytest
from PIL import Image
from places import boxes_of, range_along, seen_from
from programs import refused, run, write_json
from readers import messages
from scipy.optimize import minimize
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation
from sweeps import rows_of
from worlds import write_inputs

CUBE = "<box><size>1 1 1</size></box>"
WEDGE = "v 0 0 0\nv 2 0 0\nv 0 1 0\nv 0 0 3\nf 1 2 3\nf 1 2 4\nf 1 3 4\nf 2 3 4\n"


def link(shape=CUBE, inside="", kind="visual"):
    return f"<link name='l'><{kind} name='v'>{inside}<geometry>{shape}</geometry></{kind}></link>"


def model(name, content=None, pose="0 0 0 0 0 0"):
    return f"<model name='{name}'><pose>{pose}</pose>{content or link()}</model>"


def include(name, more=""):
    return f"<include><uri>model://{name}</uri>{more}</include>"


def write_model(folder, name, content=None):
    (folder / name).mkdir(parents=True)
    (folder / name / "model.config").write_text("<model><sdf version='1.6'>m.sdf</sdf></model>")
    (folder / name / "m.sdf").write_text(f"<sdf version='1.6'>{model(name, content)}</sdf>")


def world(folder, content, **keys):
    (folder / "worlds").mkdir(exist_ok=True)
    (folder / "worlds/a.world").write_text(f"<sdf><world name='w'>\n{content}</world></sdf>")
    return [{"world": "worlds/a.world", **keys}]


def error_of(folder, objects):
    return refused("lidargen", *write_inputs(folder, objects), "-o", folder / "out")


def test_includes_nest_and_models_keep_their_names(tmp_path):
    mesh = "<mesh><uri>model://wedge/w.obj</uri><scale>2 -1 1</scale></mesh>"
    write_model(tmp_path / "models", "wedge", link(mesh))
    (tmp_path / "models/wedge/w.obj").write_text(WEDGE)
    turned = include("wedge", f"<name>left</name><pose>1 0 0 0 0 {np.pi / 2}</pose>")
    content = model("pair", turned + model("right", pose="0 -4 0 0 0 0"), "10 0 0 0 0 0")
    content += model("wrapper", include("wedge"), "-9 0 0 0 0 0")
    dataset, _ = seen_from(
        tmp_path, world(tmp_path, content + include("ground_plane") + include("sun"))
    )
    boxes = boxes_of(dataset)
    assert set(boxes) == {"pair::left", "pair::right", "wrapper", "ground_plane"}
    assert boxes["pair::left"] == pytest.approx(np.array([[11, 0, 0], [12, 4, 3]]))
    assert boxes["pair::right"] == pytest.approx(np.array([[9.5, -4.5, -0.5], [10.5, -3.5, 0.5]]))
    assert boxes["wrapper"] == pytest.approx(np.array([[-9, -1, 0], [-5, 0, 3]]))


POLYLINE = "<point>0 0</point><point>2 0</point><point>0 1</point><height>3</height>"
SHAPES = {
    "<box><size>1 2 3</size></box>": [[-0.5, -1, -1.5], [0.5, 1, 1.5]],
    "<cylinder><radius>1</radius><length>3</length></cylinder>": [[-1, -1, -1.5], [1, 1, 1.5]],
    "<capsule><radius>1</radius><length>3</length></capsule>": [[-1, -1, -2.5], [1, 1, 2.5]],
    "<cone><radius>1</radius><length>3</length></cone>": [[-1, -1, -1.5], [1, 1, 1.5]],
    "<sphere><radius>2</radius></sphere>": [[-2, -2, -2], [2, 2, 2]],
    "<ellipsoid><radii>1 2 3</radii></ellipsoid>": [[-1, -2, -3], [1, 2, 3]],
    "<plane><normal>1 0 0</normal><size>4 4</size></plane>": [[0, -2, -2], [0, 2, 2]],
    f"<polyline>{POLYLINE}</polyline>": [[0, 0, 0], [2, 1, 3]],
}


def test_each_primitive_has_its_size(tmp_path):
    content = "".join(model(f"m{i}", link(shape)) for i, shape in enumerate(SHAPES))
    boxes = boxes_of(seen_from(tmp_path, world(tmp_path, content), (9, 0, 0))[0])
    for i, expected in enumerate(SHAPES.values()):
        assert boxes[f"m{i}"] == pytest.approx(np.array(expected), abs=3e-3)


@pytest.mark.parametrize("kind", [np.uint8, np.uint16])
def test_a_heightmap_rises_to_its_top_row(tmp_path, kind):
    ramp = np.linspace(200, 0, 5)[:, None].repeat(5, 1) * (1 if kind == np.uint8 else 100)
    shape = "<heightmap><uri>file://h.png</uri><size>40 40 8</size><pos>0 0 -10</pos></heightmap>"
    objects = world(tmp_path, model("hill", link(shape)))
    Image.fromarray(ramp.astype(kind)).save(tmp_path / "worlds/h.png")
    _, points = seen_from(tmp_path, objects)
    assert points[:, 2] == pytest.approx(-6 + points[:, 1] / 5, abs=1e-3)


def test_visuals_or_collisions_materials_and_hiding(tmp_path):
    both = (
        link().replace("</link>", "") + link("<box><size>2 2 2</size></box>", kind="collision")[15:]
    )
    content = model("crate", both, "5 0 0 0 0 0") + model("back", pose="9 0 0 0 0 0")

    def distance(**keys):
        return range_along(tmp_path, world(tmp_path, content, **keys), (0, 0, 0), 2)

    assert distance() == pytest.approx(4.5, abs=0.01)
    assert distance(geometry="collision") == pytest.approx(4, abs=0.01)
    assert distance(hide=["CR*"]) == pytest.approx(8.5, abs=0.01)
    clear = {"type": "glass", "reflectance": 0.1, "return_below_deg": 0}
    assert distance(materials={"crate": clear}) == pytest.approx(8.5, abs=0.01)
    assert "did you mean 'crate'" in error_of(tmp_path, world(tmp_path, content, hide=["crat"]))


def test_a_saved_worlds_state_moves_and_scales(tmp_path):
    state = (
        "<model name='m'><scale>4 1 1</scale><link name='l'><pose>7 0 0 0 0 0</pose></link></model>"
    )
    objects = world(tmp_path, model("m", pose="0 20 0 0 0 0") + f"<state>{state}</state>")
    assert range_along(tmp_path, objects, (0, 0, 0)) == pytest.approx(5, abs=1e-3)


def test_actors_follow_their_scripts(tmp_path):
    def script(*parts, delay=0):
        text = ""
        for i, part in enumerate(parts):
            points = (
                f"<waypoint><time>{t}</time><pose>{x} 3 1 0 0 0</pose></waypoint>" for t, x in part
            )
            text += f"<trajectory id='{i}'>{''.join(points)}</trajectory>"
        return f"<script><delay_start>{delay}</delay_start>{text}</script>"

    content = f"<actor name='cart'>{link()}{script([(0, 0), (1, 2)], [(0, 2), (1, 0)])}</actor>"
    skin = "<skin><filename>https://example.org/walk.dae</filename></skin>"
    content += f"<actor name='a walker'>{skin}{script([(0, 4), (2, 6)], delay=1)}</actor>"
    objects = world(tmp_path, content + include("ground_plane"))
    dataset, _ = seen_from(tmp_path, objects, duration_s=2.6)

    def at(name, times):
        rows = np.loadtxt(dataset / f"truth/actors/{name}.tum")
        return rows[np.round(np.array(times) * 50).astype(int), 1:4]

    assert at("cart", [0.5, 1.5, 2.5]) == pytest.approx(np.tile([1, 3, 1], (3, 1)), abs=0.01)
    assert at("a_walker", [0.5, 2]) == pytest.approx(np.array([[4, 3, 0], [5, 3, 0]]), abs=0.01)


def test_models_are_found_where_gazebo_keeps_them(tmp_path):
    place = tmp_path / "a/b/c/d"
    place.mkdir(parents=True)
    write_model(tmp_path / "given", "one")
    write_model(tmp_path / "variable", "two")
    write_model(tmp_path / "home/.gz/fuel/fuel.gazebosim.org/me/models/big shelf", "3")
    fuel = "<include><uri>https://fuel.gazebosim.org/1.0/Me/models/Big Shelf</uri></include>"
    objects = world(place, include("one") + include("two") + fuel)
    message = error_of(place, objects)
    assert "3 models" in message and message.count("gz fuel download -u") == 3
    objects[0]["model_path"] = [str(tmp_path / "given")]
    variables = {"HOME": str(tmp_path / "home"), "GZ_SIM_RESOURCE_PATH": str(tmp_path / "variable")}
    run("lidargen", *write_inputs(place, objects), "-o", place / "out", env=os.environ | variables)
    assert set(boxes_of(place / "out")) == {"one", "two", "3"}


def test_faults_give_one_clear_error(tmp_path):
    write_model(tmp_path / "models", "hen", include("egg"))
    write_model(tmp_path / "models", "egg", include("hen"))
    write_model(tmp_path / "models", "bare", link("<mesh><uri>model://bare/gone.dae</uri></mesh>"))
    for content, words in {
        include("hen"): ["cycle", "hen/m.sdf -> ", "egg/m.sdf -> "],
        include("bare"): ["1 mesh file", "model://bare/gone.dae"],
        "<model name='m'>\n<link></model>": ["a.world: line 3: not valid XML"],
        model("m", pose="1,5 0 0 0 0 0"): ["line 2", "<pose>", "6 numbers"],
        "": ["nothing that a ray could hit"],
    }.items():
        message = error_of(tmp_path, world(tmp_path, content))
        assert all(word in message for word in words), message


def test_a_sweep_notices_a_changed_model(tmp_path):
    write_model(tmp_path / "models", "room", link("<box><size>9 9 9</size></box>"))
    write_inputs(tmp_path, world(tmp_path, include("room")))
    system = {"name": "copy", "command": ["cp", str(tmp_path / "path.tum"), "{out}/trajectory.tum"]}
    scenes = [{"scene": "scene.json", "trajectory": "path.tum"}]
    matrix = write_json(tmp_path / "matrix.json", {"scenes": scenes, "systems": [system]})
    names = []
    for size in "9 9 9", "8 8 8":
        file = tmp_path / "models/room/m.sdf"
        file.write_text(file.read_text().replace("9 9 9", size))
        run("slameval", "run", matrix, "-o", tmp_path / "out")
        names.append(json.loads((tmp_path / "out/results.json").read_text())["runs"][0]["dataset"])
        assert len(rows_of(tmp_path / "out")) == 1
    assert names[0] != names[1]


def test_the_aws_warehouse_agrees_with_its_published_map(tmp_path, data):
    source = data / "gazebo/aws_small_warehouse/worlds/small_warehouse.world"
    scanner = {"model": "hokuyo_ust20lx", "rate_hz": 1, "fov_deg": 360, "position": [0, 0, 0.18]}
    rig = write_json(tmp_path / "rig.json", {"sensors": {"laser": scanner}})
    run("lidargen", "init", tmp_path / "w", "--from", source, "--rig", rig)
    inputs = tmp_path / "w/scene.json", tmp_path / "w/trajectory.csv"
    run("lidargen", *inputs, "-o", tmp_path / "d", "--ideal", "--set", "realism=clean")
    truth = np.loadtxt(tmp_path / "d/ground_truth.tum")
    yaws = np.unwrap(Rotation.from_quat(truth[:, 4:]).as_euler("xyz")[:, 2])
    points = []
    for _, scan in messages(tmp_path / "d/bag", "/laser/scan")[10:]:
        rays = np.flatnonzero(np.isfinite(scan.ranges))[::5]
        times = scan.header.stamp.sec + rays * float(scan.time_increment)
        x, y, yaw = (np.interp(times, truth[:, 0], column) for column in (*truth[:, 1:3].T, yaws))
        angles = yaw + scan.angle_min + rays * scan.angle_increment
        points.append(x + 1j * y + scan.ranges[rays] * np.exp(1j * angles))
    points = np.concatenate(points)

    image = np.array(Image.open(data / "plans/aws_warehouse/map_rotated.png").convert("L"))
    rows, columns = np.nonzero(image[::-1] < 0.35 * 255)
    cells = KDTree(0.05 * (np.column_stack([columns, rows]) + 0.5) + [-7, -10.5])

    def distances(pose):
        moved = points * np.exp(1j * pose[2]) + pose[0] + 1j * pose[1]
        return cells.query(np.column_stack([moved.real, moved.imag]))[0]

    simplex = np.vstack([np.zeros(3), np.diag([0.1, 0.1, 0.01])])
    fit = minimize(
        lambda pose: np.minimum(distances(pose), 0.3).mean(),
        simplex[0],
        method="Nelder-Mead",
        options={"initial_simplex": simplex, "xatol": 1e-3},
    )
    assert np.mean(distances(fit.x) < 0.1) > 0.9
