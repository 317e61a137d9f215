"""ate and rpe give evo's numbers."""

import json

import numpy as np
import pytest
from evo.core import metrics, sync
from evo.core.trajectory import Plane
from evo.core.units import Unit
from evo.tools import file_interface
from programs import run, score
from tracks import jitter, random_walk, rigid
from worlds import Wobble, simulate, write_tum

RELATIONS = {
    "translation_m": (metrics.PoseRelation.translation_part, 1e-6),
    "rotation_deg": (metrics.PoseRelation.rotation_angle_deg, 1e-4),
}
UNITS = {"frames": Unit.frames, "m": Unit.meters, "deg": Unit.degrees}


def evo_trajectories(files, options):
    reference, estimate = map(file_interface.read_tum_trajectory_file, files)
    reference.reduce_to_time_range(options.get("t-start"), options.get("t-end"))
    reference, estimate = sync.associate_trajectories(
        reference, estimate, options.get("max-diff", 0.01), options.get("offset", 0)
    )
    if options["align"] == "origin":
        estimate.align_origin(reference)
    elif options["align"] != "none":
        scaled, only_scaled = options["align"] != "se3", options["align"] == "scale"
        estimate.align(reference, scaled, only_scaled, options.get("align-first", -1))
    if "plane" in options:
        reference.project(Plane(options["plane"]))
        estimate.project(Plane(options["plane"]))
    return reference, estimate


def assert_agrees_with_evo(command, files, options):
    flags = [f"--{key}" + ("" if value is True else f"={value}") for key, value in options.items()]
    ours, trajectories = score(command, *files, *flags), evo_trajectories(files, options)
    for name, (relation, tolerance) in RELATIONS.items():
        metric = metrics.APE(relation)
        if command == "rpe":
            switches = "all-pairs" in options, "pairs-from-reference" in options
            metric = metrics.RPE(relation, options["delta"], UNITS[options["unit"]], 0.1, *switches)
        metric.process_data(trajectories)
        assert ours["pairs"] == len(metric.error)
        assert ours[name] == pytest.approx(metric.get_all_statistics(), abs=tolerance, rel=1e-9)


@pytest.mark.parametrize("seed", range(60))
def test_random_trajectories_and_options(tmp_path, seed):
    rng = np.random.default_rng(seed)
    count, start = 300, rng.choice([0, 1.4e9])
    stamps, truth = start + 0.02 * np.arange(count), random_walk(rng, count)
    estimate = (
        rigid(rng.normal(0, 5, 3), rng.uniform(-90, 90, 3)) @ truth @ jitter(rng, count, 0.02)
    )
    estimate[:, :3, 3] *= rng.uniform(0.8, 1.2)
    # On a 5 ms grid, ties and gaps of exactly max-diff are common.
    offset = rng.choice([0, 0.3])
    late = np.sort(stamps - offset + 0.005 * rng.integers(-2, 3, count))
    keep = [rng.random(count) < rng.choice([1, 0.7]) for _ in range(2)]
    files = (
        write_tum(tmp_path / "ref.tum", stamps[keep[0]], truth[keep[0]]),
        write_tum(tmp_path / "est.tum", late[keep[1]], estimate[keep[1]]),
    )

    options = {"align": rng.choice(["se3", "sim3", "origin", "scale", "none"]), "offset": offset}
    optional = {"max-diff": rng.choice([0.005, 0.03]), "plane": rng.choice(["xy", "xz", "yz"])}
    optional |= {"t-start": start + 0.51, "t-end": start + 5.01, "align-first": 40}
    if seed % 2:
        unit, delta = [("frames", 3), ("m", 1.5), ("deg", 12)][seed // 2 % 3]
        options |= {"unit": unit, "delta": delta}
        optional |= {"all-pairs": True, "pairs-from-reference": True}
    options |= {key: value for key, value in optional.items() if rng.random() < 0.35}
    assert_agrees_with_evo("rpe" if seed % 2 else "ate", files, options)


def test_evo_reads_our_files_and_agrees(tmp_path):
    dataset = simulate(tmp_path, motion=Wobble(0.2), duration_s=2)
    run("slamrun", "lidar3d", dataset, "-o", tmp_path / "result")
    assert_agrees_with_evo(
        "ate", (dataset / "ground_truth.tum", tmp_path / "result/trajectory.tum"), {"align": "se3"}
    )


def test_real_trajectories_give_the_recorded_results(data):
    folder = data / "trajectories"
    for case in json.loads((folder / "expected.json").read_text()):
        command, reference, estimate, *options = case["args"]
        result = score(command, folder / reference, folder / estimate, *options)
        assert result["pairs"] == case["pairs"], case["args"]
        for name, (_, tolerance) in RELATIONS.items():
            assert result[name] == pytest.approx(case[name], abs=tolerance, rel=0), case["args"]
