"""ate and rpe give evo's numbers."""

import json

import pytest
from evo.core import metrics, sync
from evo.tools import file_interface
from programs import run, score
from worlds import Wobble, simulate


def test_evo_reads_our_files_and_agrees(tmp_path):
    truth = simulate(tmp_path, motion=Wobble(0.2), duration_s=2) / "ground_truth.tum"
    run("slamrun", "lidar3d", truth.parent, "-o", tmp_path / "result")
    files = truth, tmp_path / "result/trajectory.tum"
    reference, estimate = sync.associate_trajectories(
        *map(file_interface.read_tum_trajectory_file, files)
    )
    estimate.align(reference)
    ape = metrics.APE(metrics.PoseRelation.translation_part)
    ape.process_data((reference, estimate))
    assert score("ate", *files)["translation_m"] == pytest.approx(
        ape.get_all_statistics(), abs=1e-9
    )


def test_real_trajectories_give_the_recorded_results(data):
    folder = data / "trajectories"
    for case in json.loads((folder / "expected.json").read_text()):
        command, reference, estimate, *options = case["args"]
        result = score(command, folder / reference, folder / estimate, *options)
        assert result["pairs"] == case["pairs"], case["args"]
        for name, tolerance in (("translation_m", 1e-6), ("rotation_deg", 1e-4)):
            assert result[name] == pytest.approx(case[name], abs=tolerance, rel=1e-9), case["args"]
