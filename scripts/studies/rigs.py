"""Sobczak et al. (2022): which sensors a robot needs indoors."""

import itertools
import json
from collections import Counter
from pathlib import Path
from typing import Any

from .findings import HEADER, BySeed, by_seed, finding, ratios, untestable
from .sweep import COLOURS, Run, Study, interval, new_figure, score, scored

SCORES = {
    "ate_end_m": "ATE end",
    "ate_mean_m": "ATE mean",
    "ate_max_m": "ATE max",
    "rpe_rmse_m": "RPE",
}
MAPPED_RIGS = "2d_imu_odometry", "3d_imu_odometry"

# By rig, then by the name of a key object.
MapScores = dict[str, dict[str, dict[int, float]]]


def describe_paths(study: Study, system: str) -> None:
    for scene in study.values("scene"):
        has_open_runs = bool(study.where(scene=scene, loop_closure=False))
        without = ["ate_mean_m", "rpe_rmse_m"] if has_open_runs else []
        rows = []
        for rig in study.values("rig"):
            closed, left_open = (
                study.where(system=system, scene=scene, rig=rig, loop_closure=flag)
                for flag in (True, False)
            )
            errors = [score(closed, name, 1e3) for name in SCORES]
            rows.append([rig, *errors, *(score(left_open, name, 1e3) for name in without)])
        header = ["Rig", *SCORES.values(), *(f"{SCORES[name]}, no loops" for name in without)]
        study.table(f"{system} in {scene} (mm)", header, rows)


def map_scores(study: Study, run: Run) -> Any:
    """Also draws its grid over the true plan."""
    plot = Path(study.folder, f"map-{run['system']}-{run['rig']}.html")
    grid, estimate = study.file(run, "result/map.yaml"), study.file(run, "result/trajectory.tum")
    placed = "--estimate", estimate, "--from-start", "--threshold-m", 0.1, "--plot", plot, "--force"
    return scored("map", *study.scene_arguments(run), grid, *placed)


def describe_maps(study: Study, system: str) -> MapScores:
    scene = study.values("scene")[0]
    found: MapScores = {rig: {} for rig in MAPPED_RIGS}
    for rig, objects in found.items():
        for run in study.where(system=system, scene=scene, rig=rig, loop_closure=True, status="ok"):
            scores = map_scores(study, run)
            for name, part in ({"whole map": scores} | scores["objects"]).items():
                objects.setdefault(name, {})[run["seed"]] = 100 * part["f_score"]
    rows = [
        [
            name,
            *(interval(list(o[name].values())) if name in o else "unseen" for o in found.values()),
        ]
        for name in dict.fromkeys(itertools.chain(*found.values()))
    ]
    study.table(f"{system}: F-score of key objects in {scene} (%)", ["Object", *found], rows)
    print(f"Grids over the true plan: {study.folder}/map-*.html\n")
    return found


