"""No command discards a user's work, or leaves half of its own behind."""

import os
import resource
import shutil
import signal
import subprocess

import numpy as np
import pytest
from programs import BIN, refused, run, write_json
from sweeps import copycat, wait_until, write_matrix
from worlds import FLOOR, FURNISHED, Wobble, simulate, write_inputs

VIA = "--via", "1,1", "--via", "3,2"
SMALL = {"top": {"type": "lidar", "channels": 16, "elevation_deg": [-25, 15], "columns": 360}}


def contents(folder):
    return {file: file.is_file() and file.read_bytes() for file in folder.rglob("*")}


def edit(file):
    """Changes one digit, and neither the size nor the date."""
    before, text = file.stat(), file.read_bytes()
    head, _, tail = text.rpartition(b"1")
    file.write_bytes(head + b"2" + tail)
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))


def assert_kept(folder, words, *command):
    before = contents(folder)
    message = refused(*command)
    assert all(word in message for word in words), message
    assert contents(folder) == before


def twin_command(drive, out):
    return "lidargen", "twin", drive, "--poses", drive / "ground_truth.tum", "-o", out


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    world = {"objects": FURNISHED, "sensors": SMALL, "motion": Wobble(0.3), "duration_s": 1}
    dataset = simulate(tmp_path_factory.mktemp("drive"), **world)
    run(*twin_command(dataset, dataset.parent / "twin"))
    return dataset


@pytest.fixture
def twin(drive, tmp_path):
    return shutil.copytree(drive.parent / "twin", tmp_path / "twin")


@pytest.fixture
def yard(tmp_path):
    return write_json(tmp_path / "yard.json", {"realism": "clean", "objects": FLOOR})


@pytest.mark.parametrize("name", ["scene.json", "sensor.json", "trajectory.csv"])
def test_an_edited_twin_is_not_replaced(drive, twin, name):
    edit(twin / name)
    assert_kept(twin, [name, "changed"], *twin_command(drive, twin), "--force")


def test_a_twin_is_replaced_once_the_edited_file_has_moved(drive, twin, tmp_path):
    edit(twin / "scene.json")
    (twin / "scene.json").rename(tmp_path / "mine.json")
    run(*twin_command(drive, twin), "--force")
    assert (twin / "scene.json").read_text() == (drive.parent / "twin/scene.json").read_text()


@pytest.mark.parametrize("name", ["ground_truth.tum", "kitti/sequences/00/velodyne/000001.bin"])
def test_an_edited_dataset_is_not_replaced(tmp_path, name):
    dataset = simulate(tmp_path)
    edit(dataset / name)
    command = "lidargen", *write_inputs(tmp_path), "-o", dataset, "--force"
    assert_kept(dataset, [name, "changed"], *command)


def test_an_edited_result_is_not_replaced(drive, tmp_path):
    command = "slamrun", "lidar3d", drive, "-o", tmp_path, "--force"
    run(*command)
    run(*command)
    edit(tmp_path / "trajectory.tum")
    assert_kept(tmp_path, ["trajectory.tum", "changed"], *command)


def test_force_replaces_no_output_of_another_kind(drive, twin):
    inputs = twin / "scene.json", twin / "trajectory.csv"
    assert_kept(twin, ["not a dataset"], "lidargen", *inputs, "-o", twin, "--force")
    assert_kept(drive, ["not a twin"], *twin_command(drive, drive), "--force")
    assert_kept(drive, ["not a system's"], "slamrun", "lidar3d", drive, "-o", drive, "--force")


def test_a_route_replaces_no_recorded_path(twin, yard, tmp_path):
    for path in twin / "trajectory.csv", shutil.copy(twin / "trajectory.csv", tmp_path):
        command = "lidargen", "route", yard, *VIA, "-o", path, "--force"
        assert_kept(tmp_path, ["trajectory.csv", "planned route"], *command)


def test_a_route_is_replaced_until_it_is_edited(yard, tmp_path):
    run("lidargen", "init", tmp_path / "mine")
    path = tmp_path / "mine/trajectory.csv"
    command = "lidargen", "route", yard, *VIA, "-o", path, "--force"
    run(*command)
    run(*command, "--via", "5,5")
    assert np.loadtxt(path, delimiter=",", skiprows=1)[-1, 1:3] == pytest.approx([5, 5], abs=0.02)
    edit(path)
    assert_kept(tmp_path, ["changed"], *command)


def test_a_route_goes_to_a_pipe(yard):
    assert run("lidargen", "route", yard, *VIA, "-o", "/dev/stdout").stdout.startswith("t,x,y,z")


@pytest.mark.parametrize("name", ["fitted.json", "still/scene.json"])
def test_calibrate_replaces_nothing_that_was_edited(tmp_path, name):
    bag = simulate(tmp_path, objects=FURNISHED, duration_s=1) / "bag"
    outputs = "-o", tmp_path / "fitted.json", "--twin", tmp_path / "still", "--force"
    run("lidargen", "calibrate", bag, *outputs)
    run("lidargen", "calibrate", bag, *outputs)
    edit(tmp_path / name)
    assert_kept(tmp_path, [name, "changed"], "lidargen", "calibrate", bag, *outputs)


