"""How well the twins of real recordings predict their ATEs, by each twin's own matrix."""

import json
from pathlib import Path

import numpy as np
from scipy import stats

from .sweep import Array, Run, Study, call

Pairs = dict[tuple[str, str], tuple[float, float]]


def errors_m(runs: list[Run]) -> list[float]:
    return [run["scores"]["ate_rmse_m"] for run in runs if "ate_rmse_m" in run["scores"]]


def paired(study: Study) -> Pairs:
    """The real error and the twin's median, by system and cut."""
    pairs = {}
    for run in study.where(scene="recording"):
        cut = run["varied"]["cut"]
        twins_m = errors_m(study.where(scene="twin", system=run["system"], cut=cut))
        if twins_m and errors_m([run]):
            name = (
                ", ".join(f"{key} {value}".removesuffix(".0") for key, value in cut.items())
                or "none"
            )
            pairs[run["system"], name] = errors_m([run])[0], float(np.median(twins_m))
    return pairs


def log_ratios(pairs: Pairs) -> Array:
    pairs_m = np.array([pair for pair in pairs.values() if max(pair) >= 0.05])
    real_m, twin_m = np.maximum(pairs_m, 0.03).T
    return np.asarray(np.log(real_m / twin_m))


def share_in_range(known: Array, new: Array) -> float:
    """Student's 80 % prediction interval: mean ± t s sqrt(1 + 1 / n)."""
    margin = stats.t.ppf(0.9, len(known) - 1) * known.std(ddof=1) * np.sqrt(1 + 1 / len(known))
    return float(np.mean(np.abs(new - known.mean()) <= margin))


def check_site(site: Study, recording: Path) -> tuple[list[str], Array]:
    """Its row of the agreement, and its ratios."""
    print(call("lidargen", "twin", recording, "-o", site.folder / "twin", "--force"))
    site.sweep(site.folder / "twin/matrix.json")
    pairs, systems = paired(site), site.values("system")
    cells = {key: f"{real_m:.2f} / {twin_m:.2f}" for key, (real_m, twin_m) in pairs.items()}
    cuts = dict.fromkeys(cut for _, cut in pairs)
    rows = [[cut, *(cells.get((system, cut), "") for system in systems)] for cut in cuts]
    site.table(f"ATE RMSE of {site.name} (m): real / twin", ["Cut", *systems], rows)
    found = json.loads((site.folder / "sweep/results.json").read_text())["agreement"]
    row = "{pairs}|{median_ratio:.2f}|{within_2x_share:.0%}|{spearman:.2f}|{missed_failures}"
    return [site.name, *row.format(**found).split("|")], log_ratios(pairs)


def check(study: Study, recordings: list[Path]) -> None:
    sites = []
    for recording in recordings:
        name = recording.name.split(".")[0]
        sites.append(
            check_site(Study(name, study.folder / name, study.jobs, page=study.page), recording)
        )
    for row, ratios in sites:
        others = [other for _, other in sites if other is not ratios]
        row.append(f"{share_in_range(np.concatenate(others), ratios):.0%}" if others else "")
    header = [
        "Recording",
        "Pairs",
        "Median ratio",
        "Within a factor of two",
        "Spearman",
        "Missed failures",
        "In the others' 80 % range",
    ]
    study.table("Agreement", header, [row for row, _ in sites])
