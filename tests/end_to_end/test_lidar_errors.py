"""Each error has the distribution that its keys promise, and --ideal removes them all."""

import numpy as np
import pytest
from readers import contents, returns_of
from scipy import stats
from worlds import simulate

LIDAR = {"type": "lidar", "channels": 16, "elevation_deg": [-10, 10], "columns": 2000}
# A wall at x = 5, so that range, incidence and intensity follow from a point's direction.
WALL = [{"box": [2, 400, 400], "position": [6, 0, 0], "material": {"reflectance": 0.5}}]


def wall_returns(folder, *options, **errors):
    """Measured range, true range and cosine of incidence, for all points of a second."""
    returns = returns_of(
        simulate(folder, *options, objects=WALL, sensors={"top": LIDAR | errors}, duration_s=1)
    )
    cosine = returns.xyz[:, 0] / returns.range_m
    return returns.range_m, 5 / cosine, cosine


def test_uniform_noise(tmp_path):
    measured, true, _ = wall_returns(tmp_path, range_sigma_m=0.02, range_noise="uniform")
    half_width = 0.02 * np.sqrt(3)
    assert (
        stats.kstest(measured - true, stats.uniform(-half_width, 2 * half_width).cdf).pvalue > 1e-3
    )


def test_noise_that_grows_with_range(tmp_path):
    measured, true, _ = wall_returns(tmp_path, range_sigma_m=0.01, range_sigma_per_m=0.002)
    assert stats.kstest((measured - true) / (0.01 + 0.002 * true), "norm").pvalue > 1e-3


def test_bias_by_incidence(tmp_path):
    measured, true, cosine = wall_returns(tmp_path, incidence_bias_m=0.01)
    expected = 0.01 * np.tan(np.minimum(np.arccos(cosine), np.radians(85)))
    assert measured - true == pytest.approx(expected, abs=2e-4)


def test_rounding(tmp_path):
    measured, true, _ = wall_returns(tmp_path, range_step_m=0.05)
    assert measured == pytest.approx(0.05 * np.round(measured / 0.05), abs=1e-4)
    assert np.abs(measured - true).max() < 0.0252


def test_angular_jitter_shows_as_range_error_on_a_slanted_wall(tmp_path):
    measured, true, cosine = wall_returns(tmp_path, angle_sigma_deg=0.1)
    slanted = (cosine > 0.4) & (cosine < 0.9)
    angle = ((measured - true) / true)[slanted] / np.tan(np.arccos(cosine[slanted]))
    assert stats.kstest(angle / np.radians(0.1), "norm").pvalue > 1e-3


def test_dropouts_at_a_general_rate_and_more_often_when_weak(tmp_path):
    bins = np.linspace(0.06, 1, 8)
    *_, everything = wall_returns(tmp_path / "all")
    *_, left = wall_returns(
        tmp_path / "some", dropout_rate=0.2, weak_dropout_rate=0.9, weak_intensity=0.4
    )
    survival = 0.8 * (1 - 0.9 * np.maximum(0, 1 - 0.5 * everything / 0.4))
    expected, _ = np.histogram(everything, bins, weights=survival)
    variance, _ = np.histogram(everything, bins, weights=survival * (1 - survival))
    assert np.abs((np.histogram(left, bins)[0] - expected) / np.sqrt(variance)).max() < 4


def test_detection_range_follows_reflectance_and_incidence(tmp_path):
    everything, *_ = wall_returns(tmp_path / "all")
    measured, *_ = wall_returns(tmp_path / "some", range_at_10_percent_m=10)
    # 0.5 (5 / r) / r^2 = 0.1 / 10^2
    assert np.array_equal(measured, everything[everything < 2500 ** (1 / 3)])


def test_ideal_switches_every_error_off(tmp_path):
    errors = {
        "range_sigma_m": 0.1,
        "range_sigma_per_m": 0.01,
        "incidence_bias_m": 0.1,
        "range_step_m": 0.1,
    }
    errors |= {
        "angle_sigma_deg": 1,
        "dropout_rate": 0.5,
        "weak_dropout_rate": 1,
        "range_at_10_percent_m": 1,
    }
    wall_returns(tmp_path / "plain")
    wall_returns(tmp_path / "ideal", "--ideal", **errors)
    assert contents(tmp_path / "plain/dataset/bag") == contents(tmp_path / "ideal/dataset/bag")
