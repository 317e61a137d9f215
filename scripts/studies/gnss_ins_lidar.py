"""What LiDAR velocities are worth to an inertial navigator, and whether their bounds hold."""

import numpy as np

from .sweep import (
    COLOURS,
    Array,
    Run,
    Study,
    interval,
    new_figure,
    planar,
    print_table,
    sampled,
    score,
)

WITHOUT = "without LiDAR"


def horizontal_errors(study: Study, run: Run) -> tuple[Array, Array]:
    """Seconds since the start, and metres."""
    truth, estimate = planar(study.truth_file(run)), planar(study.file(run, "scored.tum"))
    offsets = (estimate - sampled(truth, estimate[:, 0]))[:, 1:3]
    return estimate[:, 0] - truth[0, 0], np.linalg.norm(offsets, axis=1)


def describe(study: Study) -> None:
    cells: dict[tuple[str, ...], list[Run]] = {}
    for run in study.where(status="ok"):
        cells.setdefault((run["scene"], *map(str, run["varied"].values())), []).append(run)

    def worst(runs: list[Run]) -> str:
        return interval([horizontal_errors(study, run)[1].max() for run in runs]) if runs else ""

    errors, bounds = [], []
    for cell, runs in cells.items():
        aided = [run for run in runs if run["system"] != WITHOUT]
        errors.append([*cell, worst(aided), worst([run for run in runs if run not in aided])])
        shares = "bound_exceeded_share", "velocity_accepted_share", "velocity_exceeded_share"
        percents = [score(aided, name, 100) for name in shares]
        bounds.append([*cell, score(aided, "nees"), *percents, score(aided, "velocity_level_mps")])
    names = ["Scene", *(key.split("sensors.")[-1] for key in study.runs[0]["varied"])]
    print_table("Largest horizontal error (m)", [*names, "With LiDAR", "Without"], errors)
    columns = [
        "NEES",
        "Positions beyond (%)",
        "Accepted (%)",
        "Velocities beyond (%)",
        "Level (m/s)",
    ]
    print_table("Integrity", [*names, *columns], bounds)

    figure, (drift, levels) = new_figure(2)
    scenes, seed = study.values("scene"), study.values("seed")[0]
    for run, colour in zip(study.where(scene=scenes[0], seed=seed), COLOURS, strict=False):
        drift.semilogy(
            *np.array(horizontal_errors(study, run))[:, ::5], color=colour, label=run["system"]
        )
    drift.set(title=scenes[0], xlabel="time (s)", ylabel="horizontal error (m)", ylim=(0.003, None))
    drift.legend()
    for run in study.where(scene="tunnel", seed=seed, system="gnss-ins-lidar"):
        rows = study.table_of(run, "result/velocities.csv")[::3]
        for axis, label, colour in ("x", "along", COLOURS[0]), ("y", "across", COLOURS[1]):
            levels.semilogy(
                rows["t"] - rows["t"][0], rows[f"level_{axis}_mps"], color=colour, label=label
            )
        levels.legend()
    levels.set(title="tunnel", xlabel="time (s)", ylabel="protection level (m/s)")
    study.save(figure)
