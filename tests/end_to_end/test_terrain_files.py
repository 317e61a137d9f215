"""Terrains and buildings from maps, as a LiDAR that looks straight down finds them."""

import laspy
import numpy as np
import pymap3d
import pytest
import tifffile
from programs import refused, write_json
from readers import messages
from worlds import ORIGIN, drive, write_inputs

PLUMB = {
    "type": "lidar2d",
    "columns": 2,
    "fov_deg": 0,
    "range_m": [0.1, 5000],
    "rate_hz": 1,
    "rpy_deg": [0, 90, 0],
}


def heights_at(folder, objects, places, above_m=1000, **settings):
    x, y = places[0]
    sensors = {
        f"s{i}": PLUMB | {"position": [px - x, py - y, 0]} for i, (px, py) in enumerate(places)
    }
    rows = f"t,x,y,z\n0,{x},{y},{above_m}\n1,{x},{y},{above_m}\n"
    dataset = drive(folder, rows, "--format", "mcap", objects=objects, sensors=sensors, **settings)
    return [
        above_m - messages(dataset / "bag", f"/{name}/scan")[0][1].ranges[0] for name in sensors
    ]


def plane(x, y):
    return 5 + 0.1 * x - 0.2 * y


def test_an_ascii_grid(tmp_path):
    heights = plane(*np.meshgrid(101 + 2 * np.arange(6), 207 - 2 * np.arange(4)))
    heights[0, 5] = -1
    header = "NCOLS 6\nNROWS 4\nxllcorner 100\nyllcorner 200\ncellsize 2\nNODATA_value -1"
    np.savetxt(tmp_path / "grid.asc", heights, header=header, comments="")
    found = heights_at(tmp_path, [{"terrain": "grid.asc"}], [(102.3, 205.5), (110.5, 206.5)])
    assert found == pytest.approx([plane(102.3, 205.5), -np.inf], abs=1e-3)
    (tmp_path / "grid.asc").write_text(header + "\n1 2 3\n")
    assert "found 3 heights" in refused(
        "lidargen", *write_inputs(tmp_path, [{"terrain": "grid.asc"}]), cwd=tmp_path / "dataset"
    )


def test_a_geotiff_in_degrees_lands_on_the_earth(tmp_path):
    heights = (600 + np.arange(25).reshape(5, 5)).astype("i2")
    tags = [
        (33550, "d", 3, (0.001, 0.001, 0)),
        (33922, "d", 6, (0, 0, 0, 11.638, 48.083, 0)),
        (34735, "H", 8, (1, 1, 0, 1, 2048, 0, 1, 4326)),
    ]
    tifffile.imwrite(
        tmp_path / "dem.tif", heights, extratags=tags, compression="zlib", rowsperstrip=2
    )
    east, north, up = pymap3d.geodetic2enu(48.0815, 11.6415, heights[1, 3], *ORIGIN.values())
    assert heights_at(
        tmp_path, [{"terrain": "dem.tif"}], [(east, north)], origin=ORIGIN
    ) == pytest.approx([up], abs=2e-3)


def test_the_real_geotiff(tmp_path, data):
    file = data / "terrain/dem_hd.tif"
    with tifffile.TiffFile(file) as tiff:
        step, corner = tiff.pages[0].tags[33550].value, tiff.pages[0].tags[33922].value[3:]
        height = tiff.asarray()[300, 400]
    place = corner[0] + 400.5 * step[0], corner[1] - 300.5 * step[1]
    assert heights_at(tmp_path, [{"terrain": str(file)}], [place]) == pytest.approx(
        [height], abs=0.01
    )


@pytest.mark.parametrize(
    ("name", "unit_m", "tolerance_m"), [("simple.las", 1, 15), ("las14_pf6.las", 1200 / 3937, 0.3)]
)
def test_las_ground_points(tmp_path, data, name, unit_m, tolerance_m):
    cloud = laspy.read(data / "terrain" / name)
    ground = unit_m * (
        cloud.xyz[cloud.classification == 2] if np.any(cloud.classification == 2) else cloud.xyz
    )
    some = ground[np.argsort(np.linalg.norm(ground - ground.mean(axis=0), axis=1))[:50:5]]
    found = heights_at(
        tmp_path,
        [{"terrain": str(data / "terrain" / name)}],
        some[:, :2].tolist(),
        some[0, 2] + 500,
    )
    assert np.median(np.abs(found - some[:, 2])) < tolerance_m


def test_buildings_stand_on_the_terrain_and_keep_their_courtyards(tmp_path):
    def ring(*corners):
        return [
            [float(v) for v in pymap3d.enu2geodetic(x, y, 0, *ORIGIN.values())[1::-1]]
            for x, y in (*corners, corners[0])
        ]

    def building(rings, **properties):
        return {
            "type": "Feature",
            "properties": properties,
            "geometry": {"type": "Polygon", "coordinates": rings},
        }

    court = building(
        [ring((0, 0), (30, 2), (28, 30), (0, 30)), ring((10, 10), (20, 10), (15, 20))],
        height="12.5 m",
    )
    corner = building(
        [ring((-30, 0), (-10, 0), (-10, 5), (-25, 5), (-25, 20), (-30, 20))],
        **{"building:levels": 2},
    )
    write_json(
        tmp_path / "houses.geojson", {"type": "FeatureCollection", "features": [court, corner]}
    )
    objects = [
        {"buildings": "houses.geojson"},
        {"terrain": {"size_m": [99, 99], "cell_m": 9, "height_sigma_m": 0}, "position": [0, 0, 4]},
    ]
    places = [(5, 5), (15, 13), (-28, 15), (-15, 15)]
    assert heights_at(tmp_path, objects, places, origin=ORIGIN) == pytest.approx(
        [16.5, 4, 10, 4], abs=1e-3
    )
    assert "origin" in refused(
        "lidargen", *write_inputs(tmp_path, objects), cwd=tmp_path / "dataset"
    )
