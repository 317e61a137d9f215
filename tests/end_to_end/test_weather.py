"""Fog and rain against Beer and Lambert's law, inside a ball, where every range is the same."""

import numpy as np
import pytest
from readers import contents, labels_of, returns_of
from scipy import stats
from worlds import simulate

OUTLIER = 1
LIDAR = {
    "type": "lidar",
    "channels": 32,
    "elevation_deg": [-15, 15],
    "columns": 1000,
    "range_m": [1, 100],
}
RAYS = 3 * 32 * 1000


def inside_ball(folder, radius_m, weather, *options, **sensor):
    ball = {"sphere": radius_m, "material": {"reflectance": 0.8}, "label": "building"}
    dataset = simulate(
        folder, *options, objects=[ball], sensors={"top": LIDAR | sensor}, weather=weather
    )
    return returns_of(dataset), labels_of(dataset)


@pytest.mark.parametrize(
    ("weather", "extinction_per_m"),
    [
        ({"fog_visibility_m": 100}, 3.91 / 100),
        ({"fog_visibility_m": 2000}, 3.91 / 2000 * (905 / 550) ** -0.66),
        ({"rain_mm_per_h": 25}, 3.65e-4 * 25**0.63),
        ({"fog_visibility_m": 400, "rain_mm_per_h": 25}, 3.91 / 400 + 3.65e-4 * 25**0.63),
    ],
)
def test_intensity_falls_by_beer_and_lambert(tmp_path, weather, extinction_per_m):
    for radius_m in (10, 45):
        points, _ = inside_ball(tmp_path / str(radius_m), radius_m, weather, "--ideal")
        assert len(points.xyz) == RAYS
        assert points.fields["intensity"] == pytest.approx(
            80 * np.exp(-2 * extinction_per_m * radius_m), rel=1e-4
        )


@pytest.mark.parametrize(
    ("sensor", "reach_m"), [({"range_at_10_percent_m": 40}, 32.13), ({}, 30.44)]
)
def test_fog_shortens_the_reach(tmp_path, sensor, reach_m):
    """0.8 exp(-2 a r) / r^2 = 0.1 / 40^2, or with no detection limit, exp(-2 a r) = (r / 100)^2."""
    for share, is_seen in ((0.99, True), (1.01, False)):
        _, labels = inside_ball(
            tmp_path / str(share), share * reach_m, {"fog_visibility_m": 100}, **sensor
        )
        assert (labels != OUTLIER).any() == is_seen


def test_false_returns_have_exponential_free_paths(tmp_path):
    extinction_per_m = 3.91 / 60
    points, labels = inside_ball(
        tmp_path, 500, {"fog_visibility_m": 60}, range_m=[1, 20], range_at_10_percent_m=1e4
    )
    assert set(labels) == {OUTLIER}
    share = np.exp(-extinction_per_m) - np.exp(-20 * extinction_per_m)
    assert stats.binomtest(len(labels), RAYS, share).pvalue > 1e-3
    paths = stats.truncexpon(19 * extinction_per_m, 1, 1 / extinction_per_m)
    assert stats.kstest(points.range_m, paths.cdf).pvalue > 1e-3


def test_the_last_return_sees_through_fog_and_dual_has_both(tmp_path):
    counts = {}
    for mode in ("strongest", "last", "dual"):
        points, labels = inside_ball(tmp_path / mode, 20, {"fog_visibility_m": 80}, returns=mode)
        assert points.range_m[labels == OUTLIER].max(initial=0) < 20
        counts[mode] = (labels == OUTLIER).sum(), (labels != OUTLIER).sum()
    assert counts["last"] == (0, RAYS)
    assert counts["strongest"][0] > 1000 and sum(counts["strongest"]) == RAYS
    assert counts["dual"][0] > counts["strongest"][0] and counts["dual"][1] == RAYS


def test_all_effects_together_give_the_same_bytes_on_any_threads(tmp_path):
    sensor = LIDAR | {
        "sub_rays": 3,
        "beam_divergence_mrad": [3, 3],
        "returns": "dual",
        "messages_per_sweep": 3,
    }
    world = {
        "sensors": {"top": sensor},
        "weather": {"rain_mm_per_h": 50},
        "actors": [{"sphere": 1, "position": [4, 0, 0], "trajectory": "path.tum"}],
    }
    one, two = (simulate(tmp_path / n, "--threads", n, "--true-map", **world) for n in "12")
    assert contents(one) == contents(two)
