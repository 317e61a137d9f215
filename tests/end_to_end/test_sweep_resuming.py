"""However a sweep is repeated, stopped or split, it ends with the same scores."""

import json
import random
import resource
import shutil
import signal
import sys
import time

import pytest
from programs import refused, run, write_json
from sweeps import (
    copycat,
    is_running,
    outcomes,
    rows_of,
    shell,
    start_sweep,
    sweep,
    wait_until,
    write_matrix,
)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    matrix = write_matrix(folder, ["lidar3d", copycat("copycat")], seeds=[1, 2, 3, 4, 5, 6])
    start = time.monotonic()
    rows = sweep(matrix, folder / "out", "--jobs", 2)
    assert len({row["ate_rmse_m"] for row in rows}) == 7
    return matrix, outcomes(rows), time.monotonic() - start


def test_killed_at_twenty_moments(tmp_path, undisturbed):
    matrix, expected, duration_s = undisturbed
    moments, kills = random.Random(1), 0
    while kills < 20:
        process = start_sweep(matrix, tmp_path / "out", "--jobs", 2, "--disk-budget-gb", 0)
        time.sleep(moments.uniform(0, duration_s / 2))
        process.kill()
        if process.wait() == -signal.SIGKILL:
            kills += 1
            continue
        assert outcomes(rows_of(tmp_path / "out")) == expected
        shutil.rmtree(tmp_path / "out")
    assert outcomes(sweep(matrix, tmp_path / "out")) == expected


def test_two_sweeps_on_one_folder(tmp_path, undisturbed):
    matrix, expected, _ = undisturbed
    processes = [start_sweep(matrix, tmp_path / "out") for _ in range(2)]
    assert [process.wait(120) for process in processes] == [0, 0]
    assert outcomes(rows_of(tmp_path / "out")) == expected


@pytest.mark.parametrize("count", [2, 7])
def test_merged_from_shards(tmp_path, undisturbed, count):
    matrix, expected, _ = undisturbed
    shards = [tmp_path / f"shard {index}" for index in range(1, count + 1)]
    sizes = [len(sweep(matrix, s, "--shard", f"{i}/{count}")) for i, s in enumerate(shards, 1)]
    assert sum(sizes) == len(expected) and max(sizes) - min(sizes) <= 1
    assert "1/" in refused("slameval", "merge", *shards[1:], "-o", tmp_path / "out")
    run("slameval", "merge", *reversed(shards), "-o", tmp_path / "out")
    assert outcomes(rows_of(tmp_path / "out")) == expected


def test_after_a_full_disk(tmp_path, undisturbed):
    matrix, expected, _ = undisturbed

    def cramp():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    refused("slameval", "run", matrix, "-o", tmp_path / "out", status=3, preexec_fn=cramp)
    assert outcomes(sweep(matrix, tmp_path / "out", "--jobs", 2)) == expected


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_sweep_leaves_no_process_and_no_verdict(tmp_path, stop):
    child = tmp_path / "child"
    script = f"test -e {child} && exit 7; setsid sleep 100 & echo $! > pid; mv pid {child}; wait"
    matrix = write_matrix(tmp_path, [shell("slow", script)])
    process = start_sweep(matrix, tmp_path / "out")
    wait_until(child.exists)
    process.send_signal(stop)
    assert process.wait(30) != 0
    wait_until(lambda: not is_running(child))
    [row] = sweep(matrix, tmp_path / "out", status=3)
    assert row["message"] == "exit status 7"


