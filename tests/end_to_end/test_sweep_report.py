"""The report, in a real browser."""

import csv
import html
import json
import re
import shutil
import subprocess
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from programs import says
from scipy.spatial.transform import Rotation
from sweeps import HOSTILE_NAMES, copycat, shell, sweep, write_matrix
from worlds import transforms, write_inputs


def evaluate(out, script):
    """What the script returns when it runs in the report."""
    if not shutil.which("chromium"):
        pytest.skip("chromium is not installed")
    page = out.parent / "probed.html"
    page.write_text(
        (out / "report.html").read_text() + "<script>const $ = s => document.querySelector(s);"
        f"const found = (() => {{ {script} }})();"
        "document.body.replaceChildren(element('samp', {}, JSON.stringify(found)));</script>"
    )
    offline = "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"
    options = "--headless", "--no-sandbox", f"--user-data-dir={out.parent}/profile", *offline
    command = ["chromium", *options, "--dump-dom", page.as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    return json.loads(html.unescape(re.search("<samp>(.*)</samp>", dom)[1]))


def test_names_stay_text_and_the_ranking_sorts_filters_and_exports(tmp_path):
    systems = [
        copycat(name, shift_m=shift)
        for name, shift in zip(HOSTILE_NAMES, [2, 10, 1, 3], strict=True)
    ]
    systems.append(shell("broken", "echo '</script><b>last words'; exit 1"))
    scenes = [{"name": HOSTILE_NAMES[2], "scene": "scene.json", "trajectory": "path.tum"}]
    matrix = write_matrix(tmp_path, systems, scenes=scenes, seeds=[1, 2], scoring={"align": "none"})
    out = tmp_path / "deep/er/out"
    rows = sweep(matrix, out)
    assert rows[1]["system"] == "'=1+1"
    assert [path.name for path in tmp_path.glob("deep/*/*")] == ["out"]
    assert ET.parse(out / "junit.xml").find(".//testcase").get("name").startswith(HOSTILE_NAMES[0])
    assert not re.search(r"""(src|href)=["']?(?![#"'])""", (out / "report.html").read_text())

    found = evaluate(
        out,
        """
        const table = $("#ranking"), systems = () => shownRows(table).slice(1).map(row => row[2]);
        const found = {answer: $("#answer").textContent, ranked: systems()};
        found.scripts = document.scripts.length;
        const heading = [...table.rows[0].cells].find(cell => cell.textContent.startsWith("ATE"));
        heading.click();
        heading.click();
        found.sorted = systems();
        found.latex = asLatex(table);
        $("input").value = "=1+1";
        $("input").dispatchEvent(new Event("input"));
        found.csv = asCsv(table);
        found.svg = new XMLSerializer().serializeToString($("#run svg"));
        showRun(4);
        found.log = $("#run pre").textContent;
        return found;
        """,
    )
    by_error = [HOSTILE_NAMES[i] for i in (2, 0, 3, 1)]
    assert found["ranked"] == [*by_error, "broken"]
    assert found["sorted"] == [*reversed(by_error), "broken"]
    assert says(found["answer"], "8 of 10 runs ok") and "broken" in found["answer"]
    assert found["scripts"] == 3
    assert r"\$(touch pwned) \%j" in found["latex"]
    assert [row[2] for row in csv.reader(found["csv"].splitlines())] == ["System", "'=1+1"]
    assert "x (m)" in "".join(ET.fromstring(found["svg"]).itertext())
    assert found["log"] == "</script><b>last words"


def test_the_path_is_marked_where_a_tunnel_leaves_it_unconstrained(tmp_path):
    def along(t):
        return transforms(Rotation.identity(len(t)), np.outer(10 * t - 58, [1, 0, 0]))

    matrix = write_matrix(tmp_path, [copycat("c")], scoring={"align": "none"})
    sensors = {"top": {"model": "velodyne_vlp16", "range_m": [0.5, 20]}}
    write_inputs(tmp_path, [{"box": [120, 4, 3]}], sensors, along, 11.6)
    sweep(matrix, tmp_path / "out")
    x = np.array(evaluate(tmp_path / "out", "return pointsOf(data.runs[0], 'open', 3)"))[:, 1]
    # The end walls are in sight from 40 m off the middle.
    assert -50 < x.min() < -38 and 38 < x.max() < 50


def test_the_commands_in_the_report_repeat_a_run(tmp_path):
    out = tmp_path / "it's out"
    sweep(write_matrix(tmp_path, ["lidar3d"]), out, "--disk-budget-gb", 0)
    [run] = json.loads((out / "results.json").read_text())["runs"]
    trajectory = out / run["folder"] / "result/trajectory.tum"
    expected = trajectory.read_text()
    trajectory.write_text("")
    subprocess.run(f"{run['dataset_command']} && {run['command']}", shell=True, check=True)
    assert trajectory.read_text() == expected
