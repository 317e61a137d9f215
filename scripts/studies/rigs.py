"""Sobczak et al. (2022): which sensors a robot needs indoors."""

import itertools
import json
from pathlib import Path
from typing import Any

from .sweep import COLOURS, Run, Study, new_figure, score, scored

SCORES = {
    "ate_end_m": "ATE end",
    "ate_mean_m": "ATE mean",
    "ate_max_m": "ATE max",
    "rpe_rmse_m": "RPE",
}


def describe_paths(study: Study) -> None:
    for system, scene in itertools.product(study.values("system"), study.values("scene")):
        rows = []
        for rig in study.values("rig"):
            closed, left_open = (
                study.where(system=system, scene=scene, rig=rig, loop_closure=flag)
                for flag in (True, False)
            )
            without = [score(left_open, name, 1e3) for name in ("ate_mean_m", "rpe_rmse_m")]
            rows.append([rig, *(score(closed, name, 1e3) for name in SCORES), *without])
        header = ["Rig", *SCORES.values(), "ATE mean, no loops", "RPE, no loops"]
        study.table(f"{system} in {scene} (mm)", header, rows)


def map_scores(study: Study, run: Run) -> Any:
    """Also draws its grid over the true plan."""
    plot = Path(study.folder, f"map-{run['system']}-{run['rig']}.html")
    grid, estimate = study.file(run, "result/map.yaml"), study.file(run, "result/trajectory.tum")
    placed = "--estimate", estimate, "--from-start", "--threshold-m", 0.1, "--plot", plot, "--force"
    return scored("map", *study.scene_arguments(run), grid, *placed)


def describe_maps(study: Study) -> None:
    first = {"scene": study.values("scene")[0], "seed": study.values("seed")[0]}
    for system in study.values("system"):
        runs = study.where(system=system, loop_closure=True, status="ok", **first)
        found = {run["rig"]: map_scores(study, run) for run in runs}
        parts = {rig: {"whole map": scores} | scores["objects"] for rig, scores in found.items()}
        names = dict.fromkeys(name for part in parts.values() for name in part)
        rows = [
            [
                name,
                *(
                    f"{100 * p[name]['f_score']:.0f}" if name in p else "unseen"
                    for p in parts.values()
                ),
            ]
            for name in names
        ]
        if rows:
            study.table(
                f"{system}: F-score of key objects in {first['scene']} (%)",
                ["Object", *parts],
                rows,
            )
    print(f"Grids over the true plan: {study.folder}/map-*.html\n")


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
    describe_paths(study)
    describe_maps(study)
    describe_costs(study)
