"""A night on which something is wrong does not exit with 0, although no option is set."""

import json
import subprocess
import sys
import xml.etree.ElementTree as ET

import pytest
from programs import ROOT, refused, run, says, write_json
from sweeps import copycat, rows_of, shell, sweep, write_matrix

UNALIGNED = {"scoring": {"align": "none"}}

# Copies the path, with the fault that fault.json describes.
FAULTY = """
import json, sys, time
path, fault, seed = sys.argv[1], json.load(open(sys.argv[2])), sys.argv[3]
rows = [list(map(float, line.split())) for line in open(path)]
with open("trajectory.tum", "w") as file:
    for i, (t, x, y, z, qx, qy, qz, qw) in list(enumerate(rows))[:: fault.get("step", 1)]:
        x += fault.get("shifts", {}).get(seed, fault.get("shift", 0.06))
        y += fault.get("runaway", 0) * max(0, 2 * i / len(rows) - 1)
        print(f"{t:.6f}", x, y, z, qx, qy, qz * fault.get("yaw", 1), qw, file=file)
while time.process_time() < fault.get("cpu", 0):
    pass
ballast = b"x" * fault.get("bytes", 0)
"""


def night(folder, out, *options, fault=None, name="mine", status=0, **keys):
    (folder / "faulty.py").write_text(FAULTY)
    write_json(folder / "fault.json", fault or {})
    command = [sys.executable, "-S", "faulty.py", "path.tum", "fault.json", "{seed}"]
    keys = {"seeds": [1, 2], "duration_s": 2} | UNALIGNED | keys
    matrix = write_matrix(folder, [{"name": name, "command": command}], **keys)
    return run("slameval", "run", matrix, "-o", folder / out, *options, status=status)


@pytest.mark.parametrize(
    "mine",
    [
        shell("mine", "exit 1"),
        shell("mine", "sleep 100", timeout_s=0.2),
        {"name": "mine", "command": ["./not_built"]},
        shell("mine", "true", needs=["gnss"]),
    ],
    ids=["crashes", "times out", "is not installed", "is always skipped"],
)
def test_the_users_system_fails_beside_one_that_is_ok(tmp_path, mine):
    matrix = write_matrix(tmp_path, ["lidar3d", mine])
    assert "mine on room" in refused("slameval", "run", matrix, "-o", tmp_path / "out", status=1)
    assert ET.parse(tmp_path / "out/junit.xml").getroot().get("failures") == "1"
    assert "The sweep fails" in (tmp_path / "out/report.md").read_text()
    sweep(
        write_matrix(tmp_path, ["lidar3d", mine], may_fail=[{"system": "mine"}]), tmp_path / "out"
    )


@pytest.mark.parametrize("gated", ["gnss-fixes", ["gnss-fixes", "c"]])
def test_a_gated_system_is_skipped(tmp_path, gated):
    gates = {"system": gated, "ate_rmse_m": {"max": 1}}
    matrix = write_matrix(tmp_path, ["gnss-fixes", copycat("c")], gates=gates)
    assert "gnss" in refused("slameval", "run", matrix, "-o", tmp_path / "out", status=1)
    assert "Gates fail" in (tmp_path / "out/report.md").read_text()


def test_a_gated_system_crashes_on_a_seed_that_has_no_gate(tmp_path):
    command = ["sh", "-c", 'test $1 = 1 && cp "$0" trajectory.tum', "path.tum", "{seed}"]
    keys = {"seeds": [1, 2], "gates": {"seed": 1, "ate_rmse_m": {"max": 1}}}
    sweep(
        write_matrix(tmp_path, [{"name": "a", "command": command}], **keys),
        tmp_path / "o",
        status=1,
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"fault": {"yaw": -1}}, "ate_rotation_rmse_deg"),
        ({"fault": {"step": 5}}, "poses from"),
        ({"fault": {"cpu": 1.5}}, "cpu_time_s"),
        ({"fault": {"bytes": 300_000_000}}, "peak_memory_mb"),
        ({"fault": {"shift": 1.6}, "name": "renamed"}, "missing: mine on room"),
        ({"duration_s": 1}, "differ from the baseline's: path"),
        ({"scoring": {"align": "se3"}}, "differ from the baseline's: scoring"),
    ],
)
def test_against_a_baseline(tmp_path, change, words):
    night(tmp_path, "baseline")
    options = "--baseline", tmp_path / "baseline"
    assert words in night(tmp_path, "new", *options, status=1, **change).stderr
    assert ET.parse(tmp_path / "new/junit.xml").getroot().get("failures") == "1"
    text = run("slameval", "compare", tmp_path / "baseline", tmp_path / "new", status=1).stdout
    assert "No regression" not in text and ("improved" not in text or "fault" in change)


