"""Statistics over seeds, the nightly script, limit and the choice of a rig."""

import csv
import json
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pytest
from programs import refused, run
from scipy import stats
from sweeps import copycat, rows_of, shell, sweep, write_matrix
from worlds import VLP16

UNALIGNED = {"scoring": {"align": "none"}}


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
    assert [entry["against_best"] for entry in summary] == ["best", "inconclusive", "worse"]
    assert summary[1]["seeds_to_decide"] > 4
    assert "seeds would decide" in (tmp_path / "out/report.html").read_text()


def test_within_the_noise_means_that_a_doubling_is_ruled_out(tmp_path):
    systems = [copycat("steady", shift_m=0.232), copycat("varied")]
    systems[1]["command"][4] = "0.2{seed}"
    sweep(write_matrix(tmp_path, systems, seeds=[1, 2, 4, 7], **UNALIGNED), tmp_path / "out")
    summary = json.loads((tmp_path / "out/results.json").read_text())["summary"]
    assert [entry["against_best"] for entry in summary] == ["best", "within the noise"]


def test_gates_for_one_system_or_scene_spare_the_others(tmp_path):
    systems = [copycat("mine", shift_m=0.1), copycat("baseline", shift_m=5), shell("bad", "false")]

    def failing(*gates, status):
        matrix = write_matrix(tmp_path, systems, gates=list(gates), **UNALIGNED)
        sweep(matrix, tmp_path / "out", status=status)
        cases = ET.parse(tmp_path / "out/junit.xml").findall(".//testcase[failure]")
        assert ("All gates pass" in (tmp_path / "out/report.html").read_text()) == (status == 0)
        return [case.get("name").split()[0] for case in cases]

    tight, loose = ({"ate_rmse_m": {"max": limit}} for limit in (0.2, 10))
    assert failing(tight | {"system": "mine"}, status=0) == []
    assert failing(tight | {"system": "mine"}, loose | {"scene": "room"}, status=1) == ["bad"]
    assert failing(tight | {"system": ["mine", "baseline"]}, status=1) == ["baseline"]
    matrix = write_matrix(tmp_path, systems, gates=[tight | {"system": "mien"}])
    assert "'mine'" in refused("slameval", "run", matrix, "--dry-run")
    matrix = write_matrix(tmp_path, systems, gates=[tight | {"rig": "recorded"}])
    assert "no run" in refused("slameval", "run", matrix, "--dry-run")


def test_limit_leaves_the_results_of_run_alone(tmp_path):
    matrix = write_matrix(tmp_path, [copycat("c")], gates={"ate_rmse_m": {"max": 0.3}}, **UNALIGNED)
    run("slameval", "run", matrix, cwd=tmp_path)
    before = {file: file.read_bytes() for file in tmp_path.glob("results/*.*")}
    [record] = tmp_path.glob("results/runs/*.json")
    before[record] = record.read_bytes()
    search = "--key", "system.shift_m", "--from", 0.25, "--to", 1, "--steps", 1
    for _ in range(2):
        assert "limit/report.html" in run("slameval", "limit", matrix, *search, cwd=tmp_path).stdout
        assert {file: file.read_bytes() for file in before} == before
    assert len(rows_of(tmp_path / "results/limit")) == 3 * 3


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
