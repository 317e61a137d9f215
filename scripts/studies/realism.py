"""Sobczak et al. (2021): what range noise and the rolling shutter do to SLAM."""

import itertools

import numpy as np

from .sweep import COLOURS, Run, Study, interval, new_figure, score, scored


def checkpoint_error_cm2(study: Study, run: Run) -> float | None:
    """The sum of squared errors at the marks that lie beside the run's scene file."""
    marks = study.scene_arguments(run)[0].with_name("checkpoints.csv")
    if run["status"] != "ok" or not marks.exists():
        return None
    options = "--ref", study.truth_file(run), "--radius", 0.1
    found = scored("checkpoints", marks, study.file(run, "scored.tum"), *options)
    return 1e4 * float(found["squared_error_m2"])


def describe(study: Study) -> None:
    scenes = study.values("scene")
    variations = list({str(run["varied"]): run["varied"] for run in study.runs}.values())
    rows = []
    for system, varied in itertools.product(study.values("system"), variations):
        cells = [study.where(system=system, varied=varied, scene=scene) for scene in scenes]
        if not any(cells):
            continue
        sums = [
            [e for run in runs if (e := checkpoint_error_cm2(study, run)) is not None]
            for runs in cells
        ]
        errors = [score(runs, factor=1e3) for runs in cells] + [
            interval(s) if s else "" for s in sums
        ]
        rows.append([system, *varied.values(), *errors])
    header = ["System", *(key.split(".")[-1] for key in variations[0]), *scenes, *scenes]
    study.table("ATE RMSE (mm), and then checkpoint error (cm²)", header, rows)

    figure, panels = new_figure(2)
    for axes, sigma_m in zip(
        panels, dict.fromkeys(next(iter(v.values())) for v in variations), strict=False
    ):
        for colour, shutter in zip(COLOURS, ("ray", 15, "off"), strict=False):
            keys = {"range_sigma_m": sigma_m, "rolling_shutter": shutter, "status": "ok"}
            paths = [
                study.paths(run)
                for run in study.where(scene=scenes[-1], system=study.values("system")[0], **keys)
            ]
            if not paths:
                continue
            time_s = np.linspace(0, paths[0][0][-1, 0] - paths[0][0][0, 0], 150)
            errors_mm = [
                1e3 * np.interp(time_s, a[:, 0] - a[0, 0], np.hypot(*(a - b)[:, 1:3].T))
                for a, b in paths
            ]
            axes.plot(time_s, np.mean(errors_mm, axis=0), color=colour, label=f"shutter: {shutter}")
        axes.set(
            title=f"{scenes[-1]}, range noise {sigma_m} m",
            xlabel="time (s)",
            ylabel="mean error (mm)",
            ylim=(0, None),
        )
    panels[0].legend()
    study.save(figure)
