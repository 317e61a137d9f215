"""A paper's claims against a study's runs, by one rule that knows no outcome."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import stats

from .sweep import Run, interval

HEADER = ["The paper finds", "Here", "Figures"]
SIGNIFICANCE = 0.05

BySeed = Mapping[int, float]


def by_seed(runs: Sequence[Run], name: str, factor: float = 1) -> BySeed:
    return {run["seed"]: factor * run["scores"][name] for run in runs if name in run["scores"]}


def mean_of(values: BySeed) -> float:
    return float(np.mean(list(values.values()))) if values else np.inf


def order(first: BySeed, second: BySeed) -> int | None:
    """-1 where the first is lower and 1 where it is higher, by a paired t-test of logarithms."""
    ratios = np.log([first[seed] / second[seed] for seed in first if seed in second])
    if len(ratios) < 2 or not ratios.any():
        return None
    if np.ptp(ratios) > 1e-12 and stats.ttest_1samp(ratios, 0).pvalue >= SIGNIFICANCE:
        return None
    return 1 if ratios.mean() > 0 else -1


def finding(claim: str, lower: Mapping[str, BySeed], higher: Mapping[str, BySeed]) -> list[str]:
    """The claim is that each of `lower` lies below each of `higher`. The closest pair is shown."""
    if not lower or not higher or not all([*lower.values(), *higher.values()]):
        return [claim, "Not tested", ""]
    pairs = {(a, b): order(lower[a], higher[b]) for a in lower for b in higher}
    against = [pair for pair, found in pairs.items() if found == 1]
    open_pairs = [pair for pair, found in pairs.items() if found is None]
    verdict = "Not reproduced" if against else "Inconclusive" if open_pairs else "Reproduced"
    a, b = max(
        against or open_pairs or pairs,
        key=lambda pair: mean_of(lower[pair[0]]) / mean_of(higher[pair[1]]),
    )
    shown = [f"{name}: {interval(list(v.values()))}" for name, v in ((a, lower[a]), (b, higher[b]))]
    return [claim, verdict, "; ".join(shown)]


def untestable(claim: str, reason: str) -> list[str]:
    return [claim, "Not testable", reason]
