"""Each shipped path runs through its scene without touching it, and passes its checkpoints."""

import pytest
from programs import ROOT, run, score

SCENES = sorted(file.parent for file in ROOT.glob("scenes/*/scene.json"))


@pytest.mark.parametrize("folder", SCENES, ids=lambda folder: folder.name)
def test_the_path_is_clear(tmp_path, folder):
    sparse = "--format", "mcap", "--set", "rig.sensors.top.columns=60"
    result = run(
        "lidargen", folder / "scene.json", folder / "trajectory.csv", "-o", tmp_path, *sparse
    )
    assert result.stderr == ""
    if (folder / "checkpoints.csv").exists():
        truth, marks = tmp_path / "ground_truth.tum", folder / "checkpoints.csv"
        passes = score("checkpoints", marks, truth, "--ref", truth, "--radius", 0.02)["checkpoints"]
        assert [p["checkpoint"] for p in passes] == list(
            range(1, len(marks.read_text().splitlines()))
        )
