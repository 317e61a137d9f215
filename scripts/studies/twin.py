"""A real recording beside its simulation, after Sobczak et al. (2021)."""

import itertools
import json
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from .sweep import COLOURS, Study, call, interval, new_figure, score, scored


def distances_mm(pairs: Iterable[tuple[Path, Path]]) -> list[float]:
    return [1e3 * scored("cloud", a, b)["mean_m"] for a, b in pairs]


def compare_clouds(study: Study, recording: Path, topic: str | None) -> None:
    twin = study.folder / "twin"
    options = "-o", study.folder / "sensor.json", "--twin", twin, "--force"
    print(
        call("lidargen", "calibrate", recording, *options, *(["--topic", topic] if topic else []))
    )

    def simulate(name: str, *options: str) -> list[Path]:
        inputs, dataset = (twin / "scene.json", twin / "trajectory.csv"), study.folder / name
        call("lidargen", *inputs, "-o", dataset, "--format", "pcd", "--force", "-q", *options)
        return sorted(dataset.glob("pcd/top/*.pcd"))[:10]

    real, noisy, ideal = (
        sorted(twin.glob("real/*.ply"))[:10],
        simulate("noisy"),
        simulate("ideal", "--ideal"),
    )
    found = {
        "Real to real": distances_mm(itertools.pairwise(real)),
        "Fitted noise to real": distances_mm(zip(noisy, real, strict=False)),
        "No noise to real": distances_mm(zip(ideal, real, strict=False)),
        "Fitted noise to itself": distances_mm(itertools.pairwise(noisy)),
        "No noise to itself": distances_mm(itertools.pairwise(ideal)),
    }
    usual_mm = np.mean(found["Real to real"])
    rows = [[name, interval(mm), f"{np.mean(mm) / usual_mm:.2f}"] for name, mm in found.items()]
    study.table("Cloud distance between two turns", ["Turns", "mm", "Of real to real"], rows)

    figure, [axes] = new_figure(1, height=2.4)
    for row, mm in enumerate(found.values()):
        axes.plot(mm, [row] * len(mm), "o", color=COLOURS[0], alpha=0.6)
    axes.set_yticks(range(len(found)), list(found))
    axes.set(xlabel="cloud distance (mm)", xlim=(0, None), ylim=(len(found) - 0.5, -0.5))
    study.save(figure)


def compare_drives(
    study: Study, recording: Path, truth: Path, scene: Path, systems: list[str]
) -> None:
    scenes = [
        {
            "name": "real",
            "recording": str(recording.resolve()),
            "ground_truth": str(truth.resolve()),
        },
        {"name": "simulated", "scene": str(scene.resolve()), "trajectory": str(truth.resolve())},
    ]
    wrappers = [str(Path(name).resolve()) if name.endswith(".json") else name for name in systems]
    matrix = study.folder / "matrix.json"
    matrix.write_text(
        json.dumps({"scenes": scenes, "systems": wrappers, "seeds": [1, 2, 3]}, indent=2)
    )
    study.sweep(matrix)
    columns = list(itertools.product(("ate_rmse_m", "rpe_rmse_m"), ("real", "simulated")))
    rows = [
        [system, *(score(study.where(system=system, scene=kind), name) for name, kind in columns)]
        for system in study.values("system")
    ]
    study.table(
        "Errors (m)", ["System", *(f"{name[:3].upper()}, {kind}" for name, kind in columns)], rows
    )
