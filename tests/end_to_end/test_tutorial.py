"""The tutorial, as it is printed."""

import os
import re
import shutil
import subprocess

from programs import BIN, ROOT, run
from sweeps import rows_of


def test_every_command_of_the_tutorial(tmp_path):
    shutil.copytree(ROOT / "docs/tutorial", tmp_path, dirs_exist_ok=True)
    page = (ROOT / "docs/tutorial.md").read_text()
    assert not re.search(r"\n\n    \S", re.sub(r"(?s)```.*?```", "", page)), "an untested command"
    environment = os.environ | {"PATH": f"{BIN}:{os.environ['PATH']}"}
    for name, kind, text in re.findall(r"(?s)(?:`(\S+)`:)?\n\n```(\w+)\n(.*?)```", page):
        if kind != "sh":
            (tmp_path / name).write_text(text)
            continue
        result = subprocess.run(
            ["bash", "-ec", text], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert result.returncode == 0 and "warning" not in result.stderr, text + result.stderr

    first = {row["system"]: row for row in rows_of(tmp_path / "first")}
    assert first["lidar2d"]["status"] == "ok" and float(first["lidar2d"]["ate_rmse_m"]) < 0.1
    rows = rows_of(tmp_path / "results")
    assert {row["status"] for row in rows} == {"ok"}
    errors_m = {
        name: [float(row["ate_rmse_m"]) for row in rows if row["system"] == name]
        for name in ("lidar3d", "mine")
    }
    assert max(errors_m["lidar3d"]) < min(errors_m["mine"]) < 1

    script = tmp_path / "my_slam.py"
    doubled = '2 * float(row["x"]), 2 * float(row["y"])'
    script.write_text(script.read_text().replace('row["x"], row["y"]', doubled))
    run("slameval", "run", "matrix.json", "-o", "results", cwd=tmp_path, status=1)
    verdicts = run("slameval", "compare", "baseline", "results", cwd=tmp_path, status=1).stdout
    assert verdicts.count("| regressed | mine") == 2