def test_a_second_call_does_only_what_changed(tmp_path):
    def tallied(name, **keys):
        command = [
            "sh",
            "-c",
            f'echo {name} >> {tmp_path}/tally; cp "$0" trajectory.tum',
            "path.tum",
        ]
        return {"name": name, "command": command, "reuse": True, **keys}

    def started(*options):
        (tmp_path / "tally").write_text("")
        sweep(matrix, tmp_path / "out", *options)
        return sorted((tmp_path / "tally").read_text().split())

    def edit(file, **keys):
        write_json(file, json.loads(file.read_text()) | keys)

    (tmp_path / "weights").write_text("1")
    systems = [tallied("a", depends_on=["weights"]), tallied("b", parameters={"gain": 1})]
    matrix = write_matrix(tmp_path, systems, seeds=[1])
    assert started() == ["a", "b"]
    (tmp_path / "scene.json").touch()
    assert started() == []
    edit(matrix, scoring={"align": "none"}, gates={"ate_rmse_m": {"max": 1}})
    assert started("--disk-budget-gb", 0) == []
    assert not list(tmp_path.glob("out/**/*.mcap"))
    (tmp_path / "weights").write_text("2")
    assert started() == ["a"]
    edit(matrix, vary={"system.gain": [1, 2]})
    assert started() == ["b"]
    edit(matrix, seeds=[1, 2])
    assert (
        "3 done already"
        in run("slameval", "run", matrix, "-o", tmp_path / "out", "--dry-run").stdout
    )
    assert started() == ["a", "b", "b"]
    edit(tmp_path / "scene.json", objects=[{"box": [30, 30, 30]}])
    assert len(started()) == len(started("--force")) == 6


def test_new_scoring_applies_to_old_runs(tmp_path):
    for align, error_m in ("none", 0.25), ("se3", 0):
        matrix = write_matrix(tmp_path, [copycat("c")], scoring={"align": align})
        [row] = sweep(matrix, tmp_path / "out")
        assert float(row["ate_rmse_m"]) == pytest.approx(error_m, abs=1e-5)


def test_a_folder_of_other_files_is_left_alone(tmp_path):
    matrix = write_matrix(tmp_path, [copycat("c")])
    (tmp_path / "mine/runs").mkdir(parents=True)
    refused("slameval", "run", matrix, "-o", tmp_path / "mine", "--force")
    assert [path.name for path in (tmp_path / "mine").iterdir()] == ["runs"]


@pytest.mark.parametrize(
    ("command", "edited"),
    [
        ([sys.executable, "main.py"], "settings.py"),
        (["./run.sh"], "settings.py"),
        ([sys.executable, "main.py", "--config=FOLDER/shift.txt"], "shift.txt"),
        (["./run.sh", "--config=FOLDER/shift.txt"], "shift.txt"),
    ],
)
def test_no_edit_to_a_users_system_goes_unseen(tmp_path, command, edited):
    (tmp_path / "main.py").write_text(f"""
import runpy, sys
from settings import SHIFT
shift = open(sys.argv[1][9:]).read()[6:] if sys.argv[1:] else SHIFT
sys.argv[1:] = "{tmp_path}/path.tum", shift, 1
runpy.run_path("{tmp_path}/copycat.py")
""")
    (tmp_path / "run.sh").write_text(f'#!/bin/sh\nexec {sys.executable} {tmp_path}/main.py "$@"')
    (tmp_path / "run.sh").chmod(0o755)
    for name in "settings.py", "shift.txt":
        (tmp_path / name).write_text("SHIFT=0.5")
    # A file that the command names counts even where results are reused.
    system = {
        "name": "mine",
        "command": [word.replace("FOLDER", str(tmp_path)) for word in command],
    }
    system |= {"reuse": True} if edited == "shift.txt" else {}
    matrix = write_matrix(tmp_path, [system], scoring={"align": "none"})
    for shift_m in 0.5, 0.75:
        (tmp_path / edited).write_text(f"SHIFT={shift_m}")
        [row] = sweep(matrix, tmp_path / "out")
        assert float(row["ate_rmse_m"]) == pytest.approx(shift_m)


@pytest.mark.parametrize(("is_edited", "repeated"), [(False, "23"), (True, "123")])
def test_resuming_keeps_a_users_runs_unless_their_code_has_changed(tmp_path, is_edited, repeated):
    tally, gate = tmp_path / "tally", tmp_path / "gate"
    script = f'printf $1 >> {tally}; test $1 = 1 -o -e {gate} || sleep 99; cp "$0" trajectory.tum'
    system = {"name": "mine", "command": ["sh", "-c", script, "path.tum", "{seed}"]}
    matrix = write_matrix(tmp_path, [system], seeds=[1, 2, 3])
    process = start_sweep(matrix, tmp_path / "out")
    wait_until(lambda: tally.exists() and tally.read_text() == "12")
    process.kill()
    process.wait()
    gate.touch()
    if is_edited:
        write_json(tmp_path / "settings.json", {"gain": 2})
    sweep(matrix, tmp_path / "out")
    assert tally.read_text() == "12" + repeated


