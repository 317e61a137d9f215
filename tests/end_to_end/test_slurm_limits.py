"""--executor slurm, on a stand-in for a cluster that tells its limits only by refusing."""

import os
import sys

import pytest
from sweeps import copycat, sweep, write_matrix

# Runs an array at once. Every third call finds the queue full.
SBATCH = """
import os, subprocess, sys
from pathlib import Path
calls = Path(sys.argv[0]).with_name("calls")
calls.write_text(calls.read_text() + "x" if calls.exists() else "x")
options = dict(word.partition("=")[::2] for word in sys.argv[1:] if word.startswith("--"))
size = int(options["--array"][2:]) + 1 if "--array" in options else 0
if size > int(os.environ["MAX_ARRAY_SIZE"]):
    sys.exit("sbatch: error: Batch job submission failed: Invalid job array specification")
if len(calls.read_text()) % 3 == 0:
    sys.exit("sbatch: error: Batch job submission failed: Resource temporarily unavailable")
for index in range(max(size, 1)):
    variables = os.environ | {"SLURM_ARRAY_TASK_ID": str(index if size else 7)}
    subprocess.run(["sh", *sys.argv[1 + len(options) :]], env=variables)
print(len(calls.read_text()))
"""

SQUEUE = """
import os, sys
assert "--all" in sys.argv and not any(name.startswith("SQUEUE_") for name in os.environ)
"""


@pytest.mark.parametrize("max_array_size", [0, 2])
def test_small_limits_only_slow_the_sweep(tmp_path, max_array_size):
    (tmp_path / "bin").mkdir()
    for name, code in ("sbatch", SBATCH), ("squeue", SQUEUE), ("scontrol", "exit(1)"):
        (tmp_path / "bin" / name).write_text(f"#!{sys.executable}\n{code}")
        (tmp_path / "bin" / name).chmod(0o755)
    variables = os.environ | {
        "PATH": f"{tmp_path}/bin:{os.environ['PATH']}",
        "MAX_ARRAY_SIZE": str(max_array_size),
        "SQUEUE_STATES": "PENDING",
    }
    shifts_m = [0.1, 0.2, 0.3, 0.4, 0.5]
    keys = {"vary": {"system.shift_m": shifts_m}, "scoring": {"align": "none"}}
    matrix = write_matrix(tmp_path, [copycat("c")], **keys)
    rows = sweep(matrix, tmp_path / "out", "--executor", "slurm", env=variables)
    assert [float(row["ate_rmse_m"]) for row in rows] == pytest.approx(shifts_m)