def test_a_scene_is_dropped(tmp_path):
    scenes = [{"name": name, "scene": "scene.json", "trajectory": "path.tum"} for name in "ab"]
    night(tmp_path, "baseline", scenes=scenes)
    options = "--baseline", tmp_path / "baseline"
    assert (
        "missing: mine on b" in night(tmp_path, "new", *options, scenes=scenes[:1], status=1).stderr
    )


def test_an_unchanged_system_is_green_in_another_checkout(tmp_path):
    for checkout in "ab":
        (tmp_path / checkout).mkdir()
    night(tmp_path / "a", "out")
    night(tmp_path / "b", "out", "--baseline", tmp_path / "a/out", "--strict")
    assert len(rows_of(tmp_path / "b/out")) == 2


def test_run_takes_the_options_of_compare(tmp_path):
    night(tmp_path, "baseline")
    files = "--junit", tmp_path / "c.xml", "--markdown", tmp_path / "c.md"
    options, fault = ("--baseline", tmp_path / "baseline", *files), {"shift": 0.07, "yaw": -1}
    lenient = "--score", "ate_rmse_m", "--tolerance-percent", 30, "--factor", 4, "--cost-factor", 9
    night(tmp_path, "new", *options, *lenient, fault=fault)
    night(tmp_path, "new", *options, fault=fault, status=1)
    assert says((tmp_path / "c.md").read_text(), "1 regression")
    assert ET.parse(tmp_path / "c.xml").getroot().get("failures") != "0"
    (tmp_path / "c.md").write_text("My notes")
    assert "c.md" in night(tmp_path, "new", *options, status=2).stderr
    assert "--baseline" in night(tmp_path, "new", "--strict", status=2).stderr
    assert "replaced" in night(tmp_path, "new", "--baseline", tmp_path / "new", status=2).stderr


def test_seeds_are_added_until_a_cell_is_decided(tmp_path):
    night(tmp_path, "baseline", fault={"shifts": {"1": 0.05, "2": 0.07}})
    options = "--baseline", tmp_path / "baseline"
    worse = {"shifts": {"1": 0.1, "2": 1.22}, "shift": 0.66}
    capped = night(tmp_path, "new", *options, "--max-seeds", 2, fault=worse, status=1)
    assert "error: inconclusive" in capped.stderr and len(rows_of(tmp_path / "new")) == 2
    assert "error: regressed" in night(tmp_path, "new", *options, fault=worse, status=1).stderr
    assert 2 < len(rows_of(tmp_path / "new")) <= 20

    night(tmp_path, "new", *options, fault={"shifts": {"1": 0.09, "2": 0.06}})
    assert len(rows_of(tmp_path / "new")) > 2


def test_a_run_that_has_diverged_is_lost(tmp_path):
    night(tmp_path, "out", fault={"runaway": 18}, status=3)
    assert {row["status"] for row in rows_of(tmp_path / "out")} == {"lost"}
    assert "diverged" in rows_of(tmp_path / "out")[0]["message"]


def test_only_asking_makes_or_replaces_the_nightly_baseline(tmp_path):
    def nightly(shift_m, **env):
        matrix = write_matrix(tmp_path, [copycat("c", shift_m=shift_m)], seeds=[1, 2], **UNALIGNED)
        command = [ROOT / "scripts/nightly", matrix, tmp_path / "baseline", tmp_path / "out"]
        return subprocess.run(command, env={"PATH": "/usr/bin:/bin"} | env).returncode

    assert [nightly(0.1), nightly(0.1, UPDATE_BASELINE="0")] == [2, 2]
    assert "UPDATE_BASELINE=1" in (tmp_path / "out/summary.md").read_text()
    assert not (tmp_path / "baseline").exists()
    assert [nightly(0.1, UPDATE_BASELINE="1"), nightly(0.104), nightly(0.108)] == [0, 0, 1]
    assert says((tmp_path / "out/summary.md").read_text(), "1 regression")
    assert "Regressed" in (tmp_path / "out/results/report.html").read_text()
    assert [nightly(0.108, UPDATE_BASELINE="1"), nightly(0.108)] == [0, 0]
    runs = json.loads((tmp_path / "baseline/results.json").read_text())["runs"]
    records = {f"runs/{file.stem}" for file in tmp_path.glob("baseline/runs/*")}
    assert records == {entry["folder"] for entry in runs}