def test_a_program_that_is_rebuilt_during_a_sweep_leaves_nothing_under_its_old_key(tmp_path):
    program = tmp_path / "slam.sh"
    copy = f"#!/bin/sh\n{sys.executable} {tmp_path}/copycat.py {tmp_path}/path.tum"
    program.write_text(f"{copy} 0.1 1")
    program.chmod(0o755)
    (tmp_path / "next").write_text(f"{copy} 0.9 1")
    builder = shell("builder", f"cp {tmp_path}/next {program}", reuse=True)
    systems = [builder, {"name": "mine", "command": ["./slam.sh"], "reuse": True}]
    keys = {"scoring": {"align": "none"}, "may_fail": [{"system": "builder"}]}
    matrix = write_matrix(tmp_path, systems, **keys)
    assert "changed during the sweep" in sweep(matrix, tmp_path / "out")[1]["warnings"]
    program.write_text(f"{copy} 0.1 1")
    assert float(sweep(matrix, tmp_path / "out")[1]["ate_rmse_m"]) == pytest.approx(0.1)


def test_a_scene_that_is_edited_during_a_sweep_gives_no_dataset_under_its_old_key(tmp_path):
    write_json(tmp_path / "other.json", {"objects": [{"box": [9, 9, 9]}], "rig": "robot_vlp16"})
    editor = shell("editor", f"cp {tmp_path}/other.json {tmp_path}/scene.json")
    matrix = write_matrix(tmp_path, [editor], seeds=[1, 2])
    rows = sweep(matrix, tmp_path / "out", status=3)
    assert rows[1]["status"] == "aborted" and "changed during the sweep" in rows[1]["message"]
    assert not (tmp_path / "out" / rows[1]["folder"]).exists()


@pytest.mark.parametrize("kind", ["scenes", "systems", "gates", "imports"])
def test_shards_of_different_inputs_do_not_merge(tmp_path, kind):
    def shard(index, change):
        folder = tmp_path / f"checkout{index}"
        folder.mkdir(exist_ok=True)
        gates = {"poses": {"min": int(change == "gates")}}
        matrix = write_matrix(folder, [copycat("c")], seeds=[1, 2], gates=gates)
        if change == "systems":
            (folder / "copycat.py").write_text("pass" + (folder / "copycat.py").read_text())
        (folder / "imported.py").write_text(f"GAIN = {change == 'imports'}")
        if change == "scenes":
            scene = json.loads((folder / "scene.json").read_text())
            write_json(folder / "scene.json", scene | {"objects": [{"box": [30, 30, 30]}]})
        sweep(matrix, folder / "out", "--shard", f"{index}/2")
        return folder / "out"

    run("slameval", "merge", shard(1, ""), shard(2, ""), "-o", tmp_path / "good")
    shards = shard(1, ""), shard(2, kind)
    words = f"their {kind.replace('imports', 'systems')} differ"
    assert words in refused("slameval", "merge", *shards, "-o", tmp_path / "bad")


@pytest.mark.parametrize("place", ["runs", "runs/*/", "datasets/*/bag", "inputs/*/"])
def test_a_users_file_in_a_subfolder_survives(tmp_path, place):
    matrix, out = write_matrix(tmp_path, [copycat("c")]), tmp_path / "out"
    sweep(matrix, out)
    (next(out.glob(place)) / "notes.txt").write_text("mine")
    assert "notes.txt" in refused("slameval", "run", matrix, "-o", out, "--force")
    sweep(matrix, out, "--disk-budget-gb", 0)
    sweep(matrix, out)
    assert [file.read_text() for file in out.glob("**/notes.txt")] == ["mine"]
