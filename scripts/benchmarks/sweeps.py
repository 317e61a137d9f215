"""What the runner itself costs, on a thousand runs that only copy a file."""

import json
import shutil
from pathlib import Path

from .measure import BIN, ROOT, measure, report

RUNS = 1000


def run(folder: Path, _threads: int, repeats: int) -> bool:
    scene, out = ROOT / "scenes/warehouse", folder / "out"
    inputs = scene / "scene.json", scene / "trajectory.csv"
    measure(BIN / "lidargen", *inputs, "-o", folder / "dataset", "-q", "--format", "mcap")
    measure(BIN / "slamrun", "lidar3d", folder / "dataset", "-o", folder / "slam", "-q")
    command = ["cp", "slam/trajectory.tum", "{out}"]
    matrix = {
        "scenes": [{"scene": str(inputs[0]), "trajectory": str(inputs[1])}],
        "systems": [{"name": "copy", "command": command, "parameters": {"n": 0}, "reuse": True}],
        "vary": {"system.n": list(range(RUNS))},
    }
    (folder / "matrix.json").write_text(json.dumps(matrix))

    def sweep(afresh: bool) -> float:
        if afresh:
            shutil.rmtree(out, ignore_errors=True)
        return measure(BIN / "slameval", "run", folder / "matrix.json", "-o", out, "-q").seconds

    print(f"sweeps: {RUNS} trivial runs, one at a time")
    run_ms = 1000 * min(sweep(afresh=True) for _ in range(repeats)) / RUNS
    repeat_s = min(sweep(afresh=False) for _ in range(repeats))
    is_quick = report("a run, with its scoring", f"{run_ms:.1f} ms", "20 ms", run_ms < 20)
    return report("a second call", f"{repeat_s:.2f} s", "2 s", repeat_s < 2) & is_quick
