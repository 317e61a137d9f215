"""Wei et al. (2021): what a 2D scanner adds to a Livox Mid-40."""

import numpy as np

from .sweep import Study, new_figure, score


def describe(study: Study) -> None:
    scenes, systems = study.values("scene"), study.values("system")
    errors = [
        [s, *(score(study.where(scene=scene, system=s)) for scene in scenes)] for s in systems
    ]
    study.table("ATE RMSE (m)", ["System", *scenes], errors)

    counts = []
    for system in systems:
        runs = study.where(scene=scenes[0], system=system)
        if runs and study.file(runs[0], "result/frames.csv").exists():
            frames = np.concatenate([study.table_of(run, "result/frames.csv") for run in runs])
            means = [f"{frames[kind].mean():.0f}" for kind in ("corners", "planes")]
            shares = [f"{np.mean(frames['solver'] == kind):.1%}" for kind in ("3dof", "none")]
            counts.append([system, *means, *shares])
    header = ["System", "Corners", "Planes", "Frames on the 2D scanner", "Frames lost"]
    study.table("Features in a frame of the first scene", header, counts)

    figure, panels = new_figure(2)
    for axes, scene in zip(panels, (scenes[0], scenes[-1]), strict=True):
        runs = study.where(scene=scene, seed=study.values("seed")[0])
        study.draw_paths(axes, runs[:3], lambda run: run["system"])
        axes.set_title(scene)
    panels[0].legend()
    study.save(figure)