def describe_findings(study: Study, system: str, maps: MapScores) -> None:
    def errors(scene: str, name: str, *rigs: str, loops: bool = True) -> dict[str, BySeed]:
        keys = {"system": system, "scene": scene, "loop_closure": loops}
        return {rig: by_seed(study.where(rig=rig, **keys), name, 1e3) for rig in rigs}

    def room(*rigs: str, name: str = "ate_mean_m") -> dict[str, BySeed]:
        return errors("laboratory", name, *rigs)

    def hall(*rigs: str) -> dict[str, BySeed]:
        return errors("hallway", "ate_mean_m", *rigs)

    def loop_factor(rig: str) -> dict[str, BySeed]:
        closed, left_open = (
            errors("hallway", "rpe_rmse_m", rig, loops=flag)[rig] for flag in (True, False)
        )
        return {rig: {seed: r and max(r, 1 / r) for seed, r in ratios(left_open, closed).items()}}

    def mapped_objects(rig: str) -> dict[str, BySeed]:
        objects = [scores for name, scores in maps[rig].items() if name != "whole map"]
        well_mapped = Counter(s for o in objects for s, f_score in o.items() if f_score > 50)
        return {rig: {s: None if e is None else well_mapped[s] for s, e in room(rig)[rig].items()}}

    def but(rig: str) -> list[str]:
        return [other for other in study.values("rig") if other != rig]

    planar, spatial = (
        [r for r in study.values("rig") if r.startswith(kind)] for kind in ("2d", "3d")
    )
    full = "2d_imu_odometry"
    rows = [
        finding(f"Laboratory, mean ATE: `{full}` is the best", room(full), room(*but(full))),
        finding("Laboratory, mean ATE: odometry alone hurts", room("2d"), room("2d_odometry")),
        finding(
            "Laboratory, RPE: an IMU and odometry lower it",
            room(full, name="rpe_rmse_m"),
            room("2d", name="rpe_rmse_m"),
        ),
        finding("Hallway, mean ATE: `2d` is the worst", hall(*but("2d")), hall("2d")),
        finding("Hallway, mean ATE: odometry helps", hall("2d_odometry"), hall("2d", "2d_imu")),
        finding(
            f"Hallway, mean ATE: `{full}` is the best 2D rig",
            hall(full),
            hall(*(rig for rig in planar if rig != full)),
        ),
        finding("Hallway, mean ATE: 3D rigs beat 2D rigs", hall(*spatial), hall(*planar)),
        finding(
            "Hallway, RPE: loop closure changes it by a smaller factor with an IMU and odometry",
            loop_factor(full),
            loop_factor("2d"),
        ),
        finding(
            "Laboratory: 2D scanners map more objects (F-scores over 50 % in the table below)",
            *map(mapped_objects, MAPPED_RIGS[::-1]),
        ),
        untestable(
            "The VLP-16 maps walls better", "Judged by eye, behind machines that our room lacks"
        ),
        untestable(
            f"`{full}` is the best for the money", "It gives no prices, nor a needed accuracy"
        ),
        untestable("The sizes of its errors", "We lack its rooms"),
    ]
    study.table(f"Findings with {system} (mm)", HEADER, rows)


def describe_costs(study: Study) -> None:
    options = json.loads((study.folder / "sweep/results.json").read_text())["rigs"]
    options = [option for option in options if option["worst_ate_rmse_m"] is not None]
    front = [option for option in options if option["on_pareto_front"]]
    rows = [
        [o["rig"], o["system"], o["varied"], f"{o['cost']:g}", f"{1e3 * o['worst_ate_rmse_m']:.1f}"]
        for o in front
    ]
    study.table(
        "The front of cost against error",
        ["Rig", "System", "Varied", "Cost", "Worst ATE RMSE (mm)"],
        rows,
    )

    figure, [axes] = new_figure(1)
    for colour, kind in zip(
        COLOURS, sorted({(o["system"], o["varied"]) for o in options}), strict=False
    ):
        own = [o for o in options if (o["system"], o["varied"]) == kind]
        axes.loglog(
            [o["cost"] for o in own],
            [o["worst_ate_rmse_m"] for o in own],
            "o",
            color=colour,
            label=", ".join(kind),
        )
    axes.step(
        [o["cost"] for o in front],
        [o["worst_ate_rmse_m"] for o in front],
        where="post",
        color="#999999",
    )
    # Rigs with one LiDAR cost nearly alike, so their names are fanned out.
    for i, option in enumerate(front):
        axes.annotate(
            option["rig"],
            (option["cost"], option["worst_ate_rmse_m"]),
            (0.45, 0.85 - 0.6 * i / len(front)),
            textcoords="axes fraction",
            fontsize=8,
            arrowprops={"arrowstyle": "-", "color": "#cccccc", "linewidth": 0.6},
        )
    axes.set(xlabel="cost of the sensors", ylabel="ATE RMSE in the worst scene (m)")
    axes.legend()
    study.save(figure)


def describe(study: Study) -> None:
    for system in study.values("system"):
        describe_paths(study, system)
        describe_findings(study, system, describe_maps(study, system))
    describe_costs(study)
