"""What the studies share: running a sweep, and showing its runs."""

import itertools
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy import stats
from scipy.spatial.transform import Rotation

ROOT = Path(__file__).resolve().parents[2]
STUDIES = ROOT / "configs" / "studies"
BIN = Path(os.environ.get("SLAMLAB_BIN", ROOT / "build" / "bin"))
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9"]
# The studies show how large errors get, so they call no run lost for its error alone.
NEVER_DIVERGED = {"lost_error_m": 1e6}

Run = dict[str, Any]
Array = NDArray[np.float64]


@dataclass
class Study:
    name: str
    folder: Path
    jobs: int
    runs: list[Run] = field(default_factory=list)
    page: Path | None = None  # Where its tables and its plot are put too.

    def sweep(self, matrix: Path) -> None:
        command = [
            BIN / "slameval",
            "run",
            matrix,
            "-o",
            self.folder / "sweep",
            "--jobs",
            self.jobs,
        ]
        status = subprocess.run(list(map(str, command)), stdout=sys.stderr).returncode
        # With 1 the sweep is whole, and the tables count its failed runs.
        if status not in (0, 1):
            sys.exit(status)
        runs = json.loads((self.folder / "sweep/results.json").read_text())["runs"]
        self.runs = [run for run in runs if run["status"] != "unavailable"]
        if missing := {run["system"] for run in runs} - set(self.values("system")):
            print(f"Not installed, and left out: {', '.join(sorted(missing))}\n")

    def scene_arguments(self, run: Run) -> list[Any]:
        """The scene, path and overrides that made its dataset, as slameval map takes them."""
        _cd, folder, _and, _lidargen, scene, path, *options = shlex.split(run["dataset_command"])
        overrides = []
        for option, setting in itertools.pairwise(options):
            if option == "--set" and setting.startswith('rig="') and setting.endswith('.json"'):
                overrides += ["--rig", str(Path(folder, json.loads(setting[4:])))]
            elif option == "--set":
                overrides += [option, setting]
        return [Path(scene), Path(path), *overrides]

    def values(self, key: str) -> list[Any]:
        """The scenes, rigs or systems, in the matrix's order."""
        return list(dict.fromkeys(run[key] for run in self.runs))

    def where(self, **keys: object) -> list[Run]:
        """A key is one of a run's own, or the last word of a varied one."""

        def matches(run: Run) -> bool:
            known = run | {key.split(".")[-1]: value for key, value in run["varied"].items()}
            return all(known.get(key) == value for key, value in keys.items())

        return list(filter(matches, self.runs))

    def file(self, run: Run, name: str) -> Path:
        return Path(self.folder, "sweep", run["folder"], name)

    def truth_file(self, run: Run) -> Path:
        return Path(self.folder, "sweep", run["dataset"], "ground_truth.tum")

    def table_of(self, run: Run, name: str) -> Any:
        return np.genfromtxt(self.file(run, name), delimiter=",", names=True, dtype=None, ndmin=1)

    def paths(self, run: Run) -> tuple[Array, Array]:
        """The truth and the estimate at the same instants, aligned at the start: t, x, y, yaw."""
        truth, estimate = planar(self.truth_file(run)), planar(self.file(run, "scored.tum"))
        truth = sampled(truth, estimate[:, 0])
        turn = truth[0, 3] - estimate[0, 3]
        xy = (estimate[:, 1:3] - estimate[0, 1:3]) @ rotation(turn).T + truth[0, 1:3]
        return truth, np.column_stack([estimate[:, 0], xy, estimate[:, 3] + turn])

    def draw_paths(self, axes: Axes, runs: Sequence[Run], label: Callable[[Run], str]) -> None:
        runs = [run for run in runs if "ate_rmse_m" in run["scores"]]
        for i, run in enumerate(runs):
            truth, estimate = self.paths(run)
            if i == 0:
                axes.plot(*truth[:, 1:3].T, color="#bbbbbb", linewidth=4, label="truth")
            axes.plot(*estimate[:, 1:3].T, color=COLOURS[i], linewidth=1.2, label=label(run))
        axes.set(xlabel="x (m)", ylabel="y (m)")
        axes.set_aspect("equal", adjustable="datalim")

    def table(self, title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """In the page, it replaces the table below the comment that holds its title."""
        lines = [header, ["---"] * len(header), *rows]
        text = "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)
        print(f"{title}\n\n{text}")
        if self.page:
            mark = f"<!-- {title} -->\n"
            old = re.escape(mark) + r"(\|.*\n)*"
            self.page.write_text(re.sub(old, lambda _: mark + text, self.page.read_text()))

    def save(self, figure: Figure) -> None:
        file = self.folder / f"{self.name}.svg"
        with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": self.name}):
            figure.savefig(file, metadata={"Date": None})
        if self.page:
            shutil.copy(file, self.page.with_name(file.name))
        print(f"Plot: {file}")


def call(program: str, *arguments: object, worst_status: int = 0) -> str:
    """Its standard output. Where it fails, so does the study."""
    result = subprocess.run([BIN / program, *map(str, arguments)], capture_output=True, text=True)
    if not 0 <= result.returncode <= worst_status:
        print(result.stderr, end="", file=sys.stderr)
        sys.exit(result.returncode)
    return result.stdout


def scored(*arguments: object) -> Any:
    return json.loads(call("slameval", *arguments, "--json"))


def new_figure(panels: int, height: float = 3.4) -> tuple[Figure, list[Axes]]:
    figure = Figure((9.6, height), layout="constrained")
    return figure, [figure.add_subplot(1, panels, i + 1) for i in range(panels)]


def planar(tum_file: Path) -> Array:
    rows = np.loadtxt(tum_file)
    yaw = np.unwrap(Rotation.from_quat(rows[:, 4:]).as_euler("ZYX")[:, 0])
    return np.column_stack([rows[:, :3], yaw])


def sampled(path: Array, times: Array) -> Array:
    return np.column_stack([np.interp(times, path[:, 0], column) for column in path.T])


def rotation(yaw: float) -> Array:
    return np.array([[np.cos(yaw), -np.sin(yaw)], [np.sin(yaw), np.cos(yaw)]])


def interval(values: Sequence[float]) -> str:
    """The mean, with half the width of its 95 % interval."""
    mean = float(np.mean(values))
    decimals = max(0, 1 - int(np.floor(np.log10(abs(mean) or 1))))
    if len(values) < 2:
        return f"{mean:.{decimals}f}"
    margin = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)
    return f"{mean:.{decimals}f} ± {margin:.{decimals}f}"


def score(runs: Sequence[Run], name: str = "ate_rmse_m", factor: float = 1) -> str:
    """Over the runs that are ok, and how many are not."""
    ok = [run for run in runs if run["status"] == "ok"]
    values = [factor * run["scores"][name] for run in ok if name in run["scores"]]
    if not values:
        return runs[0]["status"] if runs and not ok else ""
    return interval(values) + (f", {len(runs) - len(ok)} failed" if len(ok) < len(runs) else "")
