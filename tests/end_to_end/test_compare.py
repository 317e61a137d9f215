"""slameval compare, on results whose noise and changes are known."""

import re
import subprocess
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from programs import BIN, run, says, write_json
from scipy import stats
from sweeps import HOSTILE_NAMES


def write_results(folder, errors_m, first_seed=0, names=None):
    """A row of errors for each cell; NaN is a crash."""
    runs = [
        {
            "scene": "room",
            "rig": "default",
            "system": names[cell] if names else f"cell{cell}",
            "seed": first_seed + seed,
            "status": "crashed" if np.isnan(error_m) else "ok",
            "scores": {} if np.isnan(error_m) else {"ate_rmse_m": error_m},
        }
        for (cell, seed), error_m in np.ndenumerate(np.array(errors_m, float))
    ]
    folder.mkdir(exist_ok=True)
    write_json(folder / "results.json", {"version": 1, "runs": runs})
    return folder


def alarm_rate(folder, factor, trials, seeds, spread, first_seed):
    """One of 20 cells is worse by the factor. Each run has 20 % of noise of its own."""
    random, alarms = np.random.default_rng(seeds), 0
    for _ in range(trials):
        noise = random.normal(0, 0.2, (2, 20, seeds))
        noise = np.maximum(1 + noise, 0.05) if spread == "normal" else np.exp(noise)
        before, after = noise * 10 ** random.uniform(-2, 0, (20, 1))
        after[7] *= factor
        folders = (
            write_results(folder / "a", before),
            write_results(folder / "b", after, first_seed),
        )
        command = [BIN / "slameval", "compare", *folders]
        status = subprocess.run(command, capture_output=True).returncode
        assert status in (0, 1)
        alarms += status
    return alarms / trials


def compare(folder, before, after, *options, status=0):
    folders = write_results(folder / "a", before), write_results(folder / "b", after)
    return run("slameval", "compare", *folders, *options, status=status).stdout


@pytest.mark.parametrize("first_seed", [0, 100])
@pytest.mark.parametrize("spread", ["normal", "lognormal"])
def test_compare_rarely_cries_wolf_and_mostly_sees_one(tmp_path, spread, first_seed):
    assert alarm_rate(tmp_path, 1, 300, 10, spread, first_seed) <= 0.05
    assert alarm_rate(tmp_path, 1.5, 150, 10, spread, first_seed) >= 0.8


@pytest.mark.parametrize(("spread", "first_seed"), [("normal", 0), ("lognormal", 100)])
@pytest.mark.parametrize("seeds", [1, 2, 3, 5])
def test_few_seeds_catch_every_tenfold_loss(tmp_path, seeds, spread, first_seed):
    assert alarm_rate(tmp_path, 10, 40, seeds, spread, first_seed) == 1


def test_every_seed_far_worse_has_regressed_whatever_the_noise(tmp_path):
    before, after = [[0.02, 0.1]], [[4, 4.1]]
    assert "factor of 3 or more on every seed" in compare(tmp_path, before, after, status=1)
    assert "| inconclusive |" in compare(tmp_path, before, after, "--factor", 100, status=1)


def test_an_inconclusive_cell_names_the_seeds_that_would_decide(tmp_path):
    logs = np.array([0.9, -0.3])
    before, after = [[1, 1]], [np.exp(logs)]
    text = compare(tmp_path, before, after, status=1)
    assert says(text, "1 inconclusive") and "unchanged" not in text

    def bound(seeds):
        return logs.mean() + stats.t.ppf(0.95, seeds - 1) * logs.std(ddof=1) / np.sqrt(seeds)

    seeds = int(re.search(r"(\d+) seeds would decide", text)[1])
    assert bound(seeds) < np.log(2) < bound(seeds - 1)


def test_an_inconclusive_cell_that_looks_no_worse_fails_only_if_strict(tmp_path):
    before, after = [[1, 1]], [[1.7, 0.3]]
    assert says(compare(tmp_path, before, after), "1 inconclusive")
    compare(tmp_path, before, after, "--strict", "--junit", tmp_path / "j.xml", status=1)
    assert ET.parse(tmp_path / "j.xml").getroot().get("failures") == "1"


@pytest.mark.parametrize(
    ("after", "verdict"), [(1, "unchanged"), (1.02, "inconclusive"), (1.2, "regressed")]
)
def test_one_seed_among_cells_that_repeat_exactly(tmp_path, after, verdict):
    text = compare(tmp_path, [[1], [2]], [[after], [2]], status=int(verdict == "regressed"))
    assert f"| {verdict} | cell0" in text


def test_paired_seeds_reveal_a_small_loss_and_the_tolerance_forgives_it(tmp_path):
    before = np.array([[0.1, 0.4, 0.02, 0.9, 0.3]])
    folders = write_results(tmp_path / "a", before), write_results(tmp_path / "b", 1.08 * before)
    assert "+8.0 %" in run("slameval", "compare", *folders, status=1).stdout
    run("slameval", "compare", *folders, "--tolerance-percent", 10)
    assert says(run("slameval", "compare", *reversed(folders)).stdout, "1 improved")


def test_a_new_crash_is_a_regression_and_names_stay_text(tmp_path):
    before, after = np.ones((2, len(HOSTILE_NAMES), 3))
    after[0, 1] = np.nan
    folders = [
        write_results(tmp_path / n, e, names=HOSTILE_NAMES)
        for n, e in (("a", before), ("b", after))
    ]
    files = "--junit", tmp_path / "j.xml", "--markdown", tmp_path / "s.md"
    run("slameval", "compare", *folders, *files, status=1)
    [failed] = ET.parse(tmp_path / "j.xml").findall(".//testcase[failure]")
    assert failed.get("name").startswith(HOSTILE_NAMES[0])
    assert "<script" not in (tmp_path / "s.md").read_text()


def test_a_score_that_no_cell_has_fails(tmp_path):
    text = compare(tmp_path, [[1, 1]], [[1, 1]], "--score", "map_distance_m", status=1)
    assert "no cell has map_distance_m" in text
