"""Wei et al. (2021): what a 2D scanner adds to a Livox Mid-40."""

import numpy as np

from .findings import HEADER, BySeed, by_seed, finding, untestable
from .sweep import Study, new_figure, score


def describe_findings(study: Study) -> None:
    def beats(claim: str, scene: str, better: str, worse: str) -> list[str]:
        def errors(system: str) -> dict[str, BySeed]:
            return {system: by_seed(study.where(scene=scene, system=system), "ate_rmse_m")}

        return finding(f"{claim} (`{scene}`)", errors(better), errors(worse))

    both, livox = "solid-state", "solid-state-unaided"
    rows = [
        beats("The two LiDARs beat the Livox alone", "corridors", both, livox),
        beats("The same, against our best for the Livox alone", "corridors", both, "lidar3d"),
        beats("They beat the 2D scanner alone", "corridors", both, "lidar2d"),
        beats("Its corner features help", "corridors", both, "without corners"),
        beats("A moving glass door upsets the Livox alone more", "glass_door", both, livox),
        beats("So does a hook turn", "hook_turn", both, livox),
        untestable("An APE of 5.64 against 41.32", "It states no unit, and we lack its building"),
    ]
    study.table("Findings, by ATE RMSE (m)", HEADER, rows)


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

    describe_findings(study)

    figure, panels = new_figure(2)
    for axes, scene in zip(panels, (scenes[0], scenes[-1]), strict=True):
        runs = study.where(scene=scene, seed=study.values("seed")[0])
        study.draw_paths(axes, runs[:3], lambda run: run["system"])
        axes.set_title(scene)
    panels[0].legend()
    study.save(figure)