def test_init_replaces_nothing(tmp_path):
    run("lidargen", "init", tmp_path)
    edit(tmp_path / "scene.json")
    assert_kept(tmp_path, ["already exists"], "lidargen", "init", tmp_path, "--from", "hallway")


def test_limit_replaces_only_its_own_report(tmp_path):
    matrix = write_matrix(tmp_path, [copycat("c")], gates={"ate_rmse_m": {"max": 1}}, seeds=[1, 2])
    out = tmp_path / "results"
    run("slameval", "run", matrix, "-o", out)
    search = "--key", "system.shift_m", "--from", 0.25, "--to", 1, "--steps", 1
    command = "slameval", "limit", matrix, *search, "-o", out
    report = out / "limit/report.md"
    report.parent.mkdir()
    report.write_text("my notes")
    assert_kept(out / "limit", ["limit/report.md", "not written by slamlab"], *command)
    notes = report.rename(out / "limit/notes.md")
    run(*command)
    assert notes.read_text() == "my notes"
    edit(report)
    assert_kept(out / "limit", ["limit/report.md", "changed"], *command)


def room_for(size_bytes):
    """A larger file fails as it would on a full disk."""
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes,) * 2)}


def test_init_leaves_nothing_on_a_full_disk(tmp_path):
    run("lidargen", "init", tmp_path / "whole", "--from", "labyrinth")
    command = "lidargen", "init", tmp_path / "short", "--from", "labyrinth"
    sizes = sorted(file.stat().st_size for file in (tmp_path / "whole").iterdir())
    for size in sizes:
        assert "cannot write" in refused(*command, status=3, **room_for(size - 1))
        assert contents(tmp_path / "short") == {}
    run(*command)


def test_a_score_writes_all_of_its_files_or_none(drive, tmp_path):
    truth = drive / "ground_truth.tum"
    outputs = "--csv", tmp_path / "errors.csv", "--plot", tmp_path / "errors.html"
    command = "slameval", "ate", truth, truth, "--t-end", "+0.05", *outputs
    run(*command)
    csv_bytes = (tmp_path / "errors.csv").stat().st_size
    for file in contents(tmp_path):
        file.unlink()
    assert "errors.html" in refused(*command, status=3, **room_for(csv_bytes))
    assert contents(tmp_path) == {}


def test_the_printed_size_is_that_of_the_new_dataset(tmp_path):
    def size(name, duration_s):
        inputs = write_inputs(tmp_path, duration_s=duration_s)
        return run("lidargen", *inputs, "-o", tmp_path / name, "--force").stdout.split("size")[-1]

    assert size("a", 2) != size("a", 0.3) == size("b", 0.3)


@pytest.fixture
def with_scratch(drive, tmp_path):
    """Starts a command, and returns once it has written into its scratch folder."""
    scratch = tmp_path / "tmp"
    scratch.mkdir()
    floor = np.random.default_rng(1).uniform(-8, 8, (100_000, 3)) * [1, 1, 0.0005]
    np.savetxt(tmp_path / "floor.xyz", floor, "%.4f")
    commands = {
        "init": ("lidargen", "init", "mine", "--from", "floor.xyz", "--length-m", "3"),
        "route": ("lidargen", "route", "scene.json", *VIA),
        "twin": twin_command(drive, "twin"),
    }
    write_json(tmp_path / "scene.json", {"realism": "clean", "objects": [{"cloud": "floor.xyz"}]})

    def start(name):
        program, *arguments = commands[name]
        earlier = set(scratch.glob("*/log"))
        process = subprocess.Popen(
            [BIN / program, *arguments],
            cwd=tmp_path,
            env=os.environ | {"TMPDIR": str(scratch)},
            # A shell's background job inherits SIGINT as ignored.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        wait_until(lambda: set(scratch.glob("*/log")) - earlier)
        return process

    return start


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("name", ["init", "route", "twin"])
def test_a_signal_leaves_no_scratch(with_scratch, tmp_path, name, sent):
    before = contents(tmp_path)
    with with_scratch(name) as process:
        process.send_signal(sent)
    assert process.returncode == -sent
    assert contents(tmp_path) == before


def test_the_next_command_clears_only_the_scratch_of_a_killed_one(with_scratch, tmp_path):
    mine = tmp_path / "tmp/slamlab-source"
    mine.mkdir()
    with with_scratch("init") as killed:
        killed.kill()
    with with_scratch("route") as paused:
        paused.send_signal(signal.SIGSTOP)
        try:
            with with_scratch("twin") as other:
                other.terminate()
        finally:
            paused.send_signal(signal.SIGCONT)
    assert paused.returncode == 0
    assert list(contents(tmp_path / "tmp")) == [mine]


def test_a_second_signal_leaves_no_partial_dataset(tmp_path):
    inputs = write_inputs(tmp_path, duration_s=300)
    before = contents(tmp_path)
    with subprocess.Popen([BIN / "lidargen", *inputs, "-o", tmp_path / "dataset"]) as process:
        wait_until(lambda: any(tmp_path.glob(".*/bag")))
        process.send_signal(signal.SIGINT)
        process.send_signal(signal.SIGTERM)
    assert -process.returncode in (signal.SIGINT, signal.SIGTERM)
    assert contents(tmp_path) == before
