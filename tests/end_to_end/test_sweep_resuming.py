"""However a sweep is repeated, stopped or split, it ends with the same scores."""

import json
import random
import resource
import shutil
import signal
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
        return {"name": name, "command": command, **keys}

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
