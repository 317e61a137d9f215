"""Zhao et al. (2019): road boundaries as polylines."""

import json
import re

import numpy as np

from .sweep import COLOURS, Run, Study, new_figure, planar, sampled, score


def match_error_m(study: Study, run: Run) -> float:
    """How far, on average, a match between two local maps is from the truth."""
    matches, truth = study.table_of(run, "result/matches.csv"), planar(study.truth_file(run))
    start, end = sampled(truth, matches["t"] - matches["earlier_s"]), sampled(truth, matches["t"])
    step = (end - start)[:, 1:3] @ [1, 1j] * np.exp(-1j * start[:, 3])
    return float(np.abs(step - (matches["x"] + 1j * matches["y"])).mean())


def describe(study: Study) -> None:
    scenes, seed = study.values("scene"), study.values("seed")[0]
    systems = "dead-reckoning", "road-vector"
    errors = [
        [scene, *(score(study.where(scene=scene, system=s), "ate_mean_m") for s in systems)]
        for scene in scenes
    ]
    study.table("Mean APE (m)", ["Loop", *systems], errors)

    matchers = []
    for run in study.where(scene=scenes[0], seed=seed, status="ok"):
        if time := re.search(r"([\d.]+) ms a match", study.file(run, "log.txt").read_text()):
            matchers.append(
                [
                    run["system"],
                    f"{match_error_m(study, run):.3f}",
                    time[1],
                    score([run], "ate_mean_m"),
                ]
            )
    study.table(
        f"Matchers, on {scenes[0]}",
        ["Matcher", "Error of a match (m)", "Time (ms)", "Mean APE (m)"],
        matchers,
    )

    figure, (paths, boundaries) = new_figure(2)
    runs = [run for s in systems[::-1] for run in study.where(scene=scenes[0], seed=seed, system=s)]
    study.draw_paths(paths, runs, lambda run: run["system"])
    paths.legend()
    paths.set_title(scenes[0])
    mapped = study.where(scene=scenes[min(1, len(scenes) - 1)], system="road-vector")[0]
    for feature in json.loads(study.file(mapped, "result/map.geojson").read_text())["features"]:
        boundaries.plot(
            *np.array(feature["geometry"]["coordinates"]).T[:2], color=COLOURS[0], linewidth=0.8
        )
    boundaries.set(title=f"The map of {mapped['scene']}", xlabel="x (m)", ylabel="y (m)")
    boundaries.set_aspect("equal", adjustable="datalim")
    study.save(figure)
