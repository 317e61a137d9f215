"""Statistics over seeds, compare, the nightly script, limit and the choice of a rig."""

import csv
import json
import subprocess
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pytest
from programs import BIN, ROOT, run, write_json
from scipy import stats
from sweeps import HOSTILE_NAMES, copycat, sweep, write_matrix
from worlds import VLP16

UNALIGNED = {"scoring": {"align": "none"}}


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


@pytest.mark.parametrize("first_seed", [0, 100])
@pytest.mark.parametrize("spread", ["normal", "lognormal"])
def test_compare_rarely_cries_wolf_and_mostly_sees_one(tmp_path, spread, first_seed):
    random = np.random.default_rng(1)

    def alarm_rate(factor, trials):
        alarms = 0
        for _ in range(trials):
            noise = random.normal(0, 0.2, (2, 20, 10))
            noise = np.maximum(1 + noise, 0.05) if spread == "normal" else np.exp(noise)
            before, after = noise * 10 ** random.uniform(-2, 0, (20, 1))
            after[7] *= factor
            folders = (
                write_results(tmp_path / "a", before),
                write_results(tmp_path / "b", after, first_seed),
            )
            status = subprocess.run(
                [BIN / "slameval", "compare", *folders], capture_output=True
            ).returncode
            assert status in (0, 1)
            alarms += status
        return alarms / trials

    assert alarm_rate(1, 300) <= 0.05
    assert alarm_rate(1.5, 150) >= 0.8


def test_paired_seeds_reveal_a_small_loss_and_the_tolerance_forgives_it(tmp_path):
    before = np.array([[0.1, 0.4, 0.02, 0.9, 0.3]])
    folders = write_results(tmp_path / "a", before), write_results(tmp_path / "b", 1.08 * before)
    assert "+8.0 %" in run("slameval", "compare", *folders, status=1).stdout
    run("slameval", "compare", *folders, "--tolerance-percent", 10)
    assert "1 improved" in run("slameval", "compare", *reversed(folders)).stdout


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


def test_the_summary_over_seeds_is_scipys(tmp_path):
    def by_seed(name, shift):
        system = copycat(name)
        system["command"][4] = shift
        return system

    systems = [by_seed("a", "0.{seed}"), by_seed("close", "0.4"), by_seed("far", "1{seed}")]
    matrix = write_matrix(tmp_path, systems, seeds=[1, 2, 4, 7], **UNALIGNED)
    sweep(matrix, tmp_path / "out")
    errors = [0.1, 0.2, 0.4, 0.7]
    rows = csv.DictReader((tmp_path / "out/summary.csv").read_text().splitlines())
    row = next(row for row in rows if (row["system"], row["score"]) == ("a", "ate_rmse_m"))
    assert [
        float(row[key]) for key in ("mean", "median", "std", "ci95_low", "ci95_high")
    ] == pytest.approx(
        [0.35, 0.3, np.std(errors, ddof=1), *stats.t.interval(0.95, 3, 0.35, stats.sem(errors))],
        abs=1e-5,
    )
    summary = json.loads((tmp_path / "out/results.json").read_text())["summary"]
    assert [entry["against_best"] for entry in summary] == ["best", "within the noise", "worse"]


def test_the_nightly_script_keeps_its_baseline_until_told(tmp_path):
    def night(shift_m, **env):
        matrix = write_matrix(tmp_path, [copycat("c", shift_m=shift_m)], seeds=[1, 2], **UNALIGNED)
        command = [ROOT / "scripts/nightly", matrix, tmp_path / "baseline", tmp_path / "out"]
        return subprocess.run(command, env={"PATH": "/usr/bin:/bin"} | env).returncode

    assert [night(0.1), night(0.104), night(0.108)] == [0, 0, 1]
    assert "1 regression" in (tmp_path / "out/summary.md").read_text()
    assert "Regressed" in (tmp_path / "out/results/report.html").read_text()
    assert [night(0.108, UPDATE_BASELINE="1"), night(0.108)] == [0, 0]


def test_limit_brackets_the_value_at_which_a_gate_fails(tmp_path):
    matrix = write_matrix(tmp_path, [copycat("c")], gates={"ate_rmse_m": {"max": 0.3}}, **UNALIGNED)
    search = "--key", "system.shift_m", "--from", 0, "--to", 1, "--disk-budget-gb", 0
    run("slameval", "limit", matrix, *search, "-o", tmp_path / "out")
    [limit] = json.loads((tmp_path / "out/limits.json").read_text())["limits"]
    assert 0.3 - 1 / 64 < limit["passes_at"] <= 0.3 < limit["fails_at"] < 0.3 + 1 / 64
    assert list(Path(limit["failing_dataset"]).glob("bag/*.mcap"))


def test_limit_tries_only_whole_numbers_of_beams(tmp_path):
    rigs = [
        {
            "sensors": {
                "top": {"type": "lidar", "channels": 8, "elevation_deg": [-30, 30], "columns": 360}
            }
        }
    ]
    keys = {"rigs": rigs, "seeds": [1], "gates": {"ate_rmse_m": {"max": 0.05}}}
    search = "--key", "scene.rig.sensors.top.columns", "--from", 720, "--to", 4
    run(
        "slameval",
        "limit",
        write_matrix(tmp_path, ["lidar3d"], **keys),
        *search,
        "-o",
        tmp_path / "out",
    )
    [limit] = json.loads((tmp_path / "out/limits.json").read_text())["limits"]
    assert 4 <= limit["fails_at"] < limit["passes_at"] < 720
    assert isinstance(limit["fails_at"], int) or limit["fails_at"].is_integer()


def test_the_cheapest_rig_that_passes_and_the_pareto_front(tmp_path):
    imu, wheels = {"model": "bmi088"}, {"type": "wheels"}
    rigs = [
        {"name": "bare", "sensors": {"top": VLP16}},
        {"name": "inertial", "sensors": {"top": VLP16, "imu": imu}},
        {"name": "full", "sensors": {"top": VLP16, "imu": imu, "wheels": wheels}},
    ]
    systems = [
        copycat("poor", shift_m=0.5),
        copycat("good", shift_m=0.2) | {"needs": ["imu"]},
        copycat("best", shift_m=0.1) | {"needs": ["wheels"]},
    ]
    costs = {"velodyne_vlp16": 4000, "imu": 20, "wheels": 100}
    keys = {"rigs": rigs, "costs": costs, "gates": {"ate_rmse_m": {"max": 0.3}}} | UNALIGNED
    matrix = write_matrix(tmp_path, systems, **keys)
    advice = run("slameval", "run", matrix, "-o", tmp_path / "out", status=1).stdout.splitlines()[
        -2
    ]
    assert "inertial" in advice and "good" in advice and "4020" in advice
    options = json.loads((tmp_path / "out/results.json").read_text())["rigs"]
    assert {(o["system"], o["cost"]) for o in options if o["on_pareto_front"]} == {
        ("poor", 4000),
        ("good", 4020),
        ("best", 4120),
    }
