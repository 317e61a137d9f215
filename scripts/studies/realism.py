"""Sobczak et al. (2021): what range noise and the rolling shutter do to SLAM."""

import itertools
from pathlib import Path

import numpy as np

from .findings import HEADER, BySeed, finding, known, measured, ratios, untestable
from .sweep import COLOURS, Run, Study, interval, new_figure, score, scored

NOISE_M, SLICES_DEG = 0.015, 15


def checkpoint_errors_cm2(study: Study, runs: list[Run]) -> BySeed:
    """The paper's metric: the sum of squared errors at the marks beside the run's scene file."""

    def marks_of(run: Run) -> Path:
        return Path(study.scene_arguments(run)[0]).with_name("checkpoints.csv")

    def error_cm2(run: Run) -> float:
        options = "--ref", study.truth_file(run), "--radius", 0.1
        found = scored("checkpoints", marks_of(run), study.file(run, "scored.tum"), *options)
        return 1e4 * float(found["squared_error_m2"])

    return measured([run for run in runs if marks_of(run).exists()], error_cm2)


def describe_errors(study: Study) -> None:
    scenes = study.values("scene")
    variations = list({str(run["varied"]): run["varied"] for run in study.runs}.values())
    rows = []
    for system, varied in itertools.product(study.values("system"), variations):
        cells = [study.where(system=system, varied=varied, scene=scene) for scene in scenes]
        if any(cells):
            sums = [known(checkpoint_errors_cm2(study, runs)) for runs in cells]
            errors = [score(runs, factor=1e3) for runs in cells]
            rows.append(
                [system, *varied.values(), *errors, *(interval(s) if s else "" for s in sums)]
            )
    header = ["System", *(key.split(".")[-1] for key in variations[0]), *scenes, *scenes]
    study.table("ATE RMSE (mm), and then checkpoint error (cm²)", header, rows)


def describe_findings(study: Study, system: str) -> None:
    def errors(scene: str, sigma_m: float = NOISE_M, shutter: object = SLICES_DEG) -> BySeed:
        keys = {"scene": scene, "range_sigma_m": sigma_m, "rolling_shutter": shutter}
        return checkpoint_errors_cm2(study, study.where(system=system, **keys))

    def noise_factor(scene: str) -> BySeed:
        return ratios(errors(scene), errors(scene, sigma_m=0))

    rows = [
        finding(
            "Noise raises the error in the labyrinth",
            {"without": errors("labyrinth", sigma_m=0)},
            {"with": errors("labyrinth")},
        ),
        finding(
            "It does so by a larger factor than on the straight track",
            {"straight": noise_factor("straight_track")},
            {"labyrinth": noise_factor("labyrinth")},
        ),
        finding(
            "The factor grows on the way there and back",
            {"one way": noise_factor("labyrinth")},
            {"there and back": noise_factor("there_and_back")},
        ),
        finding(
            "Deskewing a cloud that has no skew raises the error in the labyrinth",
            {"slices": errors("labyrinth")},
            {"frozen": errors("labyrinth", shutter="frozen")},
        ),
        untestable("With noise, SLAM errs as on the real track", "We lack its recordings"),
    ]
    study.table(f"Findings with {system}, by checkpoint error (cm²)", HEADER, rows)


def draw_errors(study: Study, system: str) -> None:
    figure, [axes] = new_figure(1)
    scene = study.values("scene")[-1]
    cases = [(NOISE_M, SLICES_DEG), (NOISE_M, "frozen"), (NOISE_M, "off"), (0, SLICES_DEG)]
    for colour, (sigma_m, shutter) in zip(COLOURS, cases, strict=False):
        keys = {"range_sigma_m": sigma_m, "rolling_shutter": shutter, "status": "ok"}
        paths = [study.paths(run) for run in study.where(scene=scene, system=system, **keys)]
        if not paths:
            continue
        time_s = np.linspace(0, paths[0][0][-1, 0] - paths[0][0][0, 0], 150)
        errors_mm = [
            1e3 * np.interp(time_s, a[:, 0] - a[0, 0], np.hypot(*(a - b)[:, 1:3].T))
            for a, b in paths
        ]
        label = f"noise {sigma_m} m, shutter {shutter}"
        axes.plot(time_s, np.mean(errors_mm, axis=0), color=colour, label=label)
    axes.set(title=scene, xlabel="time (s)", ylabel="mean error (mm)", ylim=(0, None))
    axes.legend()
    study.save(figure)


def describe(study: Study) -> None:
    describe_errors(study)
    for system in study.values("system"):
        describe_findings(study, system)
    draw_errors(study, study.values("system")[0])
