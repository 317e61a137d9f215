"""A Gaussian beam that sweeps over the edge of a plate, with a wall behind it."""

import numpy as np
import pytest
from programs import refused
from readers import returns_of
from scipy import stats
from worlds import simulate, write_inputs

SIGMA_RAD = 20e-3 / 2.3548
BEAM = {
    "type": "lidar",
    "elevation_deg": [0],
    "columns": 20000,
    "sub_rays": 200,
    "beam_divergence_mrad": [20, 2],
}


def scan_edge(folder, wall_m, *options, **sensor):
    """The azimuths, x and intensities of the points near the edge. The plate covers y > 0."""
    plate = {"box": [0.001, 4, 4], "position": [5.0005, 2, 0]}
    wall = {"box": [1, 8, 8], "position": [wall_m + 0.5, 0, 0]}
    points = returns_of(
        simulate(
            folder, *options, objects=[plate, wall], sensors={"top": BEAM | sensor}, duration_s=0.1
        )
    )
    azimuth = np.arctan2(points.xyz[:, 1], points.xyz[:, 0])
    near = np.abs(azimuth) < 0.04
    return azimuth[near], points.xyz[near, 0], points.fields["intensity"][near]


def test_close_surfaces_give_mixed_pixels(tmp_path):
    azimuth, x, _ = scan_edge(tmp_path, 5.5)
    on_plate = stats.norm.cdf(azimuth / SIGMA_RAD)
    powers = on_plate / 5**2, (1 - on_plate) / 5.5**2
    assert x == pytest.approx((5 * powers[0] + 5.5 * powers[1]) / sum(powers), abs=0.015)


def test_distant_surfaces_give_separate_echoes(tmp_path):
    azimuth, x, intensity = scan_edge(tmp_path / "strongest", 10)
    on_plate = x < 7
    assert np.minimum(np.abs(x - 5), np.abs(x - 10)).max() < 0.01
    # At half the range, a fifth of the beam is as strong as the rest.
    assert azimuth[on_plate].min() == pytest.approx(SIGMA_RAD * stats.norm.ppf(0.2), abs=1e-3)
    assert intensity[on_plate] == pytest.approx(
        50 * stats.norm.cdf(azimuth[on_plate] / SIGMA_RAD), abs=1.5
    )

    last_azimuth, last_x, _ = scan_edge(tmp_path / "last", 10, returns="last")
    assert last_azimuth[last_x < 7].min() > 2 * SIGMA_RAD

    dual_azimuth, dual_x, _ = scan_edge(tmp_path / "dual", 10, returns="dual")
    split = np.abs(dual_azimuth) < 2 * SIGMA_RAD
    assert list(dual_x[split].round()) == [5, 10] * (np.abs(azimuth) < 2 * SIGMA_RAD).sum()


def test_an_ideal_beam_has_no_width(tmp_path):
    azimuth, x, _ = scan_edge(tmp_path, 5.5, "--ideal", returns="dual")
    clear = np.abs(azimuth) > 1e-4
    assert x[clear] == pytest.approx(np.where(azimuth[clear] > 0, 5, 5.5), abs=1e-3)


@pytest.mark.parametrize(
    ("sensor", "advice"),
    [
        ({"model": "hesai_xt32", "sub_rays": 5}, "beam_divergence_mrad"),
        ({"model": "rplidar_a2m8", "returns": "dual"}, "one range"),
    ],
)
def test_an_impossible_beam_is_refused(tmp_path, sensor, advice):
    assert advice in refused(
        "lidargen", *write_inputs(tmp_path, sensors={"top": sensor}), "-o", tmp_path / "out"
    )
