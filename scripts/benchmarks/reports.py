"""The report of a thousand different runs, each with a map and a baseline."""

import json
import shutil
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from .measure import BIN, ROOT, measure, report

SYSTEMS, SEEDS = 10, 100


def write_outputs(folder: Path, seed: int) -> None:
    """The true path with a random walk added, for each run."""
    truth = np.loadtxt(folder / "dataset/ground_truth.tum")[::10]
    random = np.random.default_rng(seed)
    for run in np.ndindex(SYSTEMS, SEEDS):
        path = truth.copy()
        path[:, 1:4] += random.normal(0, 0.003 * (1 + run[0]), (len(path), 3)).cumsum(axis=0)
        np.savetxt(folder / "paths/{}-{}.tum".format(*run), path, "%.6f")


def seconds_to_open(page_file: Path) -> float:
    with sync_playwright() as driver:
        options = ["--host-resolver-rules=MAP * ~NOTFOUND"]
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=options)
        page = browser.new_page()
        start = time.perf_counter()
        page.goto(page_file.as_uri())
        page.wait_for_selector("#run figure svg path", state="attached")
        page.evaluate("new Promise(requestAnimationFrame)")
        return time.perf_counter() - start


def run(folder: Path, _threads: int, repeats: int) -> bool:
    inputs = [ROOT / "scenes/laboratory" / name for name in ("scene.json", "trajectory.csv")]
    rig = {
        "sensors": {
            "top": {"model": "velodyne_vlp16", "columns": 90, "rate_hz": 2, "position": [0, 0, 1]}
        }
    }
    (folder / "rig.json").write_text(json.dumps(rig))
    options = "--rig", folder / "rig.json", "--format", "mcap", "--true-map", "-q"
    measure(BIN / "lidargen", *inputs, "-o", folder / "dataset", *options)
    (folder / "paths").mkdir()
    true_map = folder / "dataset/truth/map.ply"
    copy = f"cp {folder}/paths/{{n}}-{{seed}}.tum trajectory.tum; ln -s {true_map} ."
    system = {"command": ["sh", "-c", copy], "formats": ["mcap"], "output": {"map": "map.ply"}}
    matrix = {
        "scenes": [{"scene": str(inputs[0]), "trajectory": str(inputs[1])}],
        "rigs": ["rig.json"],
        "systems": [system | {"name": f"walk {n}", "parameters": {"n": n}} for n in range(SYSTEMS)],
        "seeds": list(range(SEEDS)),
        "scoring": {"maps": False},
    }
    (folder / "matrix.json").write_text(json.dumps(matrix))
    sweep = BIN / "slameval", "run", folder / "matrix.json", "-o", folder / "out", "-q", "--jobs", 2
    write_outputs(folder, 1)
    measure(*sweep)
    write_outputs(folder, 2)
    measure(*sweep, "--baseline", folder / "out", statuses=(0, 1))

    print(f"reports: {SYSTEMS * SEEDS} different runs, each with a map and a baseline")
    page = folder / "out/report.html"
    size_mb, open_s = page.stat().st_size / 1e6, min(seconds_to_open(page) for _ in range(repeats))
    is_small = report("the page", f"{size_mb:.1f} MB", "20 MB", size_mb < 20)
    return report("until it is drawn in Chromium", f"{open_s:.2f} s", "3 s", open_s < 3) & is_small
